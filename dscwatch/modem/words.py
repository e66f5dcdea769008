"""The ten-bit code and the phasing sequence as arrays."""

from collections.abc import Sequence

import numpy as np

from dscwatch.modem.arrays import Whole
from dscwatch.protocol.framing import PHASING
from dscwatch.protocol.symbols import SYMBOL_COUNT, WORD_BITS, word_bits

WORDS = np.array([word_bits(symbol) for symbol in range(SYMBOL_COUNT)])
SIGNS = (2 * WORDS - 1).astype(np.float32)
PLACE_VALUES = 1 << np.arange(WORD_BITS)
PATTERNS = np.arange(1 << WORD_BITS)[:, None] >> np.arange(WORD_BITS) & 1  # in the code or not
IN_CODE = WORDS @ PLACE_VALUES  # each symbol's place among the patterns

PHASING_SLOTS = np.array(list(PHASING))  # DX, then RX
PHASING_SYMBOLS = np.array([PHASING[slot] for slot in PHASING_SLOTS])
PHASING_SPAN_BITS = (max(PHASING) + 1) * WORD_BITS


def valid_share(bits: Sequence[int]) -> float:
    """Of the words. Noise gives an eighth."""
    return count_valid_words(np.array(bits)) * WORD_BITS / len(bits)


def count_valid_words(bits: Whole) -> int:
    """How many of the words have the right count of zeros."""
    words = bits.reshape(-1, WORD_BITS)
    return int(np.sum(7 - words[:, :7].sum(axis=1) == words[:, 7:] @ (4, 2, 1)))
