"""A rough reading of a detection while it arrives: is it a call, and has it ended?

This only decides where to cut, so it errs on the side of waiting: the decoder gets the whole call.
"""

import numpy as np

from dscwatch.modem.arrays import TINY, Real, Whole
from dscwatch.modem.tones import HOPS_PER_BIT
from dscwatch.modem.words import (
    IN_CODE,
    PHASING_SLOTS,
    PHASING_SYMBOLS,
    PLACE_VALUES,
    SIGNS,
    count_valid_words,
)
from dscwatch.protocol.framing import (
    EXPANSION_SPECIFIERS,
    LONGEST_CALL,
    LONGEST_EXPANSION,
    SHORTEST_EXPANSION,
    Part,
    call_part,
)
from dscwatch.protocol.symbols import EOS_SYMBOLS, NO_INFORMATION, SYMBOL_COUNT, WORD_BITS

# Odds are natural logarithms, for a symbol against any other. One sure word is worth about 5.
WORST_WORD = -4.0  # a single lost word must not veto the rest
END_ODDS = 9.0  # three of the four EOS; two could be a telecommand of the same value
EXPANSION_ODDS = 1.0
SUREST_BIT = 8.0
CLEAR_KEYING = 0.68  # how steady the size of the contrast is: 0.5 on noise, 1 on a clean call
EARLIEST_END = 16  # shorter calls are rare, and can wait
EXPANSION_LEAD_SLOTS = 4  # a specifier, and 126 twice
EARLIEST_SLIPPED_EOS = 38  # an alert's, less a gap that it could survive; an earlier one is another call's

_USUAL = np.full(SYMBOL_COUNT, 0.85 / (SYMBOL_COUNT - 1), np.float32)
_USUAL[NO_INFORMATION] = 0.15  # runs of it are common, and it is two bits from an EOS
_EOS = np.array(sorted(EOS_SYMBOLS))
_CALL_ENDS = [call_part(length) for length in range(EARLIEST_END, LONGEST_CALL + 1)]
FIRST_LOOK_SLOTS = _CALL_ENDS[0].end_slot + EXPANSION_LEAD_SLOTS


def words_in_error(bits: Whole) -> int:
    """Of the call. A burst ends with the few slots in which an expansion would have shown."""
    within = bits[: -EXPANSION_LEAD_SLOTS * WORD_BITS]
    return len(within) // WORD_BITS - count_valid_words(within)


def slipped_length_slots(contrast: Real) -> int | None:
    """For a strong call whose words are no longer on time: its end, by four EOS at any hop of `contrast`."""
    word = WORD_BITS * HOPS_PER_BIT
    bits = np.lib.stride_tricks.sliding_window_view(contrast > 0, word - HOPS_PER_BIT + 1)[:, ::HOPS_PER_BIT]
    values = bits @ PLACE_VALUES
    # From the first EOS, through the slots in which an expansion would show.
    slots = np.lib.stride_tricks.sliding_window_view(values, 11 * word + 1)[:, ::word]
    for hop in np.flatnonzero(np.isin(slots[:, 0], IN_CODE[_EOS])).tolist():
        ends = hop >= EARLIEST_SLIPPED_EOS * word and (slots[hop, 4:7] == slots[hop, 0]).all()
        after = values[hop + 8 * word - 1 : hop + 11 * word + 2]
        if ends and IN_CODE[NO_INFORMATION] not in after:
            return hop // word + 8 + EXPANSION_LEAD_SLOTS - 1
    return None


class RoughReading:
    """The odds of each symbol in each slot, from one column of the tone bank."""

    def __init__(self, contrast: Real, *, recognised: bool, discriminated: bool) -> None:
        self._words = contrast[: len(contrast) // WORD_BITS * WORD_BITS].reshape(-1, WORD_BITS)
        agreement = self._words[PHASING_SLOTS].astype(float) * SIGNS[PHASING_SYMBOLS]
        self.phasing_level = float(agreement.mean())
        sureness = 2 * max(float(agreement.mean()), 0) ** 2 / (float(agreement.var()) + TINY**2)
        # The phasing says too little when it is partly missing, or is only a false match inside a clear call.
        clear = np.abs(agreement).mean() ** 2 > CLEAR_KEYING * np.mean(agreement**2)
        sureness = min(max(sureness, 3.0 * (recognised or clear)), SUREST_BIT)
        self._clear, self._loud_when_off = recognised and clear, discriminated and clear
        self._level = float(np.abs(self._words[:FIRST_LOOK_SLOTS]).mean()) + TINY
        bit_odds = np.clip(self._words * (sureness / self._level), -SUREST_BIT, SUREST_BIT)
        likelihood = np.exp((bit_odds @ SIGNS.T) / 2)
        self._odds = np.maximum(np.log(likelihood / (likelihood @ _USUAL)[:, None]), WORST_WORD)

    @property
    def phasing_odds(self) -> float:
        """Well below 0 for the false matches of phasing inside another call."""
        return float(self._odds[PHASING_SLOTS, PHASING_SYMBOLS].sum())

    @property
    def is_on_time(self) -> bool:
        """Whether its latest words are valid where they were expected."""
        return count_valid_words((self._words[-12:-4] > 0).astype(int)) > 5

    def sure_characters(self, count: int) -> tuple[int, ...]:
        """The call's first characters, once both copies of each have come and agree; until then, none."""
        copies = np.array([call_part(0).copies(index) for index in range(count)])
        if copies.max() >= len(self._odds):
            return ()
        dx, rx = self._odds[copies.T].argmax(axis=-1)
        return tuple(dx.tolist()) if np.array_equal(dx, rx) else ()

    def length_slots(self) -> int | None:
        """The slots of the whole transmission, or None while more is to come."""
        arrived = len(self._words)
        call = self._first_end(_CALL_ENDS)
        if call is None:
            return arrived if arrived >= _CALL_ENDS[-1].end_slot else None
        if arrived < call.end_slot + EXPANSION_LEAD_SLOTS:
            return None
        if not self._expansion_follows(call.end_slot):
            return call.end_slot + EXPANSION_LEAD_SLOTS
        ends = [call.expansion(length) for length in range(SHORTEST_EXPANSION, LONGEST_EXPANSION + 1)]
        if expansion := self._first_end(ends):
            return expansion.end_slot
        fell_silent = np.abs(self._words[-6:]).mean() < self._level / 6
        # Without a carrier, a discriminator is loud rather than silent.
        start = self._words[call.end_slot :][:10]
        was_noise = (
            self._loud_when_off and len(start) == 10 and count_valid_words((start > 0).astype(int)) <= 3
        )
        return arrived if fell_silent or was_noise or arrived >= ends[-1].end_slot else None

    def _first_end(self, parts: list[Part]) -> Part | None:
        arrived = [part for part in parts if part.end_slot <= len(self._words)]
        if not arrived:
            return None
        odds = self._odds[:, _EOS][[part.eos_slots for part in arrived], :].sum(axis=1).max(axis=1)
        ends = (part for part, ending in zip(arrived, odds > END_ODDS, strict=True) if ending)
        return next(filter(self._may_be_end, ends), None)

    def _may_be_end(self, part: Part) -> bool:
        """Read a bit late, a run of 126 is nearer to an EOS than to any other word. A clear call can tell."""
        words = (self._words[list(part.eos_slots)] > 0) @ PLACE_VALUES
        return not self._clear or int(np.isin(words, IN_CODE[_EOS]).sum()) >= 2

    def _expansion_follows(self, slot: int) -> bool:
        specifier = self._odds[slot, EXPANSION_SPECIFIERS].max() - 1
        return bool(specifier + self._odds[[slot + 1, slot + 3], NO_INFORMATION].sum() > EXPANSION_ODDS)
