"""The station: it takes calls, feeds and the operator's actions, and gives out one Update for each change."""

import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from dscwatch.config.settings import Settings
from dscwatch.daemon.casualty_follower import CasualtyFollower
from dscwatch.daemon.voice import Voice
from dscwatch.log.logbook import Logbook
from dscwatch.log.logged_watch import LoggedWatch
from dscwatch.log.names import load_names
from dscwatch.log.query import Entry, Query
from dscwatch.modem.burst import Signal
from dscwatch.navigation.fixes import read_time
from dscwatch.navigation.own_position import OwnPosition
from dscwatch.navigation.ranges import placed
from dscwatch.navigation.traffic import Traffic
from dscwatch.network.merging import CLOCKS_AGREE, find_twin, is_known, merged, says_more
from dscwatch.protocol import language
from dscwatch.protocol.geography import Point
from dscwatch.protocol.reception import Reception
from dscwatch.runtime import clock
from dscwatch.runtime.health import Health
from dscwatch.snapshot.event import EventSnapshot, EventSnapshots
from dscwatch.snapshot.status import Status
from dscwatch.snapshot.update import AlarmChange, CallSnapshot, Update
from dscwatch.watch.alarm import Alarm, Cause
from dscwatch.watch.alarms import BRIEF_S, Annunciator, Conditions, alarms_of
from dscwatch.watch.heard_call import LATE_S
from dscwatch.watch.names import Names
from dscwatch.watch.reasons import Reason
from dscwatch.watch.steps import Closed, Policy, Silenced
from dscwatch.watch.watch import StepResult

REMIND_AT_S = 60.0  # of an unknown own position: whoever has just switched on may be entering it
MOST_NEAR = 500  # calls searched for a late copy's twin
_NOT_SHOWN = "An internal error kept an event or an alarm from being shown: please report it"


class Station:
    """Any thread may call it. Whatever changes the watch is logged before it is given out."""

    def __init__(
        self,
        settings: Settings,
        caution: str = "",
        now: Callable[[], clock.Moment] = clock.now,
        logbook: Logbook | None = None,
        names: Mapping[str, str] | None = None,
    ) -> None:
        """`caution` marks events that are not real. The log and the names are by default the settings'."""
        self.now, self._started_s, self._lock = now, now().uptime_s, threading.RLock()
        self._addressee = None if settings.monitor else settings.station
        self._list_health, self._rules_health = Health("the list of names"), Health("the watch's rules")
        self._clock_health = Health("this computer's clock")
        self.position = OwnPosition(settings.position.fixed, expected=bool(settings.position.sources))
        self.traffic = traffic = Traffic(settings.station.mmsi if settings.station else None)
        self._names = Names(
            names or self._listed_names(settings), lambda mmsi: traffic.name(mmsi, now().uptime_s)
        )
        self.logbook = logbook or Logbook(settings.state_dir, settings.log)
        self.voice = Voice(settings, self.logbook)
        self._logged = LoggedWatch(self.logbook, Policy(settings.station, settings.least_category), now)
        self._follower = CasualtyFollower(traffic, self._logged)
        self._snapshots = EventSnapshots(self._names, caution, self.voice.of_event)
        self._conditions, self._annunciator = Conditions(), Annunciator()
        self._unjudged: dict[str, Alarm] = {}
        self._on_update: Callable[[Update], None] = lambda _: None
        self.standing = Update()  # the events, alarms and faults that were last given out

    def start(self, on_update: Callable[[Update], None]) -> "Station":
        """The first update has the events and alarms that the last run left."""
        with self._lock:
            self._on_update = on_update
            self._give_out(self._logged.tick())
        return self

    def hear(self, reception: Reception, signal: Signal | None = None, amends: Entry | None = None) -> None:
        with self._lock:
            entry, result = self._logged.hear(self._placed(reception), amends)
            if result.reason is None:  # sound is the default, even then
                self._rules_health.fail(
                    "An internal error kept a call from the watch's rules: please report it"
                )
                cause = Cause.DISTRESS if reception.call.is_distress else Cause.URGENCY
                alarm = self._alarm(cause, language.headline(reception.call))
                self._unjudged = {
                    f"call {entry.id}": replace(alarm, reception=entry.reception, call_id=entry.id)
                }
                self._conditions.add(self._unjudged)
            if amends is None:
                self.voice.note_call(entry)
            call = replace(
                self._call(entry), for_plotters=self._for_plotters(reception, result), signal=signal
            )
            self._give_out(self._follower.follow(self.now(), result), call)

    def hear_gathered(self, copy: Reception) -> bool:
        """A late copy joins the logged call, and goes out only if it adds to it. True for a new call."""
        heard = copy.origin.time or self.now().time
        near = self.logbook.find(Query(heard - CLOCKS_AGREE, heard + CLOCKS_AGREE, limit=MOST_NEAR))
        if is_known(copy, (entry.reception for entry in near)):
            return False
        if (twin := find_twin(copy, (entry.reception for entry in near))) is None:
            self.hear(copy)
            return True
        entry, fuller = next(each for each in near if each.reception is twin), merged(twin, copy)
        if says_more(fuller, twin):
            self.hear(fuller, amends=entry)
        else:
            self.logbook.amend(entry := replace(entry, reception=self._placed(fuller)))
            with self._lock:
                self._give_out(StepResult(), replace(self._call(entry), is_news=False))
        return False

    def hear_nmea(self, line: bytes) -> bool:
        if fix_time := read_time(line):
            clock.note_gnss_time(fix_time)
        return self.position.hear(line, self.now().uptime_s)

    def hear_ais(self, source: str, line: bytes) -> bool:
        at = self.now()
        return self.traffic.hear(source, line, at.uptime_s, at.time.timestamp())

    def enter_position(self, point: Point, age_s: float = 0.0) -> None:
        self.position.enter(point, self.now().uptime_s, age_s)

    def tick(self, deaf: Mapping[str, str], mute: Mapping[str, str] | None = None) -> None:
        """The problem of each source that is not hearing, and of each way to wake that has failed."""
        with self._lock:
            at = self.now()
            faults = {name: f"{name} is not hearing: {problem}" for name, problem in deaf.items()}
            conditions = {f"deaf {name}": self._alarm(Cause.DEAF, text) for name, text in faults.items()}
            if warning := self.position.warning(at.uptime_s):
                conditions[warning] = self._alarm(Cause.POSITION, warning)
            reminder = self.position.reminder(at.uptime_s)
            if reminder and 0 <= at.uptime_s - self._started_s - REMIND_AT_S < BRIEF_S:
                conditions[reminder] = replace(self._alarm(Cause.POSITION, reminder), stops_after_s=BRIEF_S)
            self._conditions.follow(conditions | self._unjudged)
            faults |= {name: f"{name} is not working: {problem}" for name, problem in (mute or {}).items()}
            result = self._logged.tick()
            self._give_out(self._follower.follow(self.now(), result), faults=faults)
        self.logbook.maintain(at.time)
        if bool(warning := clock.gnss_warning()) != bool(self._clock_health.problem):
            self._clock_health.note(warning)

    def report(self, status: Status) -> None:
        with self._lock:
            self._on_update(replace(self.standing, status=status))

    def silence(self, alarm_ids: list[int] | None) -> None:
        with self._lock:
            keys = self._annunciator.keys_of(alarm_ids)
            self._conditions.silence(keys)
            self._give_out(self._logged.take(Silenced(self.now(), keys)), silenced=keys)

    def close_event(self, event_id: str) -> bool:
        with self._lock:
            self._give_out(self._logged.take(Closed(self.now(), event_id)))
            return event_id in self._logged.watch.events

    def close(self) -> None:
        with self._lock:  # or a buzzer would stay on. The log keeps the alarms for the next start
            events = [
                replace(each, target=replace(each.target, sounding=False)) for each in self.standing.events
            ]
            ended = list(map(self._change, self._annunciator.show({})))
            self._on_update(Update(events, faults=self.standing.faults, alarm_changes=ended))
            self._on_update = lambda _: None
        self.voice.close()
        self.logbook.close()

    @property
    def own_point(self) -> Point | None:
        return self.position.point(self.now().uptime_s)

    def alarms(self) -> list[Alarm]:
        """The gravest first. An indication stands between its beeps too."""
        with self._lock:
            return list(map(self._timed, self._annunciator.standing))

    def events(self) -> list[EventSnapshot]:
        with self._lock:
            watch, at, own = self._logged.watch, self.now(), self.own_point
            return [self._snapshots.take(watch, each, at, own, n) for n, each in enumerate(watch.listed())]

    def calls(self, query: Query) -> list[CallSnapshot]:
        return list(map(self._call, self.logbook.find(query)))

    def warnings(self) -> list[str]:
        now_s, healths = self.now().uptime_s, (self._rules_health, self._follower.health, self._list_health)
        position = self.position.warning(now_s) or self.position.reminder(now_s)
        problems = self.logbook.problem, position, clock.gnss_warning(), self.voice.problem
        return list(filter(None, (*problems, *(each.warning for each in healths))))

    def _give_out(
        self,
        result: StepResult,
        call: CallSnapshot | None = None,
        *,
        faults: Mapping[str, str] | None = None,
        silenced: Collection[str] | None = None,
    ) -> None:
        watch, at, before = self._logged.watch, self.now(), self.standing
        changes: list[AlarmChange] = []
        if result.changed:
            with self._rules_health.guard(_NOT_SHOWN):  # the call and the alarms must still go out
                self._snapshots.renew(watch, result.events, at, self.own_point)
        with self._rules_health.guard(_NOT_SHOWN):
            alarms = dict(alarms_of(watch, watch.clock_s(at), self._names)) | self._conditions.alarms()
            changes = list(map(self._change, self._annunciator.show(alarms, silenced or ())))
        faults = before.faults if faults is None else faults
        self.standing = Update(self._snapshots.latest, self._annunciator.by_key, faults)
        update = replace(
            self.standing,
            call=call,
            changed=tuple(result.events),
            alarm_changes=changes or (),
            silenced=silenced is not None,
        )
        if update != before:
            self._on_update(update)

    def _change(self, alarm: Alarm) -> AlarmChange:
        watch, heard, reason = self._logged.watch, alarm.reception, alarm.reason
        change = AlarmChange(self._timed(alarm))
        with self._rules_health.guard(_NOT_SHOWN):
            if heard:
                entry = Entry(alarm.call_id or 0, heard, reason.key if reason else None)
                change = replace(change, call=self._call(entry))
            if event := watch.events.get(alarm.event_id or ""):
                change = replace(change, event=self._snapshots.take(watch, event, self.now(), self.own_point))
        return change

    def _call(self, entry: Entry) -> CallSnapshot:
        named = self._names.to_show(entry.reception)
        return CallSnapshot(named, entry.id or None, entry.reason, self.voice.of_call(entry))

    def _for_plotters(self, reception: Reception, result: StepResult) -> bool:
        """EN 300 338-1 §8.1 j keeps others' calls from NMEA outputs, but never distress traffic."""
        call, addressee = reception.call, self._addressee
        ours = call.is_distress or addressee is None or addressee.is_called_by(call, self.own_point)
        # A sentence cannot say when it was heard.
        stale = reception.late_s > LATE_S and (result.reason is Reason.OVERTAKEN or not call.is_distress)
        return ours and not stale

    def _placed(self, reception: Reception) -> Reception:
        return placed(self._names.to_log(reception), self.own_point)

    def _alarm(self, cause: Cause, text: str) -> Alarm:
        at = self.now()
        return Alarm(0, cause, text, at.time, self._logged.watch.clock_s(at))

    def _timed(self, alarm: Alarm) -> Alarm:
        return replace(alarm, elapsed_s=self._logged.watch.clock_s(self.now()) - alarm.raised_s)

    def _listed_names(self, settings: Settings) -> Mapping[str, str]:
        try:
            return load_names(settings.log.names) if settings.log.names else {}
        except ValueError as error:
            self._list_health.fail(f"The watch goes on without names: {error}")
            return {}
