"""The fields that calls are made of, each with its way from symbols to a value and back."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from dscwatch.protocol.frequency import encode_frequencies, parse_frequencies
from dscwatch.protocol.geography import UNKNOWN_POSITION, Area, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.symbols import (
    LOST_DIGIT,
    NO_INFORMATION,
    SYMBOL_COUNT,
    Symbols,
    Telecommand,
    from_digits,
    to_digits,
)

UNKNOWN_TIME = "8888"
ODD_NUMBER, EVEN_NUMBER = 105, 106
POSITION_FOLLOWS = 55


@dataclass(frozen=True, eq=False)
class Field:
    """`name` is the attribute of `Call` that holds the value; `fits` tells layouts of one length apart."""

    name: str
    width: int
    parse: Callable[[Symbols], object]
    encode: Callable[..., tuple[int, ...]]  # takes what `parse` gives
    fits: Callable[[Symbols], bool] = lambda _: True


def _encode_symbol(symbol: int) -> tuple[int, ...]:
    if symbol not in range(SYMBOL_COUNT):
        raise ValueError(f"{symbol} is not a symbol: give 0 to {SYMBOL_COUNT - 1}")
    return (int(symbol),)


def _symbol(name: str) -> Field:
    return Field(name, 1, lambda symbols: symbols[0], _encode_symbol)


def _identity(name: str, *, atis: bool = False) -> Field:
    return Field(name, 5, lambda s: Identity(to_digits(s), atis), lambda who: from_digits(who.digits))


def _absent(symbols: Symbols) -> bool:
    return set(symbols) == {NO_INFORMATION}


def _parse_position(symbols: Symbols) -> Position:
    return Position(UNKNOWN_POSITION if _absent(symbols) else to_digits(symbols))


def _parse_time(symbols: Symbols) -> str | None:
    """hh:mm with its lost digits marked; None when unknown or out of range."""
    digits = to_digits(symbols)
    if _absent(symbols) or not re.fullmatch(r"([01]\d|2[0-3]|\?\?)([0-5]\d|\?\?)", digits):
        return None
    return f"{digits[:2]}:{digits[2:]}"


def _encode_time(time: str | None) -> tuple[int, ...]:
    if time is not None and not re.fullmatch(r"([01][0-9]|2[0-3]):[0-5][0-9]", time):
        raise ValueError(f"{time!r} is not a time: give hours and minutes in UTC, such as 14:21")
    return from_digits(UNKNOWN_TIME if time is None else time.replace(":", ""))


def _parse_number(symbols: Symbols) -> str:
    digits = to_digits(symbols[1:])
    if symbols[0] is None and digits.startswith("0"):
        return LOST_DIGIT + digits[1:]  # a digit, or the filler of an odd number
    return digits[1:] if symbols[0] == ODD_NUMBER else digits


def _encode_number(number: str) -> tuple[int, ...]:
    if not re.fullmatch(r"[0-9]{1,18}", number):
        raise ValueError(f"{number!r} is not a telephone number: give 1 to 18 digits")
    odd = len(number) % 2
    return (ODD_NUMBER if odd else EVEN_NUMBER, *from_digits("0" * odd + number))


def _frequencies(width: int) -> Field:
    return Field("frequencies", width, parse_frequencies, lambda pair: encode_frequencies(pair, width))


def _starts_number(symbols: Symbols) -> bool:
    """A lost symbol passes for the start of the number, unless the real start follows."""
    starts = {ODD_NUMBER, EVEN_NUMBER}
    return symbols[0] in starts or (symbols[0] is None and starts.isdisjoint(symbols))


def telephone_number(width: int) -> Field:
    return Field("number", width, _parse_number, _encode_number, _starts_number)


ADDRESS = _identity("address")
AREA = Field("area", 5, lambda symbols: Area(to_digits(symbols)), lambda area: from_digits(area.digits))
CATEGORY = _symbol("category")
SENDER = _identity("sender")
ATIS_SENDER = _identity("sender", atis=True)
TELECOMMAND = _symbol("telecommand")
POSITION_TELECOMMAND = replace(TELECOMMAND, fits=lambda symbols: symbols[0] == Telecommand.POSITION)
SECOND_TELECOMMAND = _symbol("second_telecommand")
CASUALTY = Field(
    "casualty",
    5,
    lambda symbols: None if _absent(symbols) else SENDER.parse(symbols),
    lambda who: (NO_INFORMATION,) * 5 if who is None else SENDER.encode(who),
)
NATURE = _symbol("nature")
POSITION = Field("position", 5, _parse_position, lambda position: from_digits(position.digits))
UTC = Field("utc", 2, _parse_time, _encode_time)
SUBSEQUENT_COMMUNICATION = _symbol("communication")

MARKED_POSITION = Field(
    "position",
    6,
    lambda symbols: POSITION.parse(symbols[1:]),
    lambda position: (POSITION_FOLLOWS, *POSITION.encode(position)),
    lambda symbols: symbols[0] == POSITION_FOLLOWS,
)
PADDED_POSITION = Field(
    "position",
    6,
    lambda symbols: POSITION.parse(symbols[:5]),
    lambda position: (*POSITION.encode(position), NO_INFORMATION),
)
# Early editions reply without a time. A request has the same length, and nothing in it.
UNTIMED_POSITION = replace(
    PADDED_POSITION, fits=lambda s: s[5] == NO_INFORMATION and s[4] not in (s[5], None)
)
LONE_CHANNEL = _frequencies(3)
FREQUENCIES = _frequencies(6)
FINE_FREQUENCIES = replace(_frequencies(8), fits=lambda symbols: to_digits(symbols)[0] == "4")
