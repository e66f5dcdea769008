"""Calls as NMEA 0183 DSC and DSE sentences. A field with a lost digit is null or unknown, never guessed."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pynmea2 import TalkerSentence

from dscwatch.protocol.call import Call
from dscwatch.protocol.expansion import DATA_WIDTHS, Expansion
from dscwatch.protocol.fields import UNKNOWN_TIME
from dscwatch.protocol.geography import UNKNOWN_POSITION
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import LOST_DIGIT, Eos, Format, Symbol, to_digits
from dscwatch.publish.message import Message

TALKER = "CD"
LINE_ENDING = "\r\n"
LONGEST_SENTENCE = 82  # with its line ending
_DSE_ROOM = LONGEST_SENTENCE - len("$CDDSE,99,99,A,0123456789*hh" + LINE_ENDING)
FIRST_COMMAND = 100
_END_LETTERS = {Eos.ACK_REQUESTED: "R", Eos.ACK_GIVEN: "B", Eos.PLAIN: "S"}

DataSet = tuple[str, str]  # a DSE's code and data


class DscFields(NamedTuple):
    """Fields 1 to 10. The eleventh follows from whether there is a DSE."""

    format: str
    caller: str
    category: str
    nature_or_telecommand: str
    communication_or_telecommand: str
    position_or_frequency: str
    time_or_number: str
    casualty: str
    casualty_nature: str
    end: str


class DSC(TalkerSentence):  # type: ignore[misc]
    fields = tuple((name.replace("_", " "), name) for name in (*DscFields._fields, "expansion"))


class DSE(TalkerSentence):  # type: ignore[misc]
    """Further pairs of code and data may follow the first."""

    fields = tuple((name, name) for name in ("total", "number", "query", "caller", "code", "value"))


def sentences(reception: Reception) -> list[str]:
    """The `full` profile: a DSC and any DSEs, without line endings."""
    return render(dsc_fields(reception.call), list(data_sets(reception.call.expansion)))


def encode(reception: Reception) -> Message:
    return message(sentences(reception))


def message(lines: Iterable[str], quiet_after_s: float = 0.0) -> Message:
    return Message(tuple(line + LINE_ENDING for line in lines), quiet_after_s)


def render(fields: DscFields, data_sets: Sequence[DataSet]) -> list[str]:
    groups = _grouped(data_sets)
    expansions = (
        DSE(TALKER, "DSE", (str(len(groups)), str(number), "A", fields.caller, *group))
        for number, group in enumerate(groups, start=1)
    )
    return [str(DSC(TALKER, "DSC", (*fields, "E" if groups else ""))), *map(str, expansions)]


def dsc_fields(call: Call) -> DscFields:
    alert = call.format is Format.DISTRESS
    about_another = call.is_distress and not alert
    return DscFields(
        format=code(call.format),
        caller=_whole(call.sender.digits),
        category=code(call.category),
        nature_or_telecommand=code(call.nature if alert else call.telecommand),
        communication_or_telecommand=code(
            call.communication if call.is_distress else call.second_telecommand
        ),
        position_or_frequency=_position_or_frequency(call),
        time_or_number=_time_or_number(call),
        casualty=_whole(call.casualty.digits) if about_another and call.casualty else "",
        casualty_nature=code(call.nature) if about_another else "",
        end=_END_LETTERS[call.eos],
    )


def code(symbol: Symbol) -> str:
    """The last two digits of a command. A number in its place would pass for one, so it is null."""
    return "" if symbol is None or symbol < FIRST_COMMAND else f"{symbol - FIRST_COMMAND:02d}"


def _whole(digits: str) -> str:
    return "" if LOST_DIGIT in digits else digits


def _position_or_frequency(call: Call) -> str:
    if call.position or call.is_distress:
        return (call.position and _whole(call.position.digits)) or UNKNOWN_POSITION
    elements = [_whole(element.digits) for element in call.frequencies if element]
    # Without the first element, the second would be read in its place.
    return "".join(elements) if elements and elements[0] else ""


def _time_or_number(call: Call) -> str:
    if call.raw("utc") or call.is_distress:
        return _whole(call.utc or "").replace(":", "") or UNKNOWN_TIME
    return _whole(call.number or "")


def data_sets(expansion: Expansion) -> Iterable[DataSet]:
    """The data is null for a request, for "no data", and where it has the wrong length."""
    widths: dict[int, int] = {int(specifier): width for specifier, width in DATA_WIDTHS.items()}
    for specifier, data in expansion.fields():
        digits = _whole(to_digits(data))
        valid = len(data) == widths.get(specifier, len(data)) and len(f",00,{digits}") <= _DSE_ROOM
        yield code(specifier), digits if valid else ""


def _grouped(data_sets: Sequence[DataSet]) -> list[list[str]]:
    """As many data sets to a sentence as fit."""
    groups: list[list[str]] = []
    for data_set in data_sets:
        if groups and len(",".join(("", *groups[-1], *data_set))) <= _DSE_ROOM:
            groups[-1].extend(data_set)
        else:
            groups.append(list(data_set))
    return groups
