"""The ten-bit code and the symbols that have a meaning (ITU-R M.493 tables 1 and 3)."""

from collections.abc import Iterable
from enum import IntEnum
from functools import reduce
from operator import xor

Symbol = int | None  # None where it was lost on the air
Symbols = tuple[Symbol, ...]

SYMBOL_COUNT = 128
WORD_BITS = 10
NO_INFORMATION = 126
LOST_DIGIT = "?"


class Format(IntEnum):
    AREA = 102
    VTS_GROUP = 103
    DISTRESS = 112
    GROUP = 114
    ALL_SHIPS = 116
    INDIVIDUAL = 120
    ATIS = 121
    AUTOMATIC = 123


class Category(IntEnum):
    ROUTINE = 100
    VTS = 103
    BUSINESS = 106
    SAFETY = 108
    URGENCY = 110
    DISTRESS = 112


class Telecommand(IntEnum):
    """The first telecommands that the code acts on; `vocabulary` names them all."""

    FM_TELEPHONE = 100
    POLLING = 103
    UNABLE_TO_COMPLY = 104
    END_OF_CALL = 105
    SSB_TELEPHONE = 109
    DISTRESS_ACK = 110
    DISTRESS_RELAY = 112
    TEST = 118
    POSITION = 121


class Eos(IntEnum):
    ACK_REQUESTED = 117
    ACK_GIVEN = 122
    PLAIN = 127


FORMATS = frozenset(map(int, Format))
EOS_SYMBOLS = frozenset(map(int, Eos))


def word_bits(symbol: int) -> tuple[int, ...]:
    """Seven bits, least significant first, then their count of zeros, most significant first."""
    zeros = 7 - symbol.bit_count()
    return (*(symbol >> place & 1 for place in range(7)), *(zeros >> place & 1 for place in (2, 1, 0)))


_SYMBOL_OF_WORD = {word_bits(symbol): symbol for symbol in range(SYMBOL_COUNT)}


def read_word(bits: Iterable[int]) -> Symbol:
    """EN 300 338-1 §8.1 e: a word whose zero count is wrong is in error."""
    return _SYMBOL_OF_WORD.get(tuple(bits))


def error_check(characters: Iterable[int]) -> int:
    """The ECC of information characters that hold one format specifier and one EOS."""
    return reduce(xor, characters, 0)


def whole(symbols: Iterable[Symbol]) -> tuple[int, ...] | None:
    """The symbols, unless any is lost."""
    given = tuple(symbols)
    present = tuple(symbol for symbol in given if symbol is not None)
    return present if len(present) == len(given) else None


def agree(first: Symbols, second: Symbols) -> bool:
    """Whether two copies could be of the same symbols."""
    return len(first) == len(second) and all(
        a == b or None in (a, b) for a, b in zip(first, second, strict=True)
    )


def mended(symbols: Symbols, other: Symbols) -> Symbols:
    """EN 300 338-1 §8.2.1: comparison error correction."""
    return tuple(own if own is not None else theirs for own, theirs in zip(symbols, other, strict=True))


def to_digits(symbols: Iterable[Symbol]) -> str:
    """Two digits for each symbol, marked as lost where the symbol is lost or is no number."""
    return "".join(LOST_DIGIT * 2 if s is None or s > 99 else f"{s:02d}" for s in symbols)


def from_digits(digits: str) -> tuple[int, ...]:
    return tuple(int(digits[at : at + 2]) for at in range(0, len(digits), 2))
