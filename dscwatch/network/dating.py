"""When a gathered call was heard, whatever any wall clock says (docs/reference/network.md). Pure."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from dscwatch.network.merging import as_heard_by
from dscwatch.protocol.call import Kind
from dscwatch.protocol.framing import call_part
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.record import from_record
from dscwatch.runtime.json_types import Json

SLACK_S = 30.0  # decoding, or a link that is not yet known to be dead, delays a message by less
OLDEST_S = 365 * 86_400.0  # keeps every time within the calendar
DOUBTED_S = 3600.0  # given to an answer of unknown age: too old to end any alert that is still being repeated
_WORD_BITS = 10
_ANSWERS = (Kind.DISTRESS_CANCEL, Kind.DISTRESS_ACK, Kind.DISTRESS_RELAY_ACK)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Now(NamedTuple):
    uptime_s: float
    unix_s: float


@dataclass(frozen=True)
class GatheredCall:
    """A call as a station sent it."""

    station: str
    run: str
    number: int
    reception: Reception
    stamp_s: float  # when it began, by the station's clock
    age_s: float
    arrived_s: float  # on our uptime

    @classmethod
    def read(cls, station: str, message: Json, now: Now) -> "GatheredCall":
        """Raises ValueError."""
        age_s = message.get("age_s", 0)
        if type(age_s) not in (int, float) or not 0 <= age_s < math.inf:
            raise ValueError("its age_s is not a number of seconds")
        reception = from_record(message.get("call", {}))
        if reception.origin.time is None or reception.heard_by:
            raise ValueError("its call has no time, or was itself gathered")
        stamp_s, age_s = reception.origin.time.timestamp(), min(age_s, OLDEST_S)
        heard = as_heard_by(station, reception)
        return cls(station, message["run"], message["number"], heard, stamp_s, age_s, now.uptime_s)

    @property
    def key(self) -> tuple[str, str, int]:
        return self.station, self.run, self.number

    @property
    def airtime_s(self) -> float:
        """A call's time is that of its start, and its age counts from its end."""
        slots = call_part(len(self.reception.call.symbols)).end_slot
        return slots * _WORD_BITS / self.reception.origin.band.baud

    def late_by_stamp_s(self, now: Now) -> float:
        return now.unix_s - self.stamp_s - self.airtime_s

    def clock_error_s(self, now: Now) -> float:
        """How far the station's clock was ahead of ours, or zero if a delay could explain it."""
        error_s = self.age_s - self.late_by_stamp_s(now)
        return error_s if abs(error_s) > SLACK_S else 0.0


def dated(copy: GatheredCall, now: Now) -> Reception:
    """For a call that has just come with its true age. A time that disagrees is replaced by ours."""
    return _stamped(copy, copy.age_s, copy.stamp_s - copy.clock_error_s(now))


def estimated(copies: Sequence[GatheredCall], now: Now) -> Iterator[tuple[GatheredCall, Reception]]:
    """For calls that may be older than their `age_s`, when their station cannot tell."""
    cancels = [each for each in copies if each.reception.call.kind is Kind.DISTRESS_CANCEL]
    for copy in copies:
        late_s = _toward_sounding(copy, cancels, now)
        possible = -SLACK_S <= copy.late_by_stamp_s(now) <= OLDEST_S
        yield copy, _stamped(copy, late_s, copy.stamp_s if possible else now.unix_s - late_s)


def _toward_sounding(copy: GatheredCall, cancels: Sequence[GatheredCall], now: Now) -> float:
    """What raises an alarm is as new as it can be, and what would end one is old."""
    call, least_s = copy.reception.call, copy.age_s + now.uptime_s - copy.arrived_s
    by_stamp_s = copy.late_by_stamp_s(now)
    by_stamp_s = by_stamp_s if least_s < by_stamp_s <= OLDEST_S else least_s
    if not call.is_distress:
        return by_stamp_s
    for cancel in cancels:
        if _is_cancelled_by(copy, cancel):  # it stays before its cancel, or it would stand for ever
            return _toward_sounding(cancel, (), now) + min(cancel.stamp_s - copy.stamp_s, DOUBTED_S)
    return max(by_stamp_s, DOUBTED_S) if call.kind in _ANSWERS else least_s


def _is_cancelled_by(copy: GatheredCall, cancel: GatheredCall) -> bool:
    in_order = copy.stamp_s < cancel.stamp_s and (copy.run != cancel.run or copy.number < cancel.number)
    casualties = copy.reception.call.casualty, cancel.reception.call.casualty
    return in_order and copy.station == cancel.station and casualties[0] == casualties[1]


def _stamped(copy: GatheredCall, late_s: float, time_s: float) -> Reception:
    origin = copy.reception.origin
    if time_s != copy.stamp_s:
        origin = replace(origin, time=_EPOCH + timedelta(seconds=round(time_s, 3)))
    return replace(copy.reception, origin=origin, late_s=late_s)
