"""What the modem hands to the decoder."""

from dataclasses import dataclass, replace

from dscwatch.modem.arrays import Complex
from dscwatch.modem.modes import Mode
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import WORD_BITS

MARGIN_BITS = 2  # room to move the timing


@dataclass(frozen=True)
class Signal:
    """A burst's own samples, tuned to it, with `MARGIN_BITS` before its first slot and after its last."""

    mode: Mode
    samples: Complex
    slots: int
    inverted: bool
    tuning_hz: float = 0.0  # how far from the channel it was tuned
    tuning_doubt_hz: float = 0.0
    # Of one that has been retimed:
    splices: tuple[int, ...] = ()  # the words that did not follow on from the one before
    clock_error: float = 0.0  # the share by which there were too many samples


@dataclass(frozen=True)
class Burst:
    """One transmission, or something like one, from its first phasing word on."""

    origin: Origin
    bits: tuple[int, ...]  # hard decisions, for the Annex A flow
    signal: Signal | None = None  # all that was heard, for soft decisions
    sync_score: float = 0.0  # how well its start matched the phasing
    branches: tuple["Burst", ...] = ()  # the same transmission, cleaned otherwise or not at all
    retimed: "Burst | None" = None  # the same with its words put back on time, if they seemed not to be

    @property
    def slots(self) -> int:
        return len(self.bits) // WORD_BITS

    def retuned(self, by_hz: float) -> "Burst":
        """With its signals' tuning counted from a channel that lies so much lower."""
        return replace(
            self,
            signal=self.signal and replace(self.signal, tuning_hz=self.signal.tuning_hz + by_hz),
            branches=tuple(each.retuned(by_hz) for each in self.branches),
            retimed=self.retimed and self.retimed.retuned(by_hz),
        )
