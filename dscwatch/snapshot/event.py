"""A distress event as the sinks see it, with nothing left for them to work out."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime, timedelta

from dscwatch.navigation.ranges import range_and_bearing
from dscwatch.protocol import language, vocabulary
from dscwatch.protocol.call import Call
from dscwatch.protocol.geography import Point
from dscwatch.protocol.reception import Reception, iso_time
from dscwatch.runtime.clock import Moment
from dscwatch.voice.listing import ClipLink, ClipListing
from dscwatch.watch import casualty_position
from dscwatch.watch.ais_track import TrackPoint
from dscwatch.watch.alarm import Tone
from dscwatch.watch.casualty_position import OtherPosition
from dscwatch.watch.event import Event, State
from dscwatch.watch.names import Names
from dscwatch.watch.watch import Watch


@dataclass(frozen=True)
class NamedStation:
    mmsi: str
    name: str | None


@dataclass(frozen=True)
class PlotterTarget:
    """What a plotter needs besides, to show the casualty."""

    alert: Call  # all that is known, as the casualty's own alert would carry it
    dsc_point: Point | None
    by_ais: bool  # the position in `alert`
    position_heard: str
    marked_s: float | None  # when AIS last moved it far enough to tell a plotter
    best_call: Reception | None
    mmsi: str | None  # only if it is sure: a damaged one may be another vessel's
    stand_in: int | None  # numbers it, if it ever had no sure MMSI
    is_own: bool  # our own vessel
    sounding: bool
    times_sounded: int
    caution: str  # if it is not real, or not live


@dataclass(frozen=True, eq=False)
class EventSnapshot:
    """Each field but `target` is a field of the event's JSON (docs/reference/http-api.md)."""

    id: str
    casualty: str | None
    casualty_kind: str | None
    casualty_country: str | None
    name: str | None
    call_sign: str | None
    vessel_type: str | None
    state: State
    closed_by: str | None
    closes_in_s: int | None
    nature: str | None
    nature_text: str
    position: Point | None
    position_text: str
    position_utc: str | None
    position_source: str | None
    position_age_s: int | None
    other_position: OtherPosition | None
    range_nm: float | None
    bearing_deg: float | None
    course_deg: float | None
    speed_kn: float | None
    motion_source: str | None
    persons: int | None
    track: list[TrackPoint]
    first_heard: str
    last_heard: str
    ended: str | None
    elapsed_s: int
    unanswered: bool
    still_alerting: bool
    damaged: bool
    alerts: int
    relayed_by: list[NamedStation]
    acknowledged_by: list[NamedStation]
    acknowledged_s: int | None
    heard_on: list[str]
    listen_on: list[str]
    telephony_assumed: bool
    voice: list[ClipLink]
    voice_note: str | None
    target: PlotterTarget

    @property
    def is_open(self) -> bool:
        return self.state.is_open


class EventSnapshots:
    def __init__(
        self,
        names: Names,
        caution: str = "",
        voice: Callable[[str, int], ClipListing] = lambda *_: ClipListing(),
    ) -> None:
        """`voice` is given an event's id, and its place in the list."""
        self._names, self._caution, self._voice = names, caution, voice
        self.latest: list[EventSnapshot] = []  # each as it was at its last change

    def renew(self, watch: Watch, changed: Collection[str], at: Moment, own: Point | None = None) -> None:
        kept = {each.id: each for each in self.latest if each.id not in changed}
        listed = enumerate(watch.listed())
        self.latest = [kept.get(each.id) or self.take(watch, each, at, own, place) for place, each in listed]

    def take(
        self, watch: Watch, event: Event, at: Moment, own: Point | None, place: int = 0
    ) -> EventSnapshot:
        now_s, known, ais, names = watch.clock_s(at), event.information, event.ais, self._names
        alert, voice = known.alert, self._voice(event.id, place)
        shown, other = casualty_position.positions(event, now_s, at.time)
        range_nm, bearing_deg = range_and_bearing(own, shown.point) if own and shown else (None, None)
        course_deg, speed_kn, motion_source = casualty_position.motion(event)
        waits = event.state is State.ACTIVE and event.unanswered_kind is not None
        return EventSnapshot(
            id=event.id,
            casualty=known.casualty,
            casualty_kind=alert.sender.kind,
            casualty_country=alert.sender.country,
            name=names.of_casualty(event) or alert.expansion.name,
            call_sign=ais.vessel.call_sign if ais else None,
            vessel_type=ais.vessel.kind if ais else None,
            state=event.state,
            closed_by=event.closed_by,
            closes_in_s=None if event.closes_s is None else max(0, round(event.closes_s - now_s)),
            nature=vocabulary.NATURE.key(alert.nature),
            nature_text=language.nature(alert),
            position=shown.point.rounded if shown else None,
            position_text=shown.text if shown else str(alert.position),
            position_utc=shown.utc if shown else alert.utc,
            position_source=shown.source if shown else None,
            position_age_s=shown.age_s if shown else None,
            other_position=other,
            range_nm=None if range_nm is None else round(range_nm, 1),
            bearing_deg=bearing_deg,
            course_deg=course_deg,
            speed_kn=speed_kn,
            motion_source=motion_source,
            persons=alert.expansion.persons,
            track=list(ais.points if ais else event.track),
            first_heard=event.first_heard,
            last_heard=event.last_heard,
            ended=_ended(event),
            elapsed_s=round(now_s - event.first_s),
            unanswered=event.is_unanswered(now_s),
            still_alerting=waits and bool(event.acknowledged_by),
            damaged=not known.error_free,
            alerts=event.alerts,
            relayed_by=[NamedStation(mmsi, names.of(mmsi)) for mmsi in event.relayed_by],
            acknowledged_by=[NamedStation(mmsi, names.of(mmsi)) for mmsi in event.acknowledged_by],
            acknowledged_s=None if event.acknowledged_s is None else round(now_s - event.acknowledged_s),
            heard_on=list(event.heard_on),
            listen_on=list(event.listen_on),
            telephony_assumed=alert.telephony_assumed,
            voice=voice.clips,
            voice_note=voice.note,
            target=self._target(watch, event),
        )

    def _target(self, watch: Watch, event: Event) -> PlotterTarget:
        known, ais, station = event.information, event.ais, watch.policy.station
        fix = ais and ais.leading_fix
        ais_time = ais.fix_time if ais and fix else None
        alarms = (alarm for alarm in watch.alarms.values() if alarm.event_id == event.id)
        return PlotterTarget(
            (known.moved_to(fix.point, ais_time[11:16]) if fix and ais_time else known).alert,
            known.point,
            fix is not None,
            ais_time or (event.track and event.track[-1].time) or event.last_heard,
            ais.marked_s if ais else None,
            event.best_call,
            known.sure_mmsi,
            event.stand_in,
            is_own=station is not None and station.mmsi == known.sure_mmsi,
            sounding=any(alarm.tone is Tone.DISTRESS for alarm in alarms),
            times_sounded=event.times_sounded,
            caution=self._caution,
        )


def _ended(event: Event) -> str | None:
    """Reckoned from its latest call and not from now, so that it is the same in every snapshot."""
    if event.is_open or event.ended_s is None:
        return None
    after_call = timedelta(seconds=event.ended_s - event.last_s)
    return iso_time(datetime.fromisoformat(event.last_heard) + after_call)
