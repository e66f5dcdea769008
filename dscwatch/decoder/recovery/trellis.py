"""The likeliest characters that satisfy the ECC, and how likely they are.

The ECC is a running XOR, so a call is a path through a trellis of 128 states. The Viterbi algorithm finds the
best path. The sum over all paths is a convolution under XOR, which the Walsh-Hadamard transform turns into a
product. The best path's share of that sum, over every layout, is the confidence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dscwatch.modem.arrays import Real
from dscwatch.protocol.framing import FORMAT_SLOTS, Part
from dscwatch.protocol.symbols import NO_INFORMATION, SYMBOL_COUNT, error_check

CHANCE_OF_WRONG_ECC = 1e-4  # from a faulty sender, or something that is not DSC
NEGLIGIBLE = 25.0  # in natural logarithms below the best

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

    @cached_property
    def with_ecc(self) -> Real:
        return np.vstack([self.chances, np.full(SYMBOL_COUNT, 1 / SYMBOL_COUNT)])


@dataclass(frozen=True)
class Characters:
    """What a part's slots say of each character and of the ECC, all their copies being added up."""

    likelihoods: Real  # [character, symbol], each row with a peak of 1
    log_scale: float

    @classmethod
    def of(cls, odds: Real, part: Part) -> "Characters":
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
        peaks = rows.max(axis=1, keepdims=True)
        return cls(np.exp(rows - peaks), float(peaks.sum()) + fixed)


class Weighing:
    """All the hypotheses, weighed against one burst."""

    def __init__(self, odds: Real, hypotheses: Sequence[Hypothesis], log_rival: float = -np.inf) -> None:
        """`log_rival` is the evidence for there being nothing here at all."""
        self.odds = odds
        parts = {hypothesis.part for hypothesis in hypotheses}
        missing = max(0, max(part.end_slot for part in parts) - len(odds))
        odds = np.pad(odds.astype(float), ((0, missing), (0, 0)))  # slots never heard say nothing
        self._characters = {part: Characters.of(odds, part) for part in parts}
        free = {hypothesis: self._log_sum_without_ecc(hypothesis) for hypothesis in hypotheses}
        least = max(free.values()) - NEGLIGIBLE
        self._log_sums = {h: log + np.log(self._ecc_gain(h)) for h, log in free.items() if log > least}
        self.log_evidence = float(np.logaddexp.reduce([log_rival, *self._log_sums.values()]))
        self.best = max(self._log_sums, key=self._log_sums.__getitem__)

    @property
    def chance_of_distress(self) -> float:
        return sum(self.chance_of(hypothesis) for hypothesis in self._log_sums if hypothesis.distress)

    @property
    def likeliest_distress(self) -> Hypothesis:
        return max((each for each in self._log_sums if each.distress), key=self._log_sums.__getitem__)

    def chance_of(self, hypothesis: Hypothesis) -> float:
        return float(np.exp(self._log_sums[hypothesis] - self.log_evidence))

    def likeliest(self) -> tuple[int, ...]:
        """The Viterbi algorithm. Its state is the XOR so far, which is 0 after the ECC."""
        with np.errstate(divide="ignore"):
            logs = np.log(self._posterior_without_ecc(self.best)).astype(np.float32)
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
        places, chance = np.arange(len(symbols)), 0.0
        for hypothesis in self._log_sums:
            if hypothesis.part.length == len(symbols):
                characters = self._characters[hypothesis.part]
                terms = hypothesis.chances[places, symbols] * characters.likelihoods[places, symbols]
                ecc = characters.likelihoods[-1, error_check(symbols)]
                with np.errstate(divide="ignore"):
                    log = np.log([hypothesis.weight, ecc, *terms]).sum() + characters.log_scale
                chance += float(np.exp(log - self.log_evidence))
        return min(chance, 1.0)

    def marginals(self) -> Real:
        """[character, symbol]: the chance of each by itself, under the best hypothesis."""
        own = self._posterior_without_ecc(self.best)
        spectra = own @ _HADAMARD
        others = np.array([np.delete(spectra, at, axis=0).prod(axis=0) for at in range(len(own))]) @ _HADAMARD
        joint = own * (np.maximum(others, 0) + CHANCE_OF_WRONG_ECC)
        marginals: Real = (joint / joint.sum(axis=1, keepdims=True))[:-1]
        return marginals

    def _posterior_without_ecc(self, hypothesis: Hypothesis) -> Real:
        joint = hypothesis.with_ecc * self._characters[hypothesis.part].likelihoods
        posterior: Real = joint / joint.sum(axis=1, keepdims=True)
        return posterior

    def _log_sum_without_ecc(self, hypothesis: Hypothesis) -> float:
        characters = self._characters[hypothesis.part]
        sums = np.einsum("cs,cs->c", hypothesis.with_ecc, characters.likelihoods)
        return float(np.log(hypothesis.weight) + np.log(sums).sum()) + characters.log_scale

    def _ecc_gain(self, hypothesis: Hypothesis) -> float:
        """128 times the chance that the characters, each drawn by itself, would XOR to 0."""
        spectra = self._posterior_without_ecc(hypothesis) @ _HADAMARD
        return max(float(spectra.prod(axis=0).sum()), 0.0) + CHANCE_OF_WRONG_ECC
