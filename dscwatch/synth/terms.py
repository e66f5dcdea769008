"""A call described in plain terms. Their names and values are those of the call record."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from dscwatch.protocol import vocabulary
from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Call, Kind, compose_call, parse_call
from dscwatch.protocol.expansion import Expansion
from dscwatch.protocol.framing import LONGEST_CALL, LONGEST_EXPANSION
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.geography import Area, Point, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.symbols import NO_INFORMATION, SYMBOL_COUNT, Category, Eos, Format, Telecommand
from dscwatch.protocol.vocabulary import Vocabulary
from dscwatch.units import parse_hertz

T = TypeVar("T")
_Values = dict[str, object]  # for the fields of a layout, by name

EXAMPLE_SENDER = "235999001"
_ACKNOWLEDGEMENTS = {kind for kind in Kind if kind.endswith("_ack") and kind is not Kind.DISTRESS_ACK} | {
    Kind.UNABLE_TO_COMPLY,
    Kind.POSITION_REPLY,
}
_SAFETY_KINDS = {
    Kind.ALL_SHIPS,
    Kind.AREA,
    Kind.TEST,
    Kind.TEST_ACK,
    Kind.POSITION_REQUEST,
    Kind.POSITION_REPLY,
}
_TELECOMMANDS = {
    Kind.DISTRESS_ACK: Telecommand.DISTRESS_ACK,
    Kind.DISTRESS_CANCEL: Telecommand.DISTRESS_ACK,
    Kind.DISTRESS_RELAY: Telecommand.DISTRESS_RELAY,
    Kind.DISTRESS_RELAY_ACK: Telecommand.DISTRESS_RELAY,
    Kind.UNABLE_TO_COMPLY: Telecommand.UNABLE_TO_COMPLY,
    Kind.TEST: Telecommand.TEST,
    Kind.TEST_ACK: Telecommand.TEST,
    Kind.POLLING: Telecommand.POLLING,
    Kind.POLLING_ACK: Telecommand.POLLING,
    Kind.POSITION_REQUEST: Telecommand.POSITION,
    Kind.POSITION_REPLY: Telecommand.POSITION,
}
_FORMATS = {
    Kind.DISTRESS_ALERT: Format.DISTRESS,
    Kind.DISTRESS_ACK: Format.ALL_SHIPS,
    Kind.DISTRESS_CANCEL: Format.ALL_SHIPS,
    Kind.ALL_SHIPS: Format.ALL_SHIPS,
    Kind.AREA: Format.AREA,
    Kind.GROUP: Format.GROUP,
    Kind.AUTOMATIC: Format.AUTOMATIC,
    Kind.AUTOMATIC_ACK: Format.AUTOMATIC,
    Kind.ATIS: Format.ATIS,
}
_ANGLE = r"([0-9]+(?:\.[0-9]+)?)[° ]*(?:(?<=[° ])([0-5]?[0-9](?:\.[0-9]+)?)['′ ]*)?"


class _Terms:
    """Remembers which terms were used, so that none is ignored in silence."""

    def __init__(self, given: Mapping[str, object]) -> None:
        self.unused = {name: str(value).strip() for name, value in given.items() if value is not None}

    def __contains__(self, name: str) -> bool:
        return name in self.unused

    def take(self, name: str, read: Callable[[str], T]) -> T | None:
        return self.need(name, read) if name in self else None

    def need(self, name: str, read: Callable[[str], T], default: str | None = None) -> T:
        if (text := self.unused.pop(name, default)) is None:
            raise ValueError(f"this kind of call needs --{name}")
        try:
            return read(text)
        except ValueError as error:
            raise ValueError(f"--{name}: {error}") from None

    def symbol(self, name: str, words: Vocabulary, default: int) -> int:
        return self.need(name, lambda text: _symbol(text, words), str(int(default)))


def call_from_terms(given: Mapping[str, object], band: Band) -> Call:
    """Keys are the flags of `dscwatch synth`, without their leading dashes. Raises ValueError."""
    terms = _Terms(given)
    if "symbols" in terms:
        symbols = terms.need("symbols", lambda text: _symbols(text, LONGEST_CALL))
        call, what = parse_call(symbols, _expansion(terms, None)), "a call given by --symbols"
    else:
        kind = terms.need("kind", _kind, Kind.DISTRESS_ALERT)
        call, what = _compose(kind, terms, band), f"this {kind} call"
        if call.kind is not kind:
            raise ValueError(f"these terms make the call {call.kind}, not {kind}: change them, or --kind")
    if terms.unused:
        raise ValueError(f"{what} has no place for --{', --'.join(terms.unused)}")
    return call


def _compose(kind: Kind, terms: _Terms, band: Band) -> Call:
    if kind is Kind.ATIS:
        return compose_call(Format.ATIS, sender=terms.need("from", _atis_identity))
    format_ = _format(kind, terms)
    sender = terms.need("from", Identity.of, EXAMPLE_SENDER)
    values: _Values = {"sender": sender}
    if format_ is Format.AREA:
        values["area"] = terms.need("area", _area)
    elif format_ not in (Format.DISTRESS, Format.ALL_SHIPS):
        values["address"] = terms.need("to", Identity.of)
    telephone = Telecommand.FM_TELEPHONE if band is Band.VHF else Telecommand.SSB_TELEPHONE
    if kind.startswith("distress"):
        values |= _distress_values(kind, terms, sender, telephone)
    else:
        values |= _other_values(kind, terms, band, telephone)
    asks = format_ in (Format.INDIVIDUAL, Format.AUTOMATIC)
    usual_end = Eos.ACK_GIVEN if kind in _ACKNOWLEDGEMENTS else Eos.ACK_REQUESTED if asks else Eos.PLAIN
    end = terms.symbol("end", vocabulary.END_OF_SEQUENCE, usual_end)
    if end not in vocabulary.END_OF_SEQUENCE.terms:
        raise ValueError(f"--end: give one of {', '.join(vocabulary.END_OF_SEQUENCE.symbols)}")
    return compose_call(format_, Eos(end), _expansion(terms, values.get("position")), **values)


def _format(kind: Kind, terms: _Terms) -> Format:
    if kind not in (Kind.DISTRESS_RELAY, Kind.DISTRESS_RELAY_ACK):
        return _FORMATS.get(kind, Format.INDIVIDUAL)
    if "to" in terms:
        return Format.GROUP if re.match("0[1-9]", terms.unused["to"]) else Format.INDIVIDUAL
    return Format.AREA if "area" in terms else Format.ALL_SHIPS


def _distress_values(kind: Kind, terms: _Terms, sender: Identity, telephone: int) -> _Values:
    values: _Values = {
        "nature": terms.symbol("nature", vocabulary.NATURE, vocabulary.NATURE.symbols["undesignated"]),
        "position": _position(terms),
        "utc": terms.take("position-utc", str),
        "communication": terms.symbol("communication", vocabulary.FIRST_TELECOMMAND, telephone),
    }
    if kind is Kind.DISTRESS_ALERT:
        return values
    casualty = sender if kind is Kind.DISTRESS_CANCEL else terms.take("casualty", Identity.of)
    return values | {"category": Category.DISTRESS, "telecommand": _TELECOMMANDS[kind], "casualty": casualty}


def _other_values(kind: Kind, terms: _Terms, band: Band, telephone: int) -> _Values:
    category = Category.SAFETY if kind in _SAFETY_KINDS else Category.ROUTINE
    first = _TELECOMMANDS.get(kind, telephone)
    values: _Values = {
        "category": terms.symbol("category", vocabulary.CATEGORY, category),
        "telecommand": terms.symbol("telecommand", vocabulary.FIRST_TELECOMMAND, first),
        "second_telecommand": terms.symbol(
            "second-telecommand", vocabulary.SECOND_TELECOMMAND, NO_INFORMATION
        ),
    }
    if kind is Kind.POSITION_REPLY:
        values |= {"position": _position(terms), "utc": terms.take("position-utc", str)}
    elif "position" in terms:
        values["position"] = _position(terms)
    else:
        receive = terms.take("receive-on", lambda text: _frequency(text, band))
        transmit = terms.take("transmit-on", lambda text: _frequency(text, band))
        values["frequencies"] = (receive, transmit or (receive if band is Band.HF else None))
    if _FORMATS.get(kind) is Format.AUTOMATIC and "telephone-number" in terms:
        values["number"] = terms.need("telephone-number", str)
    return values


def _position(terms: _Terms) -> Position:
    point = terms.take("position", _point)
    return Position.of(point, refined=terms.take("refine", bool) or False) if point else Position()


def _expansion(terms: _Terms, position: object) -> tuple[int, ...]:
    source = None
    if "position-source" in terms:
        source = (
            terms.symbol("position-source", vocabulary.POSITION_SOURCE, 0),
            terms.need("dilution", _tenths, "0"),
            terms.symbol("datum", vocabulary.DATUM, 0),
        )
    named = Expansion.of(
        refinement=position.refinement if isinstance(position, Position) else None,
        source=source,
        speed_kn=terms.take("speed", float),
        course_deg=terms.take("course", float),
        name=terms.take("name", str),
        persons=terms.take("persons", int),
    )
    room = LONGEST_EXPANSION - 1 - len(named.symbols)
    return named.symbols + (terms.take("expansion", lambda text: _symbols(text, room)) or ())


def _key(text: str) -> str:
    return re.sub("[- ]", "_", text.lower())


def _kind(text: str) -> Kind:
    if _key(text) not in list(Kind):
        raise ValueError(f"{text!r} is not one of {', '.join(Kind)}")
    return Kind(_key(text))


def _is_symbol(text: str) -> bool:
    return re.fullmatch("[0-9]{1,3}", text) is not None and int(text) < SYMBOL_COUNT


def _symbol(text: str, words: Vocabulary) -> int:
    if _is_symbol(text):
        return int(text)
    if _key(text) not in words.symbols:
        raise ValueError(f"{text!r} is not one of {', '.join(words.symbols)}, or a symbol from 0 to 127")
    return words.symbols[_key(text)]


def _symbols(text: str, most: int) -> tuple[int, ...]:
    parts = re.split(r"[,\s]+", text.strip("[] "))
    if len(parts) > most or not all(map(_is_symbol, parts)):
        raise ValueError(f"give up to {most} numbers from 0 to 127, with commas or spaces between them")
    return tuple(map(int, parts))


def _tenths(text: str) -> int:
    if not 0 <= float(text) <= 9.9:
        raise ValueError("give 0 to 9.9")
    return round(float(text) * 10)


def _atis_identity(text: str) -> Identity:
    if not re.fullmatch("[0-9]{10}", text):
        raise ValueError(f"{text!r} is not an ATIS code: give its ten digits")
    return Identity(text, atis=True)


def _point(text: str) -> Point:
    if found := re.fullmatch(rf"{_ANGLE}([NS])[, ]*{_ANGLE}([EW])", text.upper()):
        lat, lon = (
            (float(degrees) + float(minutes or 0) / 60) * (-1 if side in "SW" else 1)
            for degrees, minutes, side in (found.groups()[:3], found.groups()[3:])
        )
        return Point(lat, lon)
    if found := re.fullmatch(r"([+-]?[0-9]+(?:\.[0-9]+)?)[, ]+([+-]?[0-9]+(?:\.[0-9]+)?)", text):
        return Point(float(found[1]), float(found[2]))
    raise ValueError(f"{text!r} is not a position: write it like 50.85,-1.3 or '50 51N 1 18W'")


def _area(text: str) -> Area:
    if not (found := re.fullmatch(r"(.+?), *([0-9]+), *([0-9]+)", text)):
        raise ValueError("give the north-west corner, then the degrees south and east, like 55,-10,6,12")
    return Area.of(_point(found[1]), int(found[2]), int(found[3]))


def _frequency(text: str, band: Band) -> Frequency:
    """A channel, as ch72; or a frequency, as 2182k. On VHF a bare number is a channel too."""
    if found := re.fullmatch(r"(?:ch *)?([0-9]+)" if band is Band.VHF else r"ch *([0-9]+)", text.lower()):
        return (Frequency.of_vhf_channel if band is Band.VHF else Frequency.of_hf_channel)(int(found[1]))
    hertz = round(parse_hertz(text))
    if hertz < 100_000:
        raise ValueError(f"{text!r} is ambiguous: write a frequency like 2182k, or a channel like ch402")
    return Frequency.of_hz(hertz)
