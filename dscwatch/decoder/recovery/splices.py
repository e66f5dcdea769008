"""The likely ways in which a burst's words lie in its frame, if some were cut out, doubled or spoilt.

The modem sees a splice only where it moves the words' timing, and never how many whole words it took. That is
told by the phasing, by the two copies of each character, and by where the EOS falls. A beam search takes one
word at a time, and keeps the best alignments so far.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dscwatch.decoder.recovery.trellis import Alignment, Hypothesis
from dscwatch.modem.arrays import TINY, Real, Whole
from dscwatch.protocol.framing import FORMAT_SLOTS, PHASING, RX_DELAY_SLOTS, Part
from dscwatch.protocol.symbols import EOS_SYMBOLS, SYMBOL_COUNT

LONGEST_SPLICE = 30  # words
UNSEEN_SPLICE = 1e-4  # the chance of one before any word, where the timing does not show it
NEARBY_SPLICE, NEARBY_WORDS = 5e-3, 5  # likewise, near another: they come in bursts
MOST_ALIGNMENTS, MOST_KEPT = 48, 300  # at the end, and along the way
NEGLIGIBLE = 22.0  # in natural logarithms below the best
SURE_WORD = 3.0  # what one gains, on average
REPEAT_WEIGHT = 8.0  # on a number, for each word beyond its own two that holds it; 00 begins with one
LONGEST_CALL_SLOTS = 76  # but for rare ones
WORDS_PAST_END = 8  # the first EOS, with a splice after it, passes for the end

_MOVES = np.arange(-LONGEST_SPLICE, LONGEST_SPLICE + 1)  # in slots, beyond the next
_EOS = np.array(sorted(EOS_SYMBOLS))
_NONE = -1


def _log_chances() -> Real:
    """[no splice known nearby, one nearby or one seen here; words passed over, move]."""
    passed = np.arange(LONGEST_SPLICE + 2)[:, None]
    slip = np.abs(_MOVES - passed)
    spoilt = np.where(_MOVES >= 0, np.minimum(passed, _MOVES), passed)
    # Short splices are the commonest. Most spoil one word or none, but a stale buffer may replace many.
    spoiling = 0.45 * 0.15 ** np.maximum(spoilt - 1, 0) + 0.02 / (1 + spoilt) ** 2
    seen = np.log(0.3 * (1.0 + slip) ** -1.3 * spoiling)
    chances: Real = seen + np.log([UNSEEN_SPLICE, NEARBY_SPLICE, 1])[:, None, None]
    chances[:2, 0, LONGEST_SPLICE] = 0
    chances[:, -1] = -np.inf
    return chances


_LOG_CHANCES = _log_chances()
_LIKELIEST_SPLICE = np.where(_LOG_CHANCES < 0, _LOG_CHANCES, -np.inf).max(axis=2)


@dataclass
class _Beam:
    """A row for each alignment of the words so far."""

    score: Real
    log_weight: Real  # the part of the score that the characters' own odds leave out
    slot: Whole  # of the last word that was placed
    passed: Whole  # words since then
    words: Whole  # [row, slot]: which stands there
    expected: Whole  # [row, slot]: which word, or which known symbol, it should match

    def __getitem__(self, rows: Whole) -> "_Beam":
        return _Beam(*(column[rows] for column in vars(self).values()))


class _Ending(NamedTuple):
    score: float
    log_weight: float
    words: Whole
    part: Part
    next_word: int


def _leaning(odds: Real) -> Real:
    """[symbol]: a factor on its chance. Two words that agree prove less if their number is common here."""
    words = odds[:LONGEST_CALL_SLOTS]
    counts = np.bincount(words.argmax(axis=1)[words.max(axis=1) > 0], minlength=SYMBOL_COUNT)[:100]
    weights = 1 + REPEAT_WEIGHT * np.maximum(counts - 2, 0)
    weights[0] += REPEAT_WEIGHT
    return np.concatenate([weights / weights.mean(), np.ones(SYMBOL_COUNT - 100)])


def likely_alignments(
    odds: Real, splices: Sequence[int], hypotheses: Sequence[Hypothesis]
) -> list[Alignment]:
    """`odds` begins with the phasing, or with an expansion. `splices` are those that the modem saw."""
    found = _Search(odds, splices, splices, tuple(hypotheses)).run()
    placed = found[0].words if found and found[0].is_spliced else None
    if placed is None:
        return found
    slots = np.flatnonzero(placed >= 0)
    breaks = placed[slots[1:]][np.diff(placed[slots] - slots) != 0].tolist()
    unseen = [word for word in breaks if all(abs(word - each) > 2 for each in splices)]
    if not unseen:
        return found
    # Two splices in a row can swap two characters, and the first search has no room for them.
    again = _Search(odds, splices, [*splices, *unseen], tuple(hypotheses)).run()
    first_cost = np.log(NEARBY_SPLICE / UNSEEN_SPLICE)
    return [replace(each, log_weight=each.log_weight - first_cost * each.is_spliced) for each in again]


class _Search:
    def __init__(
        self, odds: Real, splices: Sequence[int], known: Sequence[int], hypotheses: tuple[Hypothesis, ...]
    ) -> None:
        """`known` are those `splices`, and any that an earlier search found."""
        self._odds = np.pad(odds, ((0, 1), (0, 0)))  # the last row stands for no word
        self._eos_odds = self._odds[:, _EOS]
        self._ends = _Ends.of(hypotheses)
        first_slot = hypotheses[0].part.first_slot
        is_call = first_slot in FORMAT_SLOTS
        self._known: Mapping[int, int] = PHASING if is_call else {}
        self._start = 0 if is_call else first_slot
        self._first_dx = FORMAT_SLOTS[0] if is_call else first_slot
        # The detector may have been a few words out, so a call's start is as loose as a splice.
        seen = np.isin(np.arange(len(odds) + WORDS_PAST_END), [0, *splices] if is_call else splices)
        nearby = seen | (np.abs(np.subtract.outer(np.arange(len(seen)), known)) <= NEARBY_WORDS).any(axis=1)
        self._seen_before = np.pad(np.column_stack([nearby, seen]).cumsum(axis=0), ((1, 0), (0, 0)))
        self._best_end = -np.inf
        likelihoods = np.exp(odds.astype(float))
        self._leaning = _leaning(odds)
        alone = likelihoods @ self._leaning / SYMBOL_COUNT
        matches = likelihoods * self._leaning @ likelihoods.T / SYMBOL_COUNT / alone
        # [word, what it should match]: an earlier word, a known symbol, or nothing.
        self._gains = np.log(np.column_stack([matches, likelihoods, alone]))

    def run(self) -> list[Alignment]:
        beam, last_word = self._empty_beam(), len(self._gains)
        ended: list[_Ending] = []
        for word in range(len(self._gains)):
            if word > last_word:
                break
            beam = self._merged(self._advanced(beam, word))
            ended += (found := self._ended(beam, word))
            # One sure EOS is enough where a layout ends. What follows may be another call.
            if found and found[0].score > beam.score.max():
                last_word = min(last_word, word + WORDS_PAST_END)
        ended.sort(key=lambda each: -each.score)
        if not ended:
            return []
        # The phasing chooses among alignments, but is no evidence that a call follows.
        phasing = sum(float(self._odds[ended[0].words[slot], each]) for slot, each in self._known.items())
        return [
            Alignment(
                self._odds[each.words],
                each.words,
                each.part,
                each.log_weight - phasing,
                each.next_word,
                self._leaning,
            )
            for each in ended[:MOST_ALIGNMENTS]
            if each.score > ended[0].score - NEGLIGIBLE
        ]

    def _empty_beam(self) -> _Beam:
        words = np.full((1, self._ends.last_slot + RX_DELAY_SLOTS + 1), _NONE, np.int16)
        expected = words.copy()
        expected[0, list(self._known)] = len(self._gains) + np.array(list(self._known.values()), int)
        return _Beam(np.zeros(1), np.zeros(1), np.array([self._start - 1]), np.zeros(1, int), words, expected)

    def _saw_splice(self, first_word: Whole, last_word: int) -> Whole:
        """Which table of chances holds between these words."""
        seen: Whole = np.sign(self._seen_before[last_word + 1] - self._seen_before[first_word]).sum(axis=-1)
        return seen

    def _advanced(self, beam: _Beam, word: int) -> _Beam:
        """Each alignment places the word in any slot within reach, or passes over it."""
        seen = self._saw_splice(word - beam.passed, word)
        # Only the best few can afford a splice, so the rest are tried in their next slot alone.
        least = beam.score.max() - NEGLIGIBLE - SURE_WORD
        able = np.flatnonzero(beam.score + _LIKELIEST_SPLICE[seen, beam.passed] > least)
        rows, moves = np.nonzero(beam.score[able, None] + _LOG_CHANCES[seen[able], beam.passed[able]] > least)
        others = np.setdiff1d(np.arange(len(seen)), able, assume_unique=True)
        rows = np.concatenate([able[rows], others])
        moves = np.concatenate([moves, np.full(len(others), LONGEST_SPLICE)])
        slots = beam.slot[rows] + 1 + _MOVES[moves]
        inside = (slots >= self._start) & (slots <= self._ends.last_slot)
        rows, moves, slots = rows[inside], moves[inside], slots[inside]
        costs = _LOG_CHANCES[seen[rows], beam.passed[rows], moves]
        gains = self._gains[word, beam.expected[rows, slots]]
        # Passing over is paid for when the next word is placed, but must be ranked now.
        owed = _LIKELIEST_SPLICE[self._saw_splice(word - beam.passed, word + 3), beam.passed + 1]
        # A word that is passed over may be a stale copy, and so is as likely as any to hold a common number.
        passing = max(float(self._gains[word, _NONE]), 0.0)
        merits = np.concatenate([beam.score[rows] + costs + gains, beam.score + owed + passing])
        kept = np.flatnonzero(merits > merits.max() - NEGLIGIBLE)
        if len(kept) > MOST_KEPT:
            kept = np.sort(kept[np.argpartition(merits[kept], -MOST_KEPT)[-MOST_KEPT:]])
        placed = kept[kept < len(rows)]
        after = beam[np.concatenate([rows[placed], kept[len(placed) :] - len(rows)])]
        after.passed += 1
        after.score[len(placed) :] += passing
        after.log_weight[len(placed) :] += passing
        self._place(after, np.arange(len(placed)), word, slots[placed], costs[placed], gains[placed])
        return after

    def _merged(self, beam: _Beam) -> _Beam:
        """Of those that differ only in their phasing, the best stands for all."""
        early = np.flatnonzero((beam.slot < self._first_dx) & (beam.words[:, self._first_dx] == _NONE))
        if len(early) < 2:
            return beam
        early = early[np.argsort(-beam.score[early])]
        _, best = np.unique(beam.slot[early] * len(_MOVES) + beam.passed[early], return_index=True)
        return beam[np.delete(np.arange(len(beam.score)), np.delete(early, best))]

    def _place(self, beam: _Beam, rows: Whole, word: int, slots: Whole, costs: Real, gains: Real) -> None:
        doubled = beam.words[rows, slots] != _NONE
        is_known = beam.expected[rows, slots] >= len(self._gains)
        beam.score[rows] += costs + gains
        beam.log_weight[rows] += costs + gains * (doubled | is_known)
        beam.slot[rows], beam.passed[rows] = slots, 0
        beam.words[rows[~doubled], slots[~doubled]] = word
        fresh = ~doubled & ~is_known
        rows, slots = rows[fresh], slots[fresh]
        copies = slots + np.where((slots - self._first_dx) % 2, -RX_DELAY_SLOTS, RX_DELAY_SLOTS)
        beam.expected[rows, slots] = beam.expected[rows, copies] = word

    def _ended(self, beam: _Beam, word: int) -> list[_Ending]:
        """Those that may end with this word, or with slots missing after it; the best first."""
        ends = self._ends
        if self._eos_odds[max(0, word - 7) : word + 1].max() < 1:
            return []
        missing = ends.last_slots - beam.slot[:, None]
        rows, parts = np.nonzero((missing >= 0) & (missing < 7) & (beam.passed == 0)[:, None])
        missing, words = missing[rows, parts], beam.words[rows]
        seen = self._saw_splice(np.array(word + 1), word + 2)
        costs = np.where(missing, _LOG_CHANCES[seen, 0, LONGEST_SPLICE + missing], 0)
        eos_words = np.take_along_axis(words, ends.eos_slots[parts], axis=1)
        eos = self._eos_odds[eos_words].sum(axis=1).max(axis=1)
        counted = self._gains[eos_words[:, 2], eos_words[:, 0]] * (eos_words[:, [0, 2]] != _NONE).all(axis=1)
        scores = beam.score[rows] + costs + eos - counted
        best = np.flatnonzero(scores > max(beam.score.max() - 1.5 * NEGLIGIBLE, self._best_end - NEGLIGIBLE))
        first = self._odds[words[best][:, ends.first_slots]].sum(axis=1).argmax(axis=1)
        scores[best] += ends.log_usual[parts[best], first]
        best = best[np.argsort(-scores[best])[:MOST_ALIGNMENTS]]
        self._best_end = scores[best].max(initial=self._best_end)
        weights = beam.log_weight[rows] + costs
        return [
            _Ending(
                scores[at],
                weights[at],
                words[at, : ends.last_slots[parts[at]] + 1],
                ends.parts[parts[at]],
                word + 1,
            )
            for at in best
        ]


@dataclass(frozen=True)
class _Ends:
    """A row for each length that a call, or an expansion, may have."""

    parts: list[Part]
    last_slots: Whole
    eos_slots: Whole
    log_usual: Real  # [part, first symbol]: 0 for the commonest length with that symbol
    first_slots: list[int]

    @property
    def last_slot(self) -> int:
        return int(self.last_slots[-1])

    @staticmethod
    @lru_cache(maxsize=8)
    def of(hypotheses: tuple[Hypothesis, ...]) -> "_Ends":
        parts = sorted({each.part for each in hypotheses}, key=lambda part: part.length)
        weights = np.full((len(parts), SYMBOL_COUNT), TINY)
        for each in hypotheses:
            weights[parts.index(each.part)] += each.weight * each.chances[0]
        first_slots = FORMAT_SLOTS if parts[0].first_slot in FORMAT_SLOTS else parts[0].copies(0)
        return _Ends(
            parts,
            np.array([part.end_slot - 1 for part in parts]),
            np.array([part.eos_slots for part in parts]),
            np.log(weights / weights.max(axis=0)),
            list(first_slots),
        )
