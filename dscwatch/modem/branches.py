"""The branches in which a channel is searched: each is a transform of its samples, and when to try it.

No cleaning suits every signal. So a call is cut from each branch, and the decoder tries them in turn.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dscwatch.modem.arrays import Complex, power
from dscwatch.modem.burst import Burst
from dscwatch.modem.detection.call_end import RoughReading, words_in_error
from dscwatch.modem.detection.phasing import Detection
from dscwatch.modem.detection.squelch import NoiseSquelch
from dscwatch.modem.frontend.buffers import SampleHistory
from dscwatch.modem.frontend.cleaner import Cleaner, energy
from dscwatch.modem.frontend.envelope import SteadySignal
from dscwatch.modem.modes import Mode
from dscwatch.modem.search import STRONG, Search, cut, first_sample, memory_bits, whole_steps
from dscwatch.modem.tones import tones_hz
from dscwatch.modem.words import valid_share
from dscwatch.protocol.reception import Origin

READABLE = 0.75  # the share of words that are valid
CLEARLY_BETTER = 0.1
JUDGED_BITS = 660  # most calls; a burst whose end was not seen has noise after it
ALIKE = 0.05  # branches that differ by less than this share of their energy read the same
UNEXPLAINED_BITS = 720  # by then a steady signal that is a call has been recognised
LOUD_EBN0, QUIET_BITS = 8.0, 60
CLEAR_CHANGE = 2.0  # what opens the squelch when faint calls are not sought: a call at about 6 dB

Transform = Callable[[Complex], Complex]


@dataclass(frozen=True, eq=False)
class Branch:
    source: Callable[["Branches"], SampleHistory]
    wanted: Callable[["Branches"], bool]
    transform: Callable[["Branches"], Transform] | None = None  # begun afresh with each search
    faint_too: bool = True


@dataclass(eq=False)
class Candidate:
    """A call in progress, or what may be one."""

    detection: Detection
    branch: Branch
    search: Search
    linear: bool  # its samples are a sum of the calls on the air
    loud: bool  # enough to hide a call that could be read without it
    spoilt: bool = False

    @property
    def reading(self) -> RoughReading:
        return self.search.read(self.detection)

    @property
    def can_be_subtracted(self) -> bool:
        return self.linear and self.loud and self.detection.strength > STRONG

    @property
    def rank(self) -> tuple[bool, float]:
        """Among detections of one call. A strong one is a steady signal, and shows under itself too."""
        detection = self.detection
        return self.linear and detection.recognised and detection.strength > STRONG, detection.strength


def _is_more_than_noise(channel: "Branches") -> bool:
    return channel.change > (1 if channel.faint_too else CLEAR_CHANGE)


def _has_other_steady_signal(channel: "Branches") -> bool:
    unexplained = channel.is_searching(UNDER_STEADY) or channel.unexplained_bits >= UNEXPLAINED_BITS
    return channel.faint_too and channel.steady.present and unexplained


def _under_steady(channel: "Branches") -> Transform:
    # On FM the first and last bits of a strong call would pass for crashes there.
    cleaner = channel.under_cleaner = Cleaner(
        replace(channel.mode, static=None) if channel.mode.fm else channel.mode
    )
    return lambda step: cleaner.feed(channel.steady.under(step))


CLEANED = Branch(lambda channel: channel.cleaned, _is_more_than_noise)
# The cleaner may take a strong call for interference.
PLAIN = Branch(
    lambda channel: channel.raw, lambda channel: channel.cleaner.may_have_taken_call, faint_too=False
)
UNDER_STEADY = Branch(lambda channel: channel.raw, _has_other_steady_signal, _under_steady)
BRANCHES = (CLEANED, PLAIN, UNDER_STEADY)


@dataclass
class _Running:
    search: Search
    transform: Transform
    unwanted_bits: int = 0


class Branches:
    """One channel's recent samples, and a search of each branch that is wanted."""

    def __init__(self, mode: Mode, carriers_hz: Sequence[float] = ()) -> None:
        self.mode, self.faint_too = mode, True
        silence = np.zeros(memory_bits(mode) * mode.samples_per_bit, np.complex64)
        self.raw: SampleHistory = SampleHistory(silence)
        self.cleaned: SampleHistory = SampleHistory(silence)
        self.cleaner: Cleaner = Cleaner(mode, carriers_hz)
        self.under_cleaner = Cleaner(mode)
        self.steady, self._squelch = SteadySignal(mode), NoiseSquelch()
        self.change: float = np.inf  # of the last step, once cleaned, from the usual noise
        self.unexplained_bits = 0  # for which a steady signal has lasted, and no call was recognised
        self._running: dict[Branch, _Running] = {}

    @property
    def undecided(self) -> bool:
        return any(each.search.undecided for each in self._running.values())

    @property
    def linear_histories(self) -> list[SampleHistory]:
        searched = (each.search.samples for branch, each in self._running.items() if not branch.transform)
        return [self.raw, self.cleaned, *searched]

    def is_searching(self, branch: Branch) -> bool:
        return branch in self._running

    def feed(self, step: Complex, calls: Sequence[Candidate]) -> list[Candidate]:
        """The calls newly detected. A branch is searched on while it has one of the `calls` in progress."""
        self.change = self._change(step)
        quiet = self.change < 1 and not self.steady.present
        cleaned = self.cleaner.feed(step, self._tones_hz(calls), quiet=quiet)
        self.raw.append(step)
        self.cleaned.append(cleaned)
        if cleaned is not step:
            self.change = self._change(cleaned)
        if self.mode.fm:
            self._squelch.learn_last()
        if self.mode.linear and not quiet:
            self.steady.note(step)
        explained = not self.steady.present or any(each.detection.recognised for each in calls)
        self.unexplained_bits = 0 if explained else self.unexplained_bits + self.mode.step_bits
        found: list[Candidate] = []
        for branch in BRANCHES:
            wanted = branch.wanted(self) or any(each.branch is branch for each in calls)
            found += self._candidates(branch, self._search(branch, wanted=wanted))
        return found

    def search_again(self, calls: Sequence[Candidate]) -> list[Candidate]:
        """After a subtraction. A transformed branch that is still wanted begins again without the call."""
        found = []
        for branch, running in list(self._running.items()):
            if not branch.transform:
                found += self._candidates(branch, running.search.again(faint_too=self._seeks_faint(branch)))
            elif all(each.branch is not branch for each in calls):
                del self._running[branch]
        return found

    def cut(self, call: Candidate, slots: int, origin: Origin) -> Burst:
        """From the samples in which it was detected, unless others read better; the rest go with it."""
        first = first_sample(self.mode, call.detection.hop)
        histories = [call.search.samples]
        if not call.detection.faint:  # what barely shows in its best branch is in no other
            searched = (self._running[each].search.samples for each in BRANCHES if each in self._running)
            histories += [*searched, self.raw]
        cut_from = cache(lambda history: cut(self.mode, history, call.detection, slots, origin))
        if call.detection.recognised and self.raw.first < first and _is_clear(cut_from(self.raw)):
            return cut_from(self.raw)
        bursts: list[Burst] = []
        seen: list[Complex] = []
        for history in dict.fromkeys(histories):
            samples = history.since(first)
            if history.first < first and all(energy(samples - each) > ALIKE * energy(each) for each in seen):
                seen.append(samples)
                bursts.append(cut_from(history))
        # Of equally good ones the last is the least cleaned, and so tells the true level.
        best = max(reversed(bursts), key=_best_valid_share)
        if _best_valid_share(best) < min(READABLE, _best_valid_share(bursts[0]) + CLEARLY_BETTER):
            best = bursts[0]
        return replace(best, branches=tuple(each for each in bursts if each is not best))

    def forget_before(self, hop: int) -> None:
        for history in (self.raw, self.cleaned):
            history.forget_before(first_sample(self.mode, hop))
        for running in self._running.values():
            running.search.forget_before(hop)

    def _search(self, branch: Branch, *, wanted: bool) -> list[Detection]:
        """It begins with all that is remembered, and goes on until it has judged all that was wanted."""
        source, running = branch.source(self), self._running.get(branch)
        if running:
            running.unwanted_bits = 0 if wanted else running.unwanted_bits + self.mode.step_bits
            if running.unwanted_bits > memory_bits(self.mode):
                del self._running[branch]
                return []
            steps = source.since(source.end - self.mode.step_samples)[None]
        elif wanted:
            start, steps = whole_steps(self.mode, source, earliest=0)
            transform = branch.transform(self) if branch.transform else np.asarray
            running = self._running[branch] = _Running(Search(self.mode, start), transform)
        else:
            return []
        faint_too = self._seeks_faint(branch)
        return [
            each
            for step in steps
            for each in running.search.feed(running.transform(step), faint_too=faint_too)
        ]

    def _change(self, step: Complex) -> float:
        """A narrow channel holds too little noise to tell by, and is cheap to search."""
        return self._squelch.change(step) if self.mode.fm else np.inf

    def _seeks_faint(self, branch: Branch) -> bool:
        return self.faint_too and branch.faint_too

    def _tones_hz(self, calls: Sequence[Candidate]) -> list[float]:
        """Of the calls that are surely there. FM has no such lines."""
        mode = self.mode
        sure = (each.detection for each in calls if not each.detection.faint and not mode.fm)
        return [mode.tunings_hz[detection.column] + hertz for detection in sure for hertz in tones_hz(mode)]

    def _candidates(self, branch: Branch, detections: list[Detection]) -> list[Candidate]:
        linear = self.mode.linear and not branch.transform
        return [
            Candidate(each, branch, self._running[branch].search, linear, self._hides_others(branch, each))
            for each in detections
        ]

    def _hides_others(self, branch: Branch, detection: Detection) -> bool:
        """Against the quietest time remembered, since its own noise figure would count a call under it."""
        if not self.faint_too:
            return False
        mode, history = self.mode, branch.source(self)
        length = QUIET_BITS * mode.samples_per_bit
        remembered = power(history.since(history.end - (history.end - history.first) // length * length))
        quiet = remembered.reshape(-1, length).mean(axis=1).min()
        added = power(history.since(first_sample(mode, detection.hop))).mean() - quiet
        return bool(added * (mode.pass_hz + mode.stop_hz) > LOUD_EBN0 * quiet * mode.band.baud)


def _is_clear(burst: Burst) -> bool:
    """No other branch could read better, but for the words that a splice spoilt."""
    timed = burst.retimed or burst
    return words_in_error(np.array(timed.bits)) <= (len(timed.signal.splices) if timed.signal else 0)


def _best_valid_share(burst: Burst) -> float:
    return max(valid_share(each.bits[:JUDGED_BITS]) for each in (burst, burst.retimed) if each)
