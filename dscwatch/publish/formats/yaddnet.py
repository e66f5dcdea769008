"""Lines for YaDDNet, the listeners' shared log of MF/HF calls."""

import re
from collections.abc import Sequence

from dscwatch.ports.urls import Options
from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Call
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.geography import Area, Point, Position
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import NO_INFORMATION, Format, Symbol, Telecommand, error_check, whole
from dscwatch.publish.formats.writer import Writer
from dscwatch.publish.message import HeldBack, Message
from dscwatch.snapshot.event import EventSnapshot

OPTIONS = ("id",)
_NOTHING = "--"
_FORMATS = {102: "AREA", 112: "DIS", 114: "GRP", 116: "ALL", 120: "SEL", 123: "AUT"}
_ENDS = {117: "REQ", 122: "ACK", 127: "EOS"}
_CATEGORIES: dict[Symbol, str] = {100: "RTN", 108: "SAF", 110: "URG", 112: "DIS"}
_SECOND_TELECOMMANDS: dict[Symbol, str] = {None: _NOTHING, NO_INFORMATION: "NOINF"}
_FIRST_TELECOMMANDS = _SECOND_TELECOMMANDS | {
    100: "F3E/G3E",
    103: "POLL",
    104: "UNABLE TO COMPLY",
    105: "EOC",
    106: "DATA",
    109: "J3E TP",
    110: "DISTRESS ACK",
    112: "DISTRESS RELAY",
    113: "F1B/J2B TTY-FEC",
    115: "F1B/J2B TTY-ARQ",
    118: "TEST",
    121: "POSUPD",
}


class YaddnetWriter(Writer):
    def __init__(self, options: Options) -> None:
        self._receiver = options.get("id", "").removeprefix("[").removesuffix("]")
        if not re.fullmatch(r"(?:(?![;\[\]])[ -~]){1,32}", self._receiver):
            raise ValueError(
                "give your receiver's name in the log, such as id=MyStation: "
                "up to 32 ASCII characters, without semicolons or square brackets"
            )

    def call(self, reception: Reception, events: Sequence[EventSnapshot] = ()) -> Message | HeldBack:
        origin, symbols = reception.origin, whole(reception.call.symbols)
        if reception.heard_by:
            return HeldBack.GATHERED
        if origin.band is not Band.HF or origin.frequency_hz is None:
            return HeldBack.OTHER_CALL
        if reception.integrity is not Integrity.CHECKED or symbols is None:
            return HeldBack.UNCHECKED
        try:
            fields = _fields(reception.call)
        except KeyError:  # a made-up word would spoil a log that others search
            return HeldBack.OTHER_CALL
        heard = (f"[{self._receiver}]", f"{origin.frequency_hz / 1000:.1f}")
        return Message((";".join((*heard, *fields, f"ECC {error_check(symbols)} OK")),))


def _fields(call: Call) -> tuple[str, ...]:
    """Raises KeyError for a value that YaDD's word is not known for."""
    return (
        _FORMATS[call.format],
        _area(call.area) if call.format is Format.AREA else call.address.number if call.address else "",
        _CATEGORIES[call.category],
        call.sender.number,
        _FIRST_TELECOMMANDS[call.telecommand],
        _SECOND_TELECOMMANDS[call.second_telecommand],
        _frequencies(call),
        _position(call.position),
        _ENDS[call.eos],
    )


def _frequencies(call: Call) -> str:
    elements = [element for element in call.frequencies if element]
    if call.telecommand == Telecommand.TEST or call.duration or call.frequencies[0] is None:
        return _NOTHING
    if all(element.hertz is not None for element in elements):
        return "/".join(f"{(element.hertz or 0) / 1000:07.1f}" for element in elements) + "KHz"
    return "/".join(map(_channel, elements))


def _channel(element: Frequency) -> str:
    number = element.vhf_channel or element.hf_channel
    if number is None:
        raise KeyError(element)
    return f"CH{number}"


def _position(position: Position | None) -> str:
    """Degrees and minutes, though they look like decimal degrees."""
    if position is None or position.point is None:
        return _NOTHING
    digits, (north_south, east_west) = position.digits, _hemispheres(position.point)
    return f"{digits[1:3]}.{digits[3:5]}°{north_south} {digits[5:8]}.{digits[8:]}°{east_west}"


def _area(area: Area | None) -> str:
    if area is None or area.corner is None:
        raise KeyError(area)
    digits, (north_south, east_west) = area.digits, _hemispheres(area.corner)
    return f"AREA {digits[1:3]}°{north_south}=>{digits[6:8]}° {digits[3:6]}°{east_west}=>{digits[8:]}°"


def _hemispheres(point: Point) -> tuple[str, str]:
    return "S" if point.lat < 0 else "N", "W" if point.lon < 0 else "E"
