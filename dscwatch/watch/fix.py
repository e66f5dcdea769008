"""One position that DSC gave for a casualty, and whether two can both be true."""

from dataclasses import dataclass
from datetime import datetime

from dscwatch.navigation.ranges import apart_nm
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.fix_order import FixTime

FASTEST_KN = 40.0  # unless the vessel itself reports more
MINUTE_NM, FINE_NM = 1.5, 0.2  # how far out a position may be: in whole minutes, and otherwise


@dataclass(frozen=True)
class Fix:
    information: DistressInformation
    time: FixTime
    far: bool = False  # beyond the range at which it would sound the alarm

    def repeats(self, other: "Fix") -> bool:
        ours, theirs = self.information, other.information
        return (ours.position, ours.stamp) == (theirs.position, theirs.stamp)

    def contradicts(self, other: "Fix", now_s: float, now: datetime) -> bool:
        """No vessel could have gone from one to the other. A stamp gives only the minute."""
        here, there = self.information.point, other.information.point
        if here is None or there is None:
            return False
        hours = (self.time.apart_min(other.time, now_s, now) + 1) / 60
        return apart_nm(here, there) > 2 * MINUTE_NM + FASTEST_KN * hours
