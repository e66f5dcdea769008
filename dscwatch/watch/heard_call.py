"""One distress call, as the rules need it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Kind
from dscwatch.protocol.identity import BEACON_PREFIXES
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import agree
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.fix_order import FixTime
from dscwatch.watch.reasons import Reason

OUR_AREA = "area"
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
    def fix_time(self) -> FixTime:
        return FixTime.of(self.reception.call.utc, self.heard_s, first_hand=self.is_own)

    @property
    def from_beacon(self) -> bool:
        return self.reception.call.sender.number.startswith(BEACON_PREFIXES)

    @property
    def is_own(self) -> bool:
        """From the casualty, asking for help. A closed-loop beacon does so by a relay (M.493 §16.5)."""
        sender = self.reception.call.raw("sender")
        if self.kind is Kind.DISTRESS_RELAY and len(sender) == len(self.news.identity):
            return agree(sender, self.news.identity) and (self.from_beacon or self.news.error_free)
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
        return call.sender.number if to_us else None

    @property
    def lessened_by(self) -> Reason | None:
        """What turns its alarm into an indication. A damaged call may be wrong about where it is."""
        reception, point = self.reception, self.news.point
        if not self.news.error_free or self.summons not in (None, OUR_AREA):
            return None
        if reception.in_area is False:
            return Reason.RELAYED_ELSEWHERE
        ashore = self.station is not None and self.station.mmsi.startswith("00")
        if ashore or reception.origin.band is Band.VHF or point is None or abs(point.lat) > POLAR_DEG:
            return None
        return Reason.FAR_AWAY if round(reception.range_nm or 0, 1) > HF_ALARM_RANGE_NM else None


def dated(text: str, reception: Reception) -> str:
    return f"{text}, heard {round(reception.late_s / 60)} min ago" if reception.late_s > LATE_S else text
