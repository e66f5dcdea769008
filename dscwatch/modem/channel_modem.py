"""Turns one channel's baseband into bursts: detects each call, and waits for it to end.

The strongest is read first. It is then subtracted, and its time is searched again for one under it.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dscwatch.modem.arrays import Complex
from dscwatch.modem.branches import CLEARLY_BETTER, READABLE, Branches, Candidate
from dscwatch.modem.burst import Burst
from dscwatch.modem.cancellation import Canceller
from dscwatch.modem.detection.phasing import Detection
from dscwatch.modem.frontend.buffers import Rechunker
from dscwatch.modem.frontend.interference_meter import InterferenceMeter
from dscwatch.modem.frontend.spectrum import Spectrum, spectrum_of
from dscwatch.modem.modes import Mode
from dscwatch.modem.search import SLIP_BITS, STRONG, first_sample, memory_bits
from dscwatch.modem.tones import HOPS_PER_BIT
from dscwatch.modem.words import PHASING_SPAN_BITS, valid_share
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import WORD_BITS

MOST_AT_ONCE = 8  # calls in progress; beyond that the weakest goes
LEAD_BITS = 400  # kept before each call: its dots, and the phasing of a call that they may cover

SHORTEST_ALERT_SLOTS = 48  # less a gap that it could survive


class ChannelModem:
    def __init__(self, mode: Mode, origin: Origin, carriers_hz: Sequence[float] = ()) -> None:
        """`origin` describes the channel, and its `offset_s` is the time of the first sample."""
        self._mode, self.origin = mode, origin
        self._steps = Rechunker(mode.step_samples)
        self._branches = Branches(mode, carriers_hz)
        self._canceller = Canceller(self._branches)
        self._calls: list[Candidate] = []  # in progress
        self._cut_hops: deque[int] = deque(maxlen=2 * MOST_AT_ONCE)
        self.meter = InterferenceMeter(mode)

    @property
    def receiving(self) -> bool:
        """Whether a call has begun and not yet ended."""
        return bool(self._calls or self._canceller.calls) or self._branches.undecided

    @property
    def starts_s(self) -> list[float]:
        return list(map(self._start_s, [*self._calls, *self._canceller.held]))

    def beginnings(self, count: int, before_s: float) -> list[tuple[int, ...]]:
        """The first `count` characters of each call in progress since then; none if unsure, or held back."""
        begun = (each for each in self._calls if self._start_s(each) < before_s)
        return [each.reading.sure_characters(count) for each in begun] + [()] * len(self._canceller.held)

    def spectrum(self) -> Spectrum | None:
        """Of the channel as it is, before any carrier or static is taken out."""
        raw = self._branches.raw
        latest = raw.since(max(0, raw.end - self._mode.step_samples))
        return spectrum_of(self._mode, latest, self.meter.reading())

    def seek_faint(self, wanted: bool) -> None:
        """A machine that is too slow gives up faint calls, and those under another, to keep the strong."""
        self._branches.faint_too = wanted

    def feed(self, baseband: Complex) -> list[Burst]:
        return [burst for step in self._steps.feed(baseband) for burst in self._step(step)]

    def finish(self) -> list[Burst]:
        """Play out silence until every call in progress has been handed over."""
        silence = np.zeros(self._mode.step_samples, np.complex64)
        # Long enough to judge the last start whose phasing is whole. No call can follow a later one.
        steps = -(-(memory_bits(self._mode) - PHASING_SPAN_BITS) // self._mode.step_bits)
        bursts = self.feed(np.tile(silence, steps))
        while self.receiving:
            bursts += self.feed(silence)
        return bursts

    def _step(self, step: Complex) -> list[Burst]:
        branches = self._branches
        while (inside := self._canceller.subtract_next()) is not None:
            # False matches inside it go with it, and a true call there is now detected better.
            self._calls = [each for each in self._calls if not self._goes_with(each.detection, inside)]
            self._admit(branches.search_again(self._calls))
        self._admit(branches.feed(step, self._calls))
        under = branches.under_cleaner.energies if branches.steady.present else None
        call = any(each.detection.strength > STRONG for each in self._calls)
        self.meter.note(step, branches.cleaner.energies, under, call=call)
        bursts = self._canceller.release(self._calls) + self._hand_over()
        self._forget()
        return bursts

    def _goes_with(self, detection: Detection, subtracted: range) -> bool:
        return not detection.recognised and (detection.hop in subtracted or self._is_residual(detection))

    def _is_residual(self, detection: Detection) -> bool:
        """Of a call that has been handed over."""
        cut = any(abs(detection.hop - hop) <= 2 * HOPS_PER_BIT for hop in self._cut_hops)
        return cut or self._canceller.is_residual(detection)

    def _admit(self, found: list[Candidate]) -> None:
        for call in found:
            # Detections a few words apart are of one call.
            hop, apart = call.detection.hop, SLIP_BITS * HOPS_PER_BIT
            rivals = [each for each in self._calls if abs(hop - each.detection.hop) <= apart]
            if not self._is_residual(call.detection) and all(call.rank > each.rank for each in rivals):
                self._calls = [*(each for each in self._calls if each not in rivals), call]
        while len(self._calls) > MOST_AT_ONCE:
            self._calls.remove(min(self._calls, key=lambda each: each.detection.strength))

    def _hand_over(self) -> list[Burst]:
        """The calls that have ended, but for spoilt ones that wait for a stronger one to be subtracted."""
        bursts = []
        for call in sorted(self._calls, key=lambda each: each.detection.strength, reverse=True):
            alone_slots = self._alone_slots(call)
            slots = call.search.length_slots(call.detection, alone_slots)
            if slots is None:
                continue
            others = self._canceller.overlapping(call, slots, self._calls)
            covered = any(other.reading.phasing_level > call.reading.phasing_level for other in others)
            if covered and call.spoilt:
                continue
            burst = self._branches.cut(
                call, slots, replace(self.origin, offset_s=max(0.0, self._start_s(call)))
            )
            call.spoilt = valid_share(burst.bits) < READABLE
            if alone_slots >= SHORTEST_ALERT_SLOTS and _is_only_out_of_time(burst):
                call.spoilt = call.loud = False  # no replica would fit it
            if not (covered and call.spoilt):
                self._calls.remove(call)
                self._cut_hops.append(call.detection.hop)
                bursts += self._canceller.take(call, burst)
        return bursts

    def _alone_slots(self, call: Candidate) -> float:
        """Until another strong call begins."""
        others = (each.detection for each in (*self._calls, *self._canceller.calls) if each is not call)
        first_hop = min((each.hop for each in others if each.strength > STRONG), default=np.inf)
        return (first_hop - call.detection.hop) / (WORD_BITS * HOPS_PER_BIT)

    def _start_s(self, call: Candidate) -> float:
        return self.origin.offset_s + first_sample(self._mode, call.detection.hop) / self._mode.rate_hz

    def _forget(self) -> None:
        mode = self._mode
        recent = (self._branches.raw.end // mode.samples_per_bit - memory_bits(mode)) * HOPS_PER_BIT
        hop = min([recent, *(each.detection.hop for each in (*self._calls, *self._canceller.calls))])
        self._branches.forget_before(hop - LEAD_BITS * HOPS_PER_BIT)


def _is_only_out_of_time(burst: Burst) -> bool:
    span = SHORTEST_ALERT_SLOTS * WORD_BITS
    as_cut, retimed = (valid_share(each.bits[:span]) for each in (burst, burst.retimed or burst))
    return retimed >= max(READABLE, as_cut + CLEARLY_BETTER)
