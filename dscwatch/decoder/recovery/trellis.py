"""The likeliest characters that satisfy the ECC, and how likely they are.

The ECC is a running XOR, so a call is a path through a trellis of 128 states. The Viterbi algorithm finds the
best path. The sum over all paths is a convolution under XOR, which the Walsh-Hadamard transform turns into a
product. The best path's share of that sum, over every layout, is the confidence.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dscwatch.modem.arrays import Real, Whole
from dscwatch.protocol.framing import FORMAT_SLOTS, Part
from dscwatch.protocol.symbols import NO_INFORMATION, SYMBOL_COUNT, error_check

CHANCE_OF_WRONG_ECC = 1e-4  # from a faulty sender, or something that is not DSC
NEGLIGIBLE = 25.0  # in natural logarithms below the best
LEAST_SHOWN_CHANCE = 1e-4

_SYMBOLS = np.arange(SYMBOL_COUNT)
_XOR = np.bitwise_xor.outer(_SYMBOLS, _SYMBOLS)
_HADAMARD = 1.0 - 2 * (np.bitwise_count(np.bitwise_and.outer(_SYMBOLS, _SYMBOLS)) % 2)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """One layout: where its characters stand, and the chance of each symbol in each."""

    part: Part
    chances: Real  # [character, symbol], through the EOS
    weight: float
    distress: bool = False


@dataclass(frozen=True)
class Characters:
    """What a part's slots say of each character and of the ECC, all their copies being added up."""

    likelihoods: Real  # [character, symbol], each row with a peak of 1
    log_scale: float

    @classmethod
    def of(cls, odds: Real, part: Part, leaning: Real | float) -> "Characters":
        """`odds` is [slot, word], and covers the part."""
        first, rx = part.copies(0)
        rows = odds[first::2][: part.length + 1] + odds[rx::2][: part.length + 1]
        dx_again, _, dx_last = part.eos_slots[1:]
        rows[-2] += odds[dx_again] + odds[dx_last]
        fixed = 0.0
        if first in FORMAT_SLOTS:
            rows[0] += odds[first - 2] + odds[rx - 2]
        else:
            fixed = float(odds[[first + 1, first + 3], NO_INFORMATION].sum())
        rows[:-1] += np.log(leaning)
        peaks = rows.max(axis=1, keepdims=True)
        return cls(np.exp(rows - peaks), float(peaks.sum()) + fixed)


@dataclass(frozen=True, eq=False)
class Alignment:
    """One way of laying the words that were received into a frame's slots."""

    odds: Real  # [slot, word]; a slot that is missing says nothing
    words: Whole | None = None  # [slot]: which word stands there, or -1. None if each is in its own
    part: Part | None = None  # where the frame ends, if that is settled too
    log_weight: float = 0.0
    next_word: int = 0  # after that end
    leaning: Real | float = 1.0  # [symbol]: a factor on its chance in any character

    @property
    def is_shifted(self) -> bool:
        words = self.words
        return words is not None and bool(((words >= 0) & (words != np.arange(len(words)))).any())

    @property
    def is_spliced(self) -> bool:
        """Within the frame. A slip in its phasing is no matter."""
        if self.words is None or self.part is None:
            return False
        slots = np.arange(self.part.first_slot - 2, self.part.end_slot)
        return len(set((self.words[slots] - slots)[self.words[slots] >= 0].tolist())) > 1

    @property
    def may_hide_a_swap(self) -> bool:
        """Between two gaps close together, or across a long one, no character pins the others' order.

        The ECC is blind to that order.
        """
        if self.words is None or self.part is None or not self.is_spliced:
            return False
        missing = "".join("?" if word < 0 else "." for word in self.words[self.part.first_slot :])
        return bool(re.search(r"\?{6}|\?\?\.{1,7}\?\?", missing))

    def has(self, slot: int) -> bool:
        return slot < len(self.odds) and (self.words is None or self.words[slot] >= 0)


@dataclass(frozen=True, eq=False)
class _Case:
    alignment: Alignment
    hypothesis: Hypothesis
    characters: Characters

    @cached_property
    def log_weight(self) -> float:
        return float(np.log(self.hypothesis.weight)) + self.alignment.log_weight + self.characters.log_scale

    @cached_property
    def log_sum_without_ecc(self) -> float:
        likelihoods = self.characters.likelihoods
        sums = np.einsum("cs,cs->c", self.hypothesis.chances, likelihoods[:-1])
        return self.log_weight + float(np.log(sums).sum() + np.log(likelihoods[-1].mean()))

    @cached_property
    def posterior_without_ecc(self) -> Real:
        joint = self.characters.likelihoods.copy()
        joint[:-1] *= self.hypothesis.chances
        posterior: Real = joint / joint.sum(axis=1, keepdims=True)
        return posterior

    @cached_property
    def log_sum(self) -> float:
        """The ECC multiplies it by 128 times the chance that the characters, each by itself, XOR to 0."""
        gain = max(float((self.posterior_without_ecc @ _HADAMARD).prod(axis=0).sum()), 0.0)
        return self.log_sum_without_ecc + float(np.log(gain + CHANCE_OF_WRONG_ECC))

    def log_of(self, symbols: tuple[int, ...]) -> float:
        places, likelihoods = np.arange(len(symbols)), self.characters.likelihoods
        terms = self.hypothesis.chances[places, symbols] * likelihoods[places, symbols]
        with np.errstate(divide="ignore"):
            return self.log_weight + float(np.log([likelihoods[-1, error_check(symbols)], *terms]).sum())

    def marginals(self) -> Real:
        own = self.posterior_without_ecc
        spectra = own @ _HADAMARD
        others = np.ones_like(spectra)  # the product of the spectra before each, and of those after
        others[1:] *= spectra[:-1].cumprod(axis=0)
        others[:-1] *= spectra[:0:-1].cumprod(axis=0)[::-1]
        joint = own * (np.maximum(others @ _HADAMARD, 0) + CHANCE_OF_WRONG_ECC)
        marginals: Real = (joint / joint.sum(axis=1, keepdims=True))[:-1]
        return marginals


@lru_cache(maxsize=16)
def _by_part(hypotheses: tuple[Hypothesis, ...]) -> dict[Part, list[Hypothesis]]:
    by_part = defaultdict[Part, list[Hypothesis]](list)
    for hypothesis in hypotheses:
        by_part[hypothesis.part].append(hypothesis)
    return by_part


def _cases(alignment: Alignment, by_part: dict[Part, list[Hypothesis]]) -> Iterator[_Case]:
    parts = [alignment.part] if alignment.part else list(by_part)
    odds = np.zeros((max(part.end_slot for part in parts), SYMBOL_COUNT))  # slots never heard say nothing
    odds[: len(alignment.odds)] = alignment.odds[: len(odds)]
    for part in parts:
        characters = Characters.of(odds, part, alignment.leaning)
        yield from (_Case(alignment, hypothesis, characters) for hypothesis in by_part[part])


class Weighing:
    """All the hypotheses, weighed against one burst: its odds, or each of its likely alignments."""

    def __init__(
        self, heard: Real | Sequence[Alignment], hypotheses: Sequence[Hypothesis], log_rival: float = -np.inf
    ) -> None:
        """`log_rival` is the evidence for there being nothing here at all."""
        alignments = [Alignment(heard)] if isinstance(heard, np.ndarray) else heard
        by_part = _by_part(tuple(hypotheses))
        cases = [case for alignment in alignments for case in _cases(alignment, by_part)]
        least = max(case.log_sum_without_ecc for case in cases) - NEGLIGIBLE
        cases = [case for case in cases if case.log_sum_without_ecc > least]
        self.log_evidence = float(np.logaddexp.reduce([log_rival, *(case.log_sum for case in cases)]))
        self._chances = {case: float(np.exp(case.log_sum - self.log_evidence)) for case in cases}
        self._best = max(cases, key=lambda case: case.log_sum)
        self.best, self.alignment = self._best.hypothesis, self._best.alignment

    @property
    def chance_of_distress(self) -> float:
        return sum(chance for case, chance in self._chances.items() if case.hypothesis.distress)

    @property
    def likeliest_distress(self) -> Hypothesis:
        distress = (case for case in self._chances if case.hypothesis.distress)
        return max(distress, key=lambda case: case.log_sum).hypothesis

    def chance_of(self, hypothesis: Hypothesis) -> float:
        return sum(chance for case, chance in self._chances.items() if case.hypothesis is hypothesis)

    def likeliest(self) -> tuple[int, ...]:
        """The Viterbi algorithm. Its state is the XOR so far, which is 0 after the ECC."""
        with np.errstate(divide="ignore"):
            logs = np.log(self._best.posterior_without_ecc).astype(np.float32)
        merits = [logs[0]]
        for row in logs[1:-1]:
            merits.append((merits[-1][:, None] + row[_XOR]).max(axis=0))
        state, backwards = 0, []
        for merit, row in zip(merits[::-1], logs[:0:-1], strict=True):
            backwards.append(int(np.argmax(merit[_XOR[state]] + row)))
            state ^= backwards[-1]
        return (state, *backwards[:0:-1])

    def confidence(self, symbols: tuple[int, ...]) -> float:
        """The chance that exactly these characters were sent."""
        fitting = (case for case in self._chances if case.hypothesis.part.length == len(symbols))
        return min(sum(float(np.exp(case.log_of(symbols) - self.log_evidence)) for case in fitting), 1.0)

    @cached_property
    def marginals(self) -> Real:
        """[character, symbol]: the chance of each by itself, for the length of the best hypothesis."""
        marginals = np.zeros((self.best.part.length, SYMBOL_COUNT))
        for case, chance in self._chances.items():
            if chance > LEAST_SHOWN_CHANCE:
                own, shared = case.marginals(), min(case.hypothesis.part.length, len(marginals)) - 1
                marginals[:shared] += chance * own[:shared]
                marginals[-1] += chance * own[-1]
        return marginals
