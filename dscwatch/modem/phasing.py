"""Finds where calls begin.

Correlation with the 140 known phasing bits finds calls far too weak to read bit by bit. Word recognition
(ITU-R M.493 §3.3) finds those whose phasing is mostly missing. Neither needs a dot pattern.
"""

from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import TINY, Real, Whole
from dscwatch.modem.modes import Mode
from dscwatch.modem.tones import HOPS_PER_BIT
from dscwatch.modem.words import PHASING_SLOTS, PHASING_SPAN_BITS, PHASING_SYMBOLS, PLACE_VALUES, SIGNS, WORDS
from dscwatch.protocol.framing import DX_PHASING, phasing_achieved
from dscwatch.protocol.symbols import WORD_BITS

# Phasing resembles itself shifted by whole pairs of words; the true start is the best within three pairs.
RIVALRY_BITS = 64
# In standard deviations: lets three recognised words outrank a chance likeness in the call that follows.
RECOGNISED_WORD_WORTH = 1.5


@dataclass(frozen=True)
class Sighting:
    """Where a call may begin."""

    hop: int
    column: int  # of the tone bank
    inverted: bool
    recognised: bool  # by its words, not only by correlation
    strength: float


def _sliding(pattern: Real, count: int) -> Real:
    """The matrix that correlates with `pattern` at `count` successive places."""
    matrix = np.zeros((count, count + len(pattern) - 1), np.float32)
    for place, row in enumerate(matrix):
        row[place : place + len(pattern)] = pattern
    return matrix


class PhasingSearch:
    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        pattern = np.zeros((PHASING_SPAN_BITS // WORD_BITS, WORD_BITS))
        pattern[PHASING_SLOTS] = SIGNS[PHASING_SYMBOLS]
        known = np.abs(pattern.ravel())
        # With its mean removed, the pattern is blind to a steady tone.
        balanced = (pattern.ravel() - pattern.sum() / known.sum()) * known
        self._correlate = _sliding(balanced / np.sqrt(np.mean(balanced[known > 0] ** 2)), mode.step_bits)
        self._add_up = _sliding(known, mode.step_bits)
        self.window_bits = self._correlate.shape[1]
        self._word_places = np.add.outer(PHASING_SLOTS * WORD_BITS, np.arange(mode.step_bits))
        upright = WORDS[PHASING_SYMBOLS]
        self._expected = (np.stack([upright, 1 - upright]) @ PLACE_VALUES).astype(np.int16)[..., None, None]
        self._leader: Sighting | None = None

    @property
    def undecided(self) -> bool:
        return self._leader is not None

    def feed(self, contrast: Real, first_hop: int) -> list[Sighting]:
        """Search the first `step_bits` of a window of `window_bits`; return the sightings now final."""
        final = []
        for sighting in self._peaks(contrast, first_hop):
            final += self._release_leader(sighting.hop)
            if self._leader is None or sighting.strength > self._leader.strength:
                self._leader = sighting
        return final + self._release_leader(first_hop + self._mode.step_bits * HOPS_PER_BIT)

    def _release_leader(self, hop: int) -> list[Sighting]:
        leader = self._leader
        if leader is None or hop - leader.hop <= RIVALRY_BITS * HOPS_PER_BIT:
            return []
        self._leader = None
        return [leader]

    def _peaks(self, contrast: Real, first_hop: int) -> list[Sighting]:
        columns = contrast.shape[1]
        by_bit = contrast.reshape(self.window_bits, -1)
        correlation = (self._correlate @ by_bit).reshape(-1, columns)
        # The spread changes slowly, so one figure serves all the hops of a bit.
        by_hop = contrast.reshape(self.window_bits, HOPS_PER_BIT, columns)
        spread = np.sqrt(self._add_up @ np.einsum("bhc,bhc->bc", by_hop, by_hop) / HOPS_PER_BIT + TINY)
        deviations = np.abs(correlation) / np.repeat(spread, HOPS_PER_BIT, axis=0)
        # Words are read only from the discriminator on FM: the sidebands' columns would triple the cost.
        words, recognised = self._recognise(contrast[:, -1:] if self._mode.fm else contrast)
        if deviations.max() < self._mode.threshold and not recognised.any():
            return []
        best = deviations.max(axis=1)
        strength = best + RECOGNISED_WORD_WORTH * words.max(axis=(0, 2))
        hops = np.flatnonzero((best >= self._mode.threshold) | recognised.any(axis=(0, 2)))
        sightings = []
        for run in np.split(hops, np.flatnonzero(np.diff(hops) > 1) + 1):
            # Deviations level off on a strong call, so the plain correlation picks the timing and tuning.
            usable = self._usable(deviations[run], words[:, run], recognised[:, run])
            at, column = np.unravel_index(np.argmax(np.abs(correlation[run]) * usable), usable.shape)
            by_words = bool(recognised[:, run].any())
            inverted = _inverted(words[:, run, min(int(column), words.shape[2] - 1)]) if by_words else None
            sightings.append(
                Sighting(
                    first_hop + int(run[at]),
                    int(column),
                    bool(correlation[run[at], column] < 0) if inverted is None else inverted,
                    by_words,
                    float(strength[run].max()),
                )
            )
        return sightings

    def _usable(self, deviations: Real, words: Whole, recognised: Whole) -> Real:
        """Which timings and columns may stand for a peak: those that recognised its words, if any did."""
        usable = np.ones(deviations.shape, np.float32)
        if self._mode.fm:
            usable[:, -1] = 0
            if recognised.any():
                usable[:, :-1], usable[:, -1] = 0, recognised.any(axis=(0, 2))
        elif recognised.any() and deviations.max() < 2 * self._mode.threshold:
            usable *= words.max(axis=0) == words.max()
        return usable

    def _recognise(self, contrast: Real) -> tuple[Whole, Whole]:
        """By polarity, hop and column: how many phasing words are right, and whether that is enough."""
        bits = (contrast > 0).astype(np.int16).reshape(self.window_bits, -1)
        twos = bits[:-1] + 2 * bits[1:]
        fours = twos[:-2] + 4 * twos[2:]
        values = fours[:-6] + 16 * fours[4:-2] + 256 * twos[8:]  # of the ten bits from each place
        right = (values[self._word_places] == self._expected).view(np.int8)
        dx = right[:, : len(DX_PHASING)].sum(axis=1, dtype=np.int8).reshape(2, -1, contrast.shape[1])
        rx = right[:, len(DX_PHASING) :].sum(axis=1, dtype=np.int8).reshape(dx.shape)
        return dx + rx, phasing_achieved(dx, rx)


def _inverted(words: Whole) -> bool | None:
    upright, inverted = words.max(axis=1)
    return None if upright == inverted else bool(inverted > upright)
