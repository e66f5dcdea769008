"""Finds where calls begin.

Correlation with the 140 known phasing bits finds calls far too weak to read bit by bit. Word recognition
(ITU-R M.493 §3.3) finds those whose phasing is mostly missing. Neither needs a dot pattern.
"""

from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import TINY, Real, Whole, strided
from dscwatch.modem.modes import Mode
from dscwatch.modem.tones import HOPS_PER_BIT
from dscwatch.modem.words import PHASING_SLOTS, PHASING_SPAN_BITS, PHASING_SYMBOLS, PLACE_VALUES, SIGNS, WORDS
from dscwatch.protocol.framing import DX_PHASING, phasing_achieved
from dscwatch.protocol.symbols import WORD_BITS

# Phasing resembles itself shifted by whole pairs of words; the true start is the best within three pairs.
RIVALRY_BITS = 64
# In standard deviations: lets three recognised words outrank a chance match in the call that follows.
RECOGNISED_WORD_WORTH = 1.5
CORRELATION_PER_SPREAD, ACCOUNTING_SLACK = 12.0, 1.3  # about the root of 140 bits; a deviation or so
QUIET_BITS = 4000  # how slowly the spread of noise is followed: several calls' length
PLACES_AT_ONCE = 20  # divides every step; a larger matrix would be mostly zeros
_KNOWN_SHARE = len(PHASING_SLOTS) * WORD_BITS / PHASING_SPAN_BITS


@dataclass(frozen=True)
class Detection:
    """Where a call may begin."""

    hop: int
    column: int  # of the tone bank
    inverted: bool
    recognised: bool  # by its words, not only by correlation
    strength: float
    faint: bool  # likelier noise than not
    tuning_hz: float | None = None  # once known better than its column tells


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
        self._correlate = _sliding(balanced / np.sqrt(np.mean(balanced[known > 0] ** 2)), PLACES_AT_ONCE)
        self.window_bits = mode.step_bits + PHASING_SPAN_BITS - 1
        self._word_places = np.add.outer(PHASING_SLOTS * WORD_BITS, np.arange(mode.step_bits))
        upright = WORDS[PHASING_SYMBOLS]
        self._expected = (np.stack([upright, 1 - upright]) @ PLACE_VALUES).astype(np.int16)[..., None, None]
        # Below a discriminator's threshold no word is recognised, and a splice may halve the score.
        self._worth_a_look = mode.faint_threshold if mode.fm else mode.threshold
        self._leader: Detection | None = None
        self._quiet: Real | None = None

    @property
    def undecided(self) -> bool:
        return self._leader is not None and not self._leader.faint

    def feed(self, contrast: Real, first_hop: int) -> list[Detection]:
        """Search the first `step_bits` of a window of `window_bits`; return the detections now final."""
        final = []
        for detection in self._peaks(contrast, first_hop):
            final += self._release_leader(detection.hop)
            if self._leader is None or detection.strength > self._leader.strength:
                self._leader = detection
        return final + self._release_leader(first_hop + self._mode.step_bits * HOPS_PER_BIT)

    def _release_leader(self, hop: int) -> list[Detection]:
        leader = self._leader
        if leader is None or hop - leader.hop <= RIVALRY_BITS * HOPS_PER_BIT:
            return []
        self._leader = None
        return [leader]

    def _peaks(self, contrast: Real, first_hop: int) -> list[Detection]:
        by_bit = contrast.reshape(self.window_bits, -1)
        shape = (self._mode.step_bits // PLACES_AT_ONCE, self._correlate.shape[1], by_bit.shape[1])
        windows = strided(by_bit, shape, (PLACES_AT_ONCE * by_bit.strides[0], *by_bit.strides))
        correlation = (self._correlate @ windows).reshape(-1, contrast.shape[1])
        size, spread = np.abs(correlation), self._spread(contrast)
        least = np.minimum(self._worth_a_look * spread, self._least_for_faint(spread))
        eligible = size.reshape(len(spread), HOPS_PER_BIT, -1) >= least[:, None]
        # Words are read only from the discriminator on FM: the sidebands' columns would triple the cost.
        words, recognised = self._recognise(contrast[:, -1:] if self._mode.fm else contrast)
        if not eligible.any() and not recognised.any():
            return []
        deviations = size / np.repeat(spread, HOPS_PER_BIT, axis=0)
        hops = np.flatnonzero(eligible.any(axis=2).ravel() | recognised.any(axis=(0, 2)))
        detections = []
        for run in np.split(hops, np.flatnonzero(np.diff(hops) > 1) + 1):
            # Deviations level off on a strong call, so the plain correlation picks the timing and tuning.
            usable = self._usable(deviations[run], words[:, run], recognised[:, run])
            at, column = map(int, np.unravel_index(np.argmax(size[run] * usable), usable.shape))
            by_words, best = bool(recognised[:, run].any()), float(deviations[run].max())
            inverted = _inverted(words[:, run, min(column, words.shape[2] - 1)]) if by_words else None
            detections.append(
                Detection(
                    first_hop + int(run[at]),
                    column,
                    bool(correlation[run[at], column] < 0) if inverted is None else inverted,
                    by_words,
                    strength=best + RECOGNISED_WORD_WORTH * int(words[:, run].max()),
                    faint=not by_words and best < self._mode.threshold,
                )
            )
        return detections

    def _spread(self, contrast: Real) -> Real:
        """[bit, column]: the deviation that the correlation would have if the window held no phasing."""
        # It changes slowly, so one figure serves all the hops of a bit. Squares of powers need the wide type.
        wide = contrast.astype(float).reshape(self.window_bits, HOPS_PER_BIT, -1)
        by_bit = np.einsum("bhc,bhc->bc", wide, wide)
        running = np.concatenate([0 * by_bit[:1], by_bit.cumsum(axis=0)])
        sums = running[PHASING_SPAN_BITS:] - running[:-PHASING_SPAN_BITS]
        spread: Real = (
            np.sqrt(np.maximum(sums, running[-1] * 1e-12) * _KNOWN_SHARE / HOPS_PER_BIT).astype(np.float32)
            + TINY
        )
        return spread

    def _least_for_faint(self, spread: Real) -> Real:
        """A faint call adds to the spread that it is judged by, so it may be judged by earlier noise instead.

        Then its correlation must account for what it adds. Dots and data add without correlating.
        """
        now = spread[-1]
        quiet = (
            now
            if self._quiet is None
            else self._quiet + (now - self._quiet) * self._mode.step_bits / QUIET_BITS
        )
        self._quiet = np.clip(quiet, now / 3, now * 1.15)
        quiet = np.minimum(self._quiet, spread)
        accounted = CORRELATION_PER_SPREAD * (spread - quiet) - ACCOUNTING_SLACK * spread
        least: Real = np.maximum(self._mode.faint_threshold * quiet, accounted)
        return least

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
        return dx + rx, np.asarray(phasing_achieved(dx, rx))


def _inverted(words: Whole) -> bool | None:
    upright, inverted = words.max(axis=1)
    return None if upright == inverted else bool(inverted > upright)
