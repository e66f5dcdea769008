"""The bits that a burst's sender most likely sent, for taking its signal out of the channel."""

from collections.abc import Iterable

import numpy as np

from dscwatch.modem.arrays import Real, Whole
from dscwatch.modem.burst import Burst
from dscwatch.modem.detection.call_end import words_in_error
from dscwatch.modem.reading.soft.likelihood import SURELY_CALL
from dscwatch.modem.reading.soft.reader import read_softly
from dscwatch.modem.words import PHASING_SLOTS, PHASING_SYMBOLS, SIGNS, WORDS
from dscwatch.protocol.framing import (
    EXPANSION_SPECIFIERS,
    FORMAT_SLOTS,
    LONGEST_CALL,
    LONGEST_EXPANSION,
    RX_DELAY_SLOTS,
    SHORTEST_CALL,
    SHORTEST_EXPANSION,
    Part,
    call_part,
)
from dscwatch.protocol.symbols import EOS_SYMBOLS, WORD_BITS

MOST_TOLD_BY_COPY = 9.0  # natural logarithm: a slot that is surer than this keeps its own word
MOST_WORDS_IN_ERROR = 2


def sent_bits(burst: Burst) -> Whole | None:
    """From the first phasing word to the last that was sent. None if the burst is no call."""
    odds = _odds(burst)
    if odds is None:
        return None
    odds = np.maximum(odds - odds.max(axis=1, keepdims=True), -2 * MOST_TOLD_BY_COPY)
    told = np.maximum(odds, -MOST_TOLD_BY_COPY)
    dx = np.arange(FORMAT_SLOTS[0], len(odds) - RX_DELAY_SLOTS, 2)
    odds[dx] += told[dx + RX_DELAY_SLOTS]
    odds[dx + RX_DELAY_SLOTS] += told[dx]
    symbols = odds.argmax(axis=1)
    symbols[PHASING_SLOTS] = PHASING_SYMBOLS
    bits: Whole = WORDS[symbols[: _length_slots(symbols.tolist())]].ravel()
    return bits


def _length_slots(symbols: list[int]) -> int:
    """A burst is cut generously, and may run on into the next call."""
    call = _first_end(symbols, map(call_part, range(SHORTEST_CALL, LONGEST_CALL + 1)))
    if call is None:
        return SURELY_CALL.stop
    expansion = _first_end(symbols, map(call.expansion, range(SHORTEST_EXPANSION, LONGEST_EXPANSION + 1)))
    return (expansion if expansion and symbols[call.end_slot] in EXPANSION_SPECIFIERS else call).end_slot


def _first_end(symbols: list[int], parts: Iterable[Part]) -> Part | None:
    for part in parts:
        ends = [symbols[slot] for slot in part.eos_slots if part.end_slot <= len(symbols)]
        if max(map(ends.count, EOS_SYMBOLS)) >= 3:
            return part
    return None


def _odds(burst: Burst) -> Real | None:
    """[slot, word]. The costly soft reading is made only when the hard one is spoilt."""
    words = np.array(burst.bits).reshape(-1, WORD_BITS)
    if words_in_error(words.ravel()) <= MOST_WORDS_IN_ERROR:
        hard: Real = (2 * words - 1) @ SIGNS.T * (MOST_TOLD_BY_COPY / 3)
        return hard
    frame = next(read_softly(burst.signal), None) if burst.signal else None
    return frame.odds if frame and frame.slip_slots == 0 else None
