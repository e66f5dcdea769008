"""NMEA 2000 for an output: the calls of its profile as PGN 129808, in RAW lines."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count

from dscwatch.n2k import raw_lines
from dscwatch.n2k.dsc_call import DscCall
from dscwatch.n2k.member import FIRST_ADDRESS
from dscwatch.ports.urls import Options, choice
from dscwatch.protocol.call import Call
from dscwatch.protocol.expansion import Specifier
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import Format, Symbol
from dscwatch.publish.formats import fsi, nmea, plotter
from dscwatch.publish.formats.nmea_writer import PROFILES
from dscwatch.publish.formats.writer import Writer
from dscwatch.publish.latest_values import LatestValue
from dscwatch.publish.message import HeldBack, Message
from dscwatch.snapshot.event import EventSnapshot

OPTIONS = ("profile",)


class N2kWriter(Writer):
    speaks_nmea = True

    def __init__(self, options: Options) -> None:
        self.follows_events = choice(options, "profile", PROFILES, "plotter") == "plotter"
        self.notice = plotter.NOTICE if self.follows_events else None
        self._sequences = count()

    def call(self, reception: Reception, events: Sequence[EventSnapshot] = ()) -> Message | HeldBack:
        if not self.follows_events:
            return _message(in_full(reception))
        reply, heard_at = reception.call, reception.origin.time
        return plotter.why_held_back(reception, events) or _message(_for_plotter(reply, heard_at))

    def offer(self, event: EventSnapshot) -> LatestValue | None:
        return plotter.offer(event, _alert)

    def frame(self, message: Message) -> Message:
        return Message(raw_lines.write(raw_lines.read(message.records), next(self._sequences)))


def in_full(reception: Reception) -> DscCall:
    call = reception.call
    return replace(
        _fields(call, reception.origin.time),
        heard_on=fsi.channel_digits(reception.origin),
        expansion=tuple(
            (nmea.FIRST_COMMAND + int(code), data) for code, data in nmea.data_sets(call.expansion)
        ),
    )


def _alert(event: EventSnapshot, said: nmea.DscFields) -> Message:
    return _message(
        replace(
            _for_plotter(event.target.alert, datetime.fromisoformat(event.last_heard)),
            caller=said.caller,
            nature_or_telecommand=nmea.FIRST_COMMAND + int(said.nature_or_telecommand),
            communication_or_telecommand=nmea.FIRST_COMMAND + int(said.communication_or_telecommand),
        )
    )


def _for_plotter(call: Call, heard_at: datetime | None) -> DscCall:
    """As a real radio does, it gives the refinement both in the position and after it."""
    refinement = call.position.refinement if call.position and call.position.point else None
    return replace(
        _fields(call, heard_at), expansion=((Specifier.REFINEMENT, refinement),) if refinement else ()
    )


def _fields(call: Call, heard_at: datetime | None) -> DscCall:
    receive, transmit = (None, None) if call.duration else call.frequencies
    return DscCall(
        format=call.format,
        category=_command(call.category),
        caller=call.sender.digits,
        nature_or_telecommand=_command(call.nature if call.is_distress else call.telecommand),
        communication_or_telecommand=_command(
            call.communication if call.is_distress else call.second_telecommand
        ),
        eos=call.eos,
        receive_on=_six_digits(receive),
        transmit_on=_six_digits(transmit),
        telephone_number=call.number or "",
        point=call.position.point if call.position else None,
        utc=call.utc or "",
        casualty=call.casualty.digits if call.casualty and call.format is not Format.DISTRESS else "",
        heard_at=heard_at,
    )


def _command(symbol: Symbol) -> Symbol:
    """A reader may take a number in a command's place for the command's last two digits."""
    return symbol if nmea.code(symbol) else None


def _six_digits(element: Frequency | None) -> str:
    """A frequency in steps of 10 Hz has eight, and fits only if it is a multiple of 100 Hz."""
    if element and element.hertz and element.hertz % 100 == 0:
        return f"{element.hertz // 100:06d}"
    return element.digits if element else ""


def _message(call: DscCall) -> Message:
    """A gateway puts its own address in place of ours."""
    return Message(raw_lines.write(call.packet()._replace(source=FIRST_ADDRESS)))
