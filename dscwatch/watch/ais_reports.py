"""AIS follows the casualty of an open event. It changes nothing but that event's `ais`."""

from dataclasses import replace
from datetime import timedelta

from dscwatch.navigation.ranges import apart_nm
from dscwatch.navigation.vessel import AisFix, Vessel
from dscwatch.protocol.geography import Point
from dscwatch.protocol.reception import iso_time
from dscwatch.watch.ais_track import AisTrack, TrackPoint
from dscwatch.watch.event import Event
from dscwatch.watch.fix import FASTEST_KN, FINE_NM, MINUTE_NM
from dscwatch.watch.updates import MOST_TRACK_POINTS
from dscwatch.watch.watch import Turn

UNTIMED_RELAY_S = 1800.0  # how old another station's position is taken to be, if it has no time
MARK_EVERY_S, MARK_MOVES_NM = 300.0, 0.1
_SAME_FIX_S = 0.001


def take(turn: Turn, vessels: tuple[Vessel, ...]) -> None:
    by_mmsi = {vessel.mmsi: vessel for vessel in vessels}
    for event in turn.watch.events.values():
        if event.is_open and (vessel := by_mmsi.get(event.information.sure_mmsi or "")):
            _take(turn, event, vessel)


def is_news(event: Event, vessel: Vessel, ahead_s: float) -> bool:
    """The watch's clock is `ahead_s` ahead of the uptime."""
    return event.ais is None or _updated(event.ais.vessel, vessel, ahead_s) != event.ais.vessel


def choose(turn: Turn, event: Event, before: AisFix | None = None) -> None:
    """Whose position is shown, after either has changed. `before` is the fix that AIS has just replaced."""
    if (ais := event.ais) is None:
        return
    fix, dsc = ais.vessel.fix, event.information.point
    ais.leads = fix is not None
    if fix and dsc:
        earliest_s, latest_s = _dsc_made_s(turn, event)
        rough = event.information.alert.expansion.refinement is None
        refines = rough and _in_the_minute(fix.point, dsc)
        ais.leads = fix.made_s > latest_s or (refines and fix.made_s >= earliest_s)
        gap_s = max(fix.made_s - earliest_s, latest_s - fix.made_s)
        # Time does not settle a disagreement, unless it was AIS that jumped.
        steady = not before or _can_reach(fix, before.point, fix.made_s - before.made_s, FINE_NM)
        agrees = _can_reach(fix, dsc, gap_s, MINUTE_NM if rough else FINE_NM)
        ais.disputes = dsc if not agrees or (steady and ais.disputes == dsc) else None
        if ais.disputes and not event.fix_time.first_hand:
            ais.leads = True  # the casualty's own comes first
    if not ais.leads:
        ais.mark = dsc
    _extend_track(event, ais)
    move_mark(turn, event)


def move_mark(turn: Turn, event: Event) -> None:
    if not (ais := event.ais) or not (fix := ais.leading_fix):
        return
    rested = ais.marked_s is None or turn.now_s - ais.marked_s >= MARK_EVERY_S
    if rested and (ais.mark is None or apart_nm(ais.mark, fix.point) >= MARK_MOVES_NM):
        ais.mark, ais.marked_s = fix.point, turn.now_s
        turn.touch(event)


def _take(turn: Turn, event: Event, vessel: Vessel) -> None:
    if event.ais is None:
        event.ais = AisTrack(Vessel(vessel.mmsi), points=list(event.track), mark=event.information.point)
    ais, before = event.ais, event.ais.vessel.fix
    ais.vessel = _updated(ais.vessel, vessel, turn.now_s - turn.at.uptime_s)
    if (fix := ais.vessel.fix) and fix != before:
        ais.fix_time = iso_time(turn.at.time - timedelta(seconds=turn.now_s - fix.made_s))
    choose(turn, event, before)
    turn.touch(event)


def _updated(known: Vessel, news: Vessel, ahead_s: float) -> Vessel:
    fix = news.fix and replace(news.fix, made_s=news.fix.made_s + ahead_s)
    if fix and known.fix and abs(fix.made_s - known.fix.made_s) < _SAME_FIX_S:
        fix = None
    return known.updated_by(replace(news, fix=fix))


def _dsc_made_s(turn: Turn, event: Event) -> tuple[float, float]:
    """The earliest and the latest that it can be: a stamp gives only the minute."""
    time = event.fix_time
    if (made_s := time.made_s(turn.now_s, turn.at.time)) is not None:
        return made_s, min(made_s + 60, time.heard_s)
    made_s = time.heard_s - (0 if time.first_hand else UNTIMED_RELAY_S)
    return made_s - 60, made_s


def _can_reach(fix: AisFix, point: Point, within_s: float, error_nm: float) -> bool:
    return apart_nm(fix.point, point) <= error_nm + max(FASTEST_KN, fix.speed_kn or 0) * within_s / 3600


def _in_the_minute(place: Point, point: Point) -> bool:
    """Some radios round, and some cut."""
    return max(abs(place.lat - point.lat), abs(place.lon - point.lon)) < 1 / 60


def _extend_track(event: Event, ais: AisTrack) -> None:
    points, last = ais.points, ais.points[-1] if ais.points else None
    if fix := ais.leading_fix:
        latest = TrackPoint.of(fix.point, ais.fix_time, "ais")
    elif event.track and (dsc := event.information.point):
        latest = event.track[-1]
        rough = event.information.alert.expansion.refinement is None
        if last and last.source == "ais" and rough and _in_the_minute(last.point, dsc):
            return  # it would only put a kink in the track
        if last and (last.source, last.time) == ("dsc", latest.time):
            points[-1] = latest  # refined
            return
    else:
        return
    if not last or last.point != latest.point:
        points.append(latest)
    if len(points) > MOST_TRACK_POINTS:  # thinned where it is densest, so that it keeps its whole length
        places = [each.point for each in points]
        del points[min(range(1, len(points) - 1), key=lambda at: apart_nm(places[at - 1], places[at + 1]))]
