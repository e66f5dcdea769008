"""The state of the watch, and the few ways in which a step can change it."""

from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import count

from dscwatch.protocol.reception import Reception
from dscwatch.runtime.clock import Moment
from dscwatch.watch.alarm import Alarm, Cause
from dscwatch.watch.event import Event, State
from dscwatch.watch.heard_call import HeardCall
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt
from dscwatch.watch.steps import Policy

DAMAGED_ALARM_S, INDICATION_S = 15.0, 300.0  # after which each stops by itself


@dataclass
class StepResult:
    changed: bool = False  # if not, the step need not be logged
    reason: Reason | None = None  # of a call
    events: dict[str, Event] = field(default_factory=dict)  # those that changed


@dataclass
class Watch:
    """Only the fold changes it. An alarm of an event holds its title alone, and the event says the rest."""

    policy: Policy = field(default_factory=Policy)
    at: Moment | None = None  # of the latest step that changed it
    now_s: float = 0.0  # the same, on its own clock
    events: dict[str, Event] = field(default_factory=dict)
    alarms: dict[str, Alarm] = field(default_factory=dict)  # by keys that outlast a restart
    lately: list[Attempt] = field(default_factory=list)

    def clock_s(self, at: Moment) -> float:
        """Across a reboot only the wall clock can tell the time, and it may be wrong."""
        if self.at is None:
            return 0.0
        if at.boot == self.at.boot:
            return self.now_s + max(0.0, at.uptime_s - self.at.uptime_s)
        return self.now_s + max(0.0, (at.time - self.at.time).total_seconds())

    def listed(self) -> list[Event]:
        order = {State.ACTIVE: 0, State.ACKNOWLEDGED: 1}
        newest_first = list(self.events.values())[::-1]
        return sorted(newest_first, key=lambda each: (order.get(each.state, 2), -each.first_s))


class Turn:
    """One step, while it is applied."""

    def __init__(self, watch: Watch, at: Moment) -> None:
        self.watch, self.at, self.now_s, self.outcome = watch, at, watch.clock_s(at), StepResult()
        self._keys_before = list(watch.alarms)

    def report(self, reception: Reception) -> HeardCall:
        return HeardCall(reception, self.watch.policy.station, self.now_s, self.at.time)

    def raise_alarm(
        self,
        event: Event,
        cause: Cause,
        title: str,
        call: HeardCall | None = None,
        stops_after_s: float | None = None,
    ) -> None:
        """Under a new key, so that silencing the one before cannot silence it unseen."""
        key = self.new_key()
        self.end(self.alarms_of(event, cause))
        stops_after_s = INDICATION_S if cause is Cause.UPDATE else stops_after_s
        alarm = Alarm(0, cause, title, self.at.time, self.now_s, stops_after_s, event.id)
        if call:
            step_ms = 500 if call.answers and cause is Cause.DISTRESS else 250
            alarm = replace(
                alarm, reception=call.reception, damaged=not call.news.error_free, step_ms=step_ms
            )
        self.watch.alarms[key] = alarm
        self.touch(event)

    def alarms_of(self, event: Event, *causes: Cause) -> list[str]:
        alarms = self.watch.alarms.items()
        return [key for key, alarm in alarms if alarm.event_id == event.id and alarm.cause in causes]

    def end(self, keys: list[str]) -> None:
        for alarm in filter(None, (self.watch.alarms.pop(key, None) for key in keys)):
            self.outcome.changed = True
            if event := self.watch.events.get(alarm.event_id or ""):
                self.touch(event)

    def add(self, event: Event) -> Event:
        if not (event.information.error_free and event.information.is_named):
            taken = {each.stand_in for each in self.watch.events.values()}
            event.stand_in = next(number for number in count() if number not in taken)
        self.watch.events[event.id] = event
        return event

    def close(self, event: Event, by: str) -> None:
        if event.is_open:
            event.state, event.closed_by, event.ended_s, event.closes_s = State.CLOSED, by, self.now_s, None
            self.end(self.alarms_of(event, *Cause))
            self.touch(event)

    def forget(self, event: Event) -> None:
        self.end(self.alarms_of(event, *Cause))
        del self.watch.events[event.id]
        self.outcome.events.pop(event.id, None)
        self.outcome.changed = True

    def touch(self, event: Event) -> None:
        self.outcome.events[event.id], self.outcome.changed = event, True

    def new_key(self) -> str:
        """The same each time that the log is folded."""
        keys = (sha256(f"{self.at.boot} {self.at.uptime_s} {n}".encode()).hexdigest()[:12] for n in count())
        taken = {*self._keys_before, *self.watch.alarms, *self.watch.events}
        return next(key for key in keys if key not in taken)
