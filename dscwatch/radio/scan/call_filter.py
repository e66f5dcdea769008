"""Tells the scan which calls are worth its time."""

from functools import partial

from dscwatch.decoder import flow
from dscwatch.decoder.frame import Frame
from dscwatch.decoder.rejection import RejectedError
from dscwatch.modem.burst import Burst
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.symbols import Category, Format, to_digits
from dscwatch.radio.scan.dwell import CallFilter


def call_filter_for(station: OwnStation | None) -> CallFilter:
    return CallFilter(wants_repeat, partial(is_for_others, station))


def wants_repeat(burst: Burst) -> bool:
    """A repeat may mend what could not be read, and an attempt's last alert may refine its position."""
    try:
        message = flow.decode(Frame.of(burst.bits))
    except RejectedError:
        return True
    call = parse_call(message.reading.characters, message.expansion, damaged=not message.reading.checks)
    if not message.reading.checks:
        return call.is_distress
    has_position = call.position is not None and call.position.point is not None
    return call.format is Format.DISTRESS and has_position and not call.expansion


def is_for_others(station: OwnStation | None, heading: tuple[int, ...]) -> bool:
    """EN 300 338-1 §6.2.4.1. Distress traffic is heard out, whoever it is for."""
    format_, *address, category = heading
    addressed = format_ in (Format.INDIVIDUAL, Format.GROUP, Format.AUTOMATIC)
    if station is None or not addressed or category == Category.DISTRESS:
        return False
    return not station.answers_to(to_digits(address)[:9])
