"""What each character of each layout tends to be.

These only lean. Any symbol stays possible anywhere, and none is likely enough to be taken on trust.
"""

from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np

from dscwatch.decoder.recovery.trellis import Hypothesis
from dscwatch.modem.arrays import Real
from dscwatch.protocol import fields, vocabulary
from dscwatch.protocol.expansion import Specifier
from dscwatch.protocol.fields import Field
from dscwatch.protocol.framing import (
    EXPANSION_SPECIFIERS,
    LONGEST_CALL,
    LONGEST_EXPANSION,
    SHORTEST_EXPANSION,
    Part,
    call_part,
)
from dscwatch.protocol.layouts import LAYOUTS, Layout
from dscwatch.protocol.symbols import EOS_SYMBOLS, FORMATS, NO_INFORMATION, SYMBOL_COUNT, Format

ODDITY = 0.01  # the chance that a character is not what its field calls for
UNKNOWN_LAYOUT = 1e-3  # the chance that a call has no layout of ours


def _leaning(*choices: tuple[Iterable[int], float], oddity: float = ODDITY) -> Real:
    """Each group of symbols shares its weight evenly."""
    chances = np.zeros(SYMBOL_COUNT)
    for symbols, weight in choices:
        listed = list(symbols)
        chances[listed] += weight / len(listed)
    leaning: Real = (1 - oddity) * chances / chances.sum() + oddity / SYMBOL_COUNT
    return leaning


def _exactly(symbols: Iterable[int]) -> Real:
    return _leaning((symbols, 1), oddity=0)


def _or_else(usual: Iterable[int], *unknown: int) -> Real:
    """A number in its range, or what stands for none."""
    return _leaning((usual, 0.85), (unknown, 0.15))


_NUMBERS, _NOTHING = range(100), [NO_INFORMATION]
_DIGITS = _leaning((_NUMBERS, 1))
_IDENTITY = [
    _leaning((range(20, 78), 0.65), ([0], 0.2), (_NUMBERS, 0.15)),
    _DIGITS,
    _DIGITS,
    _DIGITS,
    _leaning((range(0, 100, 10), 0.95), (_NUMBERS, 0.05)),  # the tenth digit is nearly always 0
]
_POSITION = [
    _or_else([10 * quadrant + tens for quadrant in range(4) for tens in range(10)], 99, NO_INFORMATION),
    _or_else([number for number in _NUMBERS if number % 10 < 6], 99, NO_INFORMATION),
    _or_else([number for number in _NUMBERS if number % 10 < 2], 99, NO_INFORMATION),
    _or_else(_NUMBERS, 99, NO_INFORMATION),
    _or_else(range(60), 99, NO_INFORMATION),
]
_ANY_FREQUENCY = _leaning((_NUMBERS, 0.5), (_NOTHING, 0.4), ([0], 0.1))
_ELEMENT = [_leaning((range(40), 0.3), ([90], 0.3), (_NOTHING, 0.4)), _ANY_FREQUENCY, _ANY_FREQUENCY]
_MODES = _leaning((vocabulary.FIRST_TELECOMMAND.terms, 0.3), ([100, 109, 118, NO_INFORMATION], 0.7))
_BY_FIELD: dict[Field, list[Real]] = {
    fields.ADDRESS: _IDENTITY,
    fields.SENDER: _IDENTITY,
    fields.CASUALTY: [0.8 * each + 0.2 * _exactly(_NOTHING) for each in _IDENTITY],
    fields.CATEGORY: [_leaning((vocabulary.CATEGORY.terms, 0.2), ([100, 108], 0.8))],
    fields.TELECOMMAND: [_MODES],
    fields.POSITION_TELECOMMAND: [_exactly([121])],
    fields.SECOND_TELECOMMAND: [_leaning((range(100, 127), 0.15), (_NOTHING, 0.85))],
    fields.NATURE: [_leaning((vocabulary.NATURE.terms, 1))],
    fields.POSITION: _POSITION,
    fields.MARKED_POSITION: [_exactly([fields.POSITION_FOLLOWS]), *_POSITION],
    fields.PADDED_POSITION: [*_POSITION, _leaning((_NOTHING, 1))],
    fields.UNTIMED_POSITION: [*_POSITION, _exactly(_NOTHING)],
    fields.UTC: [_or_else(range(24), 88, NO_INFORMATION), _or_else(range(60), 88, NO_INFORMATION)],
    fields.SUBSEQUENT_COMMUNICATION: [_leaning(([100, 109], 0.8), ([113, 115, NO_INFORMATION], 0.2))],
    fields.LONE_CHANNEL: _ELEMENT,
    fields.FREQUENCIES: _ELEMENT * 2,
    fields.FINE_FREQUENCIES: [_exactly(range(40, 50)), *[_ANY_FREQUENCY] * 7],
}
_IN_DISTRESS: dict[Field, list[Real]] = {
    fields.CATEGORY: [_leaning(([112], 1))],
    fields.TELECOMMAND: [_leaning(([110, 112], 1))],
}
_TELEPHONE_NUMBER = _leaning(([fields.ODD_NUMBER, fields.EVEN_NUMBER], 1))
_FORMAT_WEIGHTS = {
    Format.DISTRESS: 0.15,
    Format.INDIVIDUAL: 0.2,
    Format.ALL_SHIPS: 0.1,
    Format.AUTOMATIC: 1e-4,
}
_RARE_FIELDS = {fields.LONE_CHANNEL, fields.FINE_FREQUENCIES, fields.UNTIMED_POSITION}


@cache
def layout_hypotheses() -> tuple[Hypothesis, ...]:
    return tuple(map(_of_layout, LAYOUTS))


@cache
def call_hypotheses() -> tuple[Hypothesis, ...]:
    """Every layout; and every length with anything in it, so that an unknown call is not forced into one."""
    lengths = range(7, LONGEST_CALL + 1)
    anything = _exactly(range(SYMBOL_COUNT))
    unknown = (
        Hypothesis(
            call_part(length),
            np.array([_exactly(FORMATS), *[anything] * (length - 2), _exactly(EOS_SYMBOLS)], np.float32),
            UNKNOWN_LAYOUT / len(lengths),
        )
        for length in lengths
    )
    return (*layout_hypotheses(), *unknown)


@lru_cache(maxsize=8)
def expansion_hypotheses(call: Part, eos: int) -> tuple[Hypothesis, ...]:
    """A finer position, which is nearly all that is sent; or any fields, of any length."""
    return tuple(
        Hypothesis(call.expansion(len(chances)), chances, weight) for chances, weight in _expansions(eos)
    )


@cache
def _expansions(eos: int) -> list[tuple[Real, float]]:
    end = _leaning(([eos], 0.9), (EOS_SYMBOLS, 0.1), oddity=0)
    data = _leaning((_NUMBERS, 0.85), (EXPANSION_SPECIFIERS, 0.12), ([110, NO_INFORMATION], 0.03))
    others = (
        (np.array([_exactly(EXPANSION_SPECIFIERS), *[data] * (length - 2), end], np.float32), 0.002)
        for length in range(SHORTEST_EXPANSION, LONGEST_EXPANSION + 1)
    )
    return [(np.array([_exactly([Specifier.REFINEMENT]), *[_DIGITS] * 4, end]), 0.2), *others]


def _of_layout(layout: Layout) -> Hypothesis:
    about_casualty = fields.CASUALTY in layout.fields
    leanings = _BY_FIELD | _IN_DISTRESS if about_casualty else _BY_FIELD
    rows = [_exactly([layout.format])]
    for field in layout.fields:
        first = _TELEPHONE_NUMBER if field.name == "number" else _DIGITS
        rows += leanings.get(field, [first, *[_DIGITS] * (field.width - 1)])
    unanswered = layout.format in (Format.DISTRESS, Format.ALL_SHIPS, Format.AREA, Format.ATIS)
    rows.append(_leaning((EOS_SYMBOLS, 0.1), ([127] if unanswered else EOS_SYMBOLS, 0.9), oddity=0))
    rarity = 0.02 if _RARE_FIELDS.intersection(layout.fields) else 1
    weight = _FORMAT_WEIGHTS.get(layout.format, 0.02) * rarity
    distress = about_casualty or layout.format is Format.DISTRESS
    return Hypothesis(call_part(layout.length), np.array(rows, np.float32), weight, distress)
