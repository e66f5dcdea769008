"""What the modem hands to the decoder."""

from dataclasses import dataclass

from dscwatch.modem.arrays import Complex
from dscwatch.modem.modes import Mode
from dscwatch.protocol.reception import Origin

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


@dataclass(frozen=True)
class Burst:
    """One transmission, or something like one, from its first phasing word on."""

    origin: Origin
    bits: tuple[int, ...]  # hard decisions, for the Annex A flow
    signal: Signal | None = None  # all that was heard, for soft decisions
    sync_score: float = 0.0  # how well its start matched the phasing
    branches: tuple["Burst", ...] = ()  # the same transmission, cleaned otherwise or not at all
