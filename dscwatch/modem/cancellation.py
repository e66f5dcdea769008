"""Successive interference cancellation: a strong call is subtracted once read, to hear what lay under it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dscwatch.modem.branches import UNDER_STEADY, Branches, Candidate
from dscwatch.modem.burst import Burst
from dscwatch.modem.detection.phasing import Detection
from dscwatch.modem.frontend.buffers import SampleHistory
from dscwatch.modem.reading.sent_bits import sent_bits
from dscwatch.modem.replica import Replica
from dscwatch.modem.search import cut, first_sample, whole_steps
from dscwatch.modem.tones import HOPS_PER_BIT
from dscwatch.modem.words import PHASING_SPAN_BITS, valid_share
from dscwatch.protocol.symbols import WORD_BITS

MOST_SLIPPED_PAIRS = 3
ABOVE_RESIDUAL = 7.0  # a detection's strength, which what is left of a subtracted call seldom reaches
STEADY_SMOOTHING_BITS = 40.0  # a replica that followed more closely would take the steady signal too


@dataclass(eq=False)
class _Ended:
    """A strong call. A spoilt one is held back until the call that spoilt it has been subtracted too."""

    call: Candidate
    burst: Burst
    due: bool = True  # to be subtracted
    taken: SampleHistory | None = None  # from the samples as they came
    cleared: bool = False  # of another call since then


class Canceller:
    def __init__(self, branches: Branches) -> None:
        self._branches, self._mode = branches, branches.mode
        self._ended: list[_Ended] = []
        self._subtracted_hops = range(0)

    @property
    def calls(self) -> list[Candidate]:
        return [each.call for each in self._ended]

    @property
    def held(self) -> list[Candidate]:
        return [each.call for each in self._ended if each.call.spoilt]

    def take(self, call: Candidate, burst: Burst) -> list[Burst]:
        """The burst, unless it is held back. Subtraction waits for a step, so as not to hold the call up."""
        if call.spoilt:
            burst = self._past_steady_signal(call, burst)
        if call.can_be_subtracted:
            self._ended.append(_Ended(call, burst))
        return [] if call.can_be_subtracted and call.spoilt else [burst]

    def subtract_next(self) -> range | None:
        """The hops at which the call itself may have passed for phasing. None when no call is due."""
        while ended := next((each for each in reversed(self._ended) if each.due), None):
            ended.due = False
            if hops := self._subtract(ended):
                return hops
        return None

    def release(self, in_progress: Sequence[Candidate]) -> list[Burst]:
        """The held calls that no other overlaps any longer."""
        done = [each for each in self._ended if not self._waits(each, in_progress)]
        self._ended = [each for each in self._ended if each not in done]
        return [self._restored(each) for each in done if each.call.spoilt]

    def overlapping(self, call: Candidate, slots: int, in_progress: Sequence[Candidate]) -> list[Candidate]:
        """The calls yet to be subtracted that begin before its end."""
        end_hop = call.detection.hop + slots * WORD_BITS * HOPS_PER_BIT
        pending = (*in_progress, *(each.call for each in self._ended if each.due))
        return [each for each in pending if each.can_be_subtracted and each.detection.hop < end_hop]

    def is_residual(self, detection: Detection) -> bool:
        """Of the last call that was subtracted."""
        if detection.recognised or not self._subtracted_hops:
            return False
        # From a few pairs of words off, recovery would read the same call again.
        pairs = (detection.hop - self._subtracted_hops.start) / (2 * WORD_BITS * HOPS_PER_BIT)
        slipped = abs(round(pairs)) <= MOST_SLIPPED_PAIRS and abs(pairs - round(pairs)) <= 0.05
        return slipped or (detection.strength < ABOVE_RESIDUAL and detection.hop in self._subtracted_hops)

    def _waits(self, ended: _Ended, in_progress: Sequence[Candidate]) -> bool:
        slots = ended.burst.slots
        return bool(ended.call.spoilt and ended.taken and self.overlapping(ended.call, slots, in_progress))

    def _subtract(self, ended: _Ended) -> range | None:
        signal, hop = ended.burst.signal, ended.call.detection.hop
        if signal is None or (bits := sent_bits(ended.burst)) is None:
            return None
        raw, histories = self._branches.raw, self._branches.linear_histories
        first, before = max(history.first for history in histories), raw.since(raw.first)
        start = first_sample(self._mode, hop) - first
        replica = Replica(signal, bits, ended.call.search.samples.since(first), start)
        for history in histories:
            history.overwrite(first, replica.taken_from(history.since(first)))
        ended.taken = SampleHistory(before - raw.since(raw.first), raw.end)
        for each in self._ended:
            each.cleared |= each is not ended
        self._subtracted_hops = range(hop, hop + (len(bits) + WORD_BITS) * HOPS_PER_BIT)
        return range(hop, hop + (len(bits) - PHASING_SPAN_BITS) * HOPS_PER_BIT)

    def _restored(self, ended: _Ended) -> Burst:
        """Read once more, if the call under it has been subtracted since."""
        burst, taken, raw = ended.burst, ended.taken, self._branches.raw
        if not (taken and ended.cleared):
            return burst
        first = max(taken.first, raw.first)
        wave = taken.since(first)
        again = self._cut_again(
            ended.call, burst, SampleHistory(raw.since(first)[: len(wave)] + wave, taken.end)
        )
        both = [replace(burst, branches=()), again]
        best, other = sorted(both, key=lambda each: valid_share(each.bits), reverse=True)
        return replace(best, branches=(other, *burst.branches))

    def _past_steady_signal(self, call: Candidate, burst: Burst) -> Burst:
        """With one more branch, for a call about as strong as a steady signal that it overlaps.

        Without the call as first read, that signal is steady again, and what still moves its envelope is what
        was misread. Adding that to the reading mends it.
        """
        steady, raw, searched = self._branches.steady, self._branches.raw, call.search.samples
        if not (self._mode.fm and self._branches.is_searching(UNDER_STEADY)) or call.detection.faint:
            return burst
        readings = ((each.signal, sent_bits(each)) for each in (burst, *burst.branches))
        signal, bits = next((each for each in readings if each[1] is not None), (None, None))
        if signal is None or bits is None:
            return burst
        first = max(whole_steps(self._mode, each)[0] for each in (raw, searched))
        samples, start = raw.since(first), first_sample(self._mode, call.detection.hop) - first
        rest = Replica(signal, bits, searched.since(first), start, STEADY_SMOOTHING_BITS).taken_from(samples)
        again = self._cut_again(call, burst, SampleHistory(samples - rest + steady.under(rest), raw.end))
        return replace(burst, branches=(again, *burst.branches))

    def _cut_again(self, call: Candidate, burst: Burst, history: SampleHistory) -> Burst:
        return cut(self._mode, history, call.detection, burst.slots, burst.origin)
