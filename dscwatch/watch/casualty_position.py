"""Where a casualty is, by DSC or by AIS, and how it moves."""

from dataclasses import dataclass
from datetime import datetime

from dscwatch.navigation.ranges import apart_nm
from dscwatch.protocol.geography import Point, Position
from dscwatch.watch.event import Event
from dscwatch.watch.fix import Fix
from dscwatch.watch.fix_order import FixTime

MOTION_LASTS_S = 360.0  # two reports of a slow vessel


@dataclass(frozen=True)
class CasualtyPosition:
    point: Point
    text: str
    utc: str | None
    source: str
    age_s: int | None
    given_by: str | None


@dataclass(frozen=True)
class OtherPosition:
    """One that cannot be true if the one that is shown is."""

    lat: float
    lon: float
    text: str
    source: str
    age_s: int | None
    apart_nm: float
    given_by: str | None  # the MMSI of the station


def positions(
    event: Event, now_s: float, now: datetime
) -> tuple[CasualtyPosition | None, OtherPosition | None]:
    shown, other, ais = _by_dsc(event.fix, now_s, now), _by_ais(event, now_s), event.ais
    if ais and ais.leads:
        shown, other = other, shown
    if not (ais and ais.disputes):
        disputed = event.disputed
        # The casualty has taken back its earlier word, and its AIS bears that out.
        settled = disputed and disputed.time.first_hand and ais and ais.vessel.fix
        other = _by_dsc(disputed, now_s, now) if disputed and not settled else None
    if not (shown and other):
        return shown, None
    point, apart = other.point.rounded, round(apart_nm(other.point, shown.point), 1)
    return shown, OtherPosition(
        point.lat, point.lon, other.text, other.source, other.age_s, apart, other.given_by
    )


def motion(event: Event) -> tuple[float | None, float | None, str | None]:
    """Course, speed and their source, as they were at about the time of the position that is shown."""
    expansion, ais = event.information.alert.expansion, event.ais
    said, source = (expansion.course_deg, expansion.speed_kn), "dsc"
    if ais and (fix := ais.vessel.fix):
        recent = not ais.disputes and event.fix_time.heard_s - fix.made_s <= MOTION_LASTS_S
        if ais.leads or (recent and said == (None, None)):
            said, source = (fix.course_deg, fix.speed_kn), "ais"
    return *said, None if said == (None, None) else source


def _by_dsc(fix: Fix, now_s: float, now: datetime) -> CasualtyPosition | None:
    point, alert, time = fix.information.point, fix.information.alert, fix.time
    if point is None:
        return None
    # Damaged calls may have been pieced together since the first was timed.
    timed = FixTime.of(alert.utc, time.heard_s, first_hand=time.first_hand).stamp_min == time.stamp_min
    made_s = time.made_s(now_s, now) if timed else None
    age_s = None if made_s is None else max(0, round(now_s - made_s))
    return CasualtyPosition(point, str(alert.position), alert.utc, "dsc", age_s, time.given_by)


def _by_ais(event: Event, now_s: float) -> CasualtyPosition | None:
    if not (ais := event.ais) or not (fix := ais.vessel.fix):
        return None
    text, utc = str(Position.of(fix.point, refined=True)), ais.fix_time and ais.fix_time[11:16]
    return CasualtyPosition(fix.point, text, utc, "ais", max(0, round(now_s - fix.made_s)), ais.vessel.mmsi)
