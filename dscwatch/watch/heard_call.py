"""One distress call, as the rules need it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Kind
from dscwatch.protocol.identity import BEACON_PREFIXES
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import Symbols, agree
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.event import OUR_AREA
from dscwatch.watch.fix import Fix
from dscwatch.watch.fix_order import FixTime

IN_ORDER_S = 3.0  # gathered calls that are this close may have come in either order
COAST_PREFIX = "00"
LATE_S = 120.0  # as from a station whose link was down
HF_ALARM_RANGE_NM, POLAR_DEG = 500.0, 70.0


@dataclass(frozen=True)
class HeardCall:
    reception: Reception
    station: OwnStation | None
    now_s: float
    now: datetime

    @cached_property
    def news(self) -> DistressInformation:
        return DistressInformation.of(self.reception)

    @property
    def kind(self) -> Kind:
        return self.reception.call.kind

    @property
    def heard_s(self) -> float:
        return self.now_s - self.reception.late_s

    @property
    def heard(self) -> datetime:
        return self.now - timedelta(seconds=self.reception.late_s)

    @property
    def sender(self) -> str:
        return self.reception.call.sender.number

    @property
    def radio(self) -> Symbols:
        """The sender's tenth digit tells a ship's radios apart."""
        return self.reception.call.raw("sender")

    @property
    def fix_time(self) -> FixTime:
        own = self.is_own or self.kind is Kind.POSITION_REPLY
        return FixTime.of(self.reception.call.utc, self.heard_s, first_hand=own, given_by=self.sender)

    @cached_property
    def fix(self) -> Fix:
        return Fix(self.news, self.fix_time, self.is_far_away)

    def contradict(self, first: Fix, second: Fix) -> bool:
        """Whether two positions cannot both be true, by the clock as it is at this call."""
        return first.contradicts(second, self.now_s, self.now)

    @property
    def from_beacon(self) -> bool:
        return self.sender.startswith(BEACON_PREFIXES)

    @property
    def from_coast(self) -> bool:
        return self.sender.startswith(COAST_PREFIX)

    @property
    def is_relay(self) -> bool:
        """By another station than the casualty."""
        return self.kind is Kind.DISTRESS_RELAY and not self.is_own

    @property
    def is_own(self) -> bool:
        """From the casualty, asking for help. A closed-loop beacon does so by a relay (M.493 §16.5)."""
        if self.kind is Kind.DISTRESS_RELAY and len(self.radio) == len(self.news.identity):
            return agree(self.radio, self.news.identity) and (self.from_beacon or self.news.error_free)
        return self.kind is Kind.DISTRESS_ALERT

    @property
    def cancels(self) -> bool:
        return self.kind is Kind.DISTRESS_CANCEL and self.news.error_free

    @property
    def answers(self) -> bool:
        return self.kind in (Kind.DISTRESS_ACK, Kind.DISTRESS_RELAY_ACK)

    @property
    def summons(self) -> str | None:
        """Who relays it to us in particular, or OUR_AREA. With no own position, any area may be ours."""
        call = self.reception.call
        if self.kind is not Kind.DISTRESS_RELAY:
            return None
        if call.area:
            return None if self.reception.in_area is False else OUR_AREA
        to_us = call.address and self.station and self.station.answers_to(call.address.number)
        return self.sender if to_us else None

    @property
    def is_far_away(self) -> bool:
        """M.493 §12.1.6, which is for ships. A damaged call may be wrong about where it is."""
        reception, point = self.reception, self.news.point
        ashore = self.station is not None and self.station.mmsi.startswith(COAST_PREFIX)
        if ashore or reception.origin.band is Band.VHF or point is None or abs(point.lat) > POLAR_DEG:
            return False
        return self.news.error_free and round(reception.range_nm or 0, 1) > HF_ALARM_RANGE_NM


def dated(text: str, reception: Reception) -> str:
    return f"{text}, heard {round(reception.late_s / 60)} min ago" if reception.late_s > LATE_S else text
