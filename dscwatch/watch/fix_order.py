"""Which of two reported positions is the newer, by their own time stamps (M.493 annex 4 §3.2.3.4)."""

from dataclasses import dataclass, replace
from datetime import datetime

_DAY_MIN = 24 * 60
_AHEAD_MIN = (
    30  # a radio erases a position at 23.5 hours, so one that seems older is from a clock ahead of ours
)
_EASTMOST_ZONE_H = 13
_SLOW_MIN = 2  # by which our clock may be slow, before a stamp counts as ahead of it
_FRESH_MIN = 5  # a casualty's fix may be this old, and still be its present position


@dataclass(frozen=True)
class FixTime:
    stamp_min: int | None  # of the UTC day
    heard_s: float
    first_hand: bool
    given_by: str | None = None  # the MMSI of the station

    @classmethod
    def of(
        cls, utc: str | None, heard_s: float, *, first_hand: bool, given_by: str | None = None
    ) -> "FixTime":
        stamp_min = None if utc is None or "?" in utc else 60 * int(utc[:2]) + int(utc[3:])
        return cls(stamp_min, heard_s, first_hand, given_by)

    def replaces(self, held: "FixTime", now_s: float, now: datetime) -> bool:
        """With no stamp, the casualty's own position is taken to be fresh, and another's to be old."""
        if any(each.stamp_min is None and not each.first_hand for each in (self, held)):
            return held.stamp_min is None and not held.first_hand
        gain_min = self._gain_min(held, now_s, now)
        if gain_min < 0 and held._is_ahead(now_s, now) and not self._is_ahead(now_s, now):
            # No position is newer than the call that brought it, whatever was typed.
            grace_min = _FRESH_MIN if self.first_hand and not held.first_hand else 0
            return self._made_min(now_s, now) > held._heard_min(now_s, now) - grace_min
        return gain_min > 0 or (gain_min == 0 and (self.first_hand or not held.first_hand))

    def apart_min(self, other: "FixTime", now_s: float, now: datetime) -> float:
        """The time that the casualty had, to move between the two."""
        if self.first_hand and other.first_hand and None in (self.stamp_min, other.stamp_min):
            return abs(self.heard_s - other.heard_s) / 60
        own, theirs = (self, other) if self.first_hand else (other, self)
        if own.first_hand and not theirs.first_hand and own._may_be_local(now_s, now):
            return replace(own, stamp_min=None).apart_min(theirs, now_s, now)
        return abs(self._gain_min(other, now_s, now))

    def made_s(self, now_s: float, now: datetime) -> float | None:
        """When its minute began, on the watch's clock. None with no stamp."""
        if self.stamp_min is None:
            return None
        return min(self.heard_s, now_s - (now.timestamp() - 60 * self._made_min(now_s, now)))

    def _gain_min(self, held: "FixTime", now_s: float, now: datetime) -> int:
        if self.stamp_min is not None and held.stamp_min is not None:
            step_min = (self.stamp_min - held.stamp_min + _DAY_MIN // 2) % _DAY_MIN - _DAY_MIN // 2
            if abs(step_min) + abs(self.heard_s - held.heard_s) / 60 < _AHEAD_MIN:
                return step_min  # too close to be a day apart, whatever our clock says
        return self._made_min(now_s, now) - held._made_min(now_s, now)

    def _may_be_local(self, now_s: float, now: datetime) -> bool:
        """A fresh stamp in a time zone east of Greenwich looks a whole number of hours short of a day old."""
        hours, minutes = divmod(self._heard_min(now_s, now) - self._made_min(now_s, now), 60)
        return hours >= 24 - _EASTMOST_ZONE_H and minutes <= _FRESH_MIN

    def _is_ahead(self, now_s: float, now: datetime) -> bool:
        return self._made_min(now_s, now) > self._heard_min(now_s, now) + _SLOW_MIN

    def _heard_min(self, now_s: float, now: datetime) -> int:
        """Both are placed by the clock as it is now, so a step of it in between does no harm."""
        return int((now.timestamp() - (now_s - self.heard_s)) // 60)

    def _made_min(self, now_s: float, now: datetime) -> int:
        heard_min = self._heard_min(now_s, now)
        if self.stamp_min is None:
            return heard_min
        return heard_min + _AHEAD_MIN - 1 - (heard_min + _AHEAD_MIN - 1 - self.stamp_min) % _DAY_MIN
