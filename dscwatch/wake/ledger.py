"""What one phone has been told, and what it is still owed. It does no I/O."""

import json
import math
from dataclasses import dataclass

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.json_types import Json
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.update import Update
from dscwatch.wake import notifications
from dscwatch.wake.notifications import Notification
from dscwatch.wake.priorities import Priority
from dscwatch.wake.waker import counts
from dscwatch.watch.alarm import Alarm, Cause, Tone

STALE_S = 3600.0  # after its alarm last stood
MENDED_S = 120.0  # outlasts a start, so that neither a restart loop nor a flapping radio sends more
MOST_REMEMBERED = 2000  # of each kind: more than can stand at once
MOST_OWED = 500
_RANKS = {Tone.DISTRESS: 0, Tone.URGENCY: 1, Tone.NOTICE: 2}
_OF_THE_RECEIVER = (Cause.DEAF, Cause.POSITION)  # raised anew at each start. Deafness is sent as a fault


@dataclass
class Owed:
    message: Notification
    rank: int  # the gravest is 0
    stale_s: float
    key: str | None = None  # of its alarm
    tried_s: float = -math.inf
    follow_up: Notification | None = None  # all that is owed, if an earlier wording proves to have arrived


class PhoneLedger:
    """Nothing is forgotten for being absent: after a start, the log may give its alarms late."""

    def __init__(self, least: Category) -> None:
        self._least = least
        self.owed: dict[str, Owed] = {}  # by subject, so that later news replaces what is unsent
        self._alarms: dict[str, bool] = {}  # whether each was damaged
        self._events: dict[str, tuple[int, bool]] = {}  # how each was placed, and whether it was damaged
        self._faults: dict[str, float] = {}  # when each was last seen
        self.changed = False  # since it was last written

    def follow(self, update: Update, now_s: float) -> None:
        events = {event.id: event for event in update.events}
        for key, alarm in update.alarms.items():
            if alarm.cause not in _OF_THE_RECEIVER and counts(alarm, self._least):
                self._follow_alarm(key, alarm, events.get(alarm.event_id or ""), now_s)
        for event_id in [each for each in events if each in self._events]:
            self._follow_event(events[event_id], now_s)
        self._follow_faults(update, now_s)
        for subject, owed in list(self.owed.items()):
            if owed.key in update.alarms or subject.removeprefix("fault ") in update.faults:
                owed.stale_s = now_s + STALE_S
            elif now_s >= owed.stale_s:
                self._drop(subject)
        while len(self.owed) > MOST_OWED:
            self._drop(max(self.owed, key=lambda subject: self.owed[subject].rank))
        for remembered in (self._alarms, self._events, self._faults):
            while len(remembered) > MOST_REMEMBERED:
                del remembered[next(iter(remembered))]

    def priority(self, subject: str) -> Priority:
        owed = self.owed[subject]
        if owed.key:
            return (Priority.DISTRESS, Priority.HIGH, Priority.ORDINARY)[min(owed.rank, 2)]
        if subject.startswith("fault "):
            return Priority.LOW if owed.rank == _RANKS[Tone.NOTICE] else Priority.HIGH
        return Priority.ORDINARY  # news of an event, for a crew that its alarm has woken

    def due(self, *, distress: bool, retries: bool) -> str | None:
        """Retries take turns, so that a message which is always refused holds up no other."""
        due = [
            subject
            for subject, owed in self.owed.items()
            if (self.priority(subject) is Priority.DISTRESS) == distress
            and (retries or owed.tried_s == -math.inf)
        ]
        return min(due, key=lambda each: (self.owed[each].tried_s, self.owed[each].rank), default=None)

    def sent(self, subject: str, owed: Owed, message: Notification) -> None:
        """What became owed while `message` was on its way is still owed."""
        if self.owed.get(subject) is not owed:
            return
        del self.owed[subject]
        if owed.follow_up and message is not owed.message:
            self.owed[subject] = Owed(owed.follow_up, _RANKS[Tone.DISTRESS], owed.stale_s)
        self.changed = True

    def write(self, now_s: float, wall_s: float) -> str:
        self.changed = False
        owed = {
            subject: [each.message, each.rank, wall_s + each.stale_s - now_s, each.key]
            for subject, each in self.owed.items()
        }
        told = {"alarms": self._alarms, "events": self._events, "faults": list(self._faults)}
        return json.dumps({**told, "owed": owed})

    def read(self, data: bytes, now_s: float, wall_s: float) -> None:
        """It is unchanged if this raises."""
        saved: Json = json.loads(data)
        owed = {
            subject: Owed(
                Notification(*map(str, words)),
                int(rank),
                now_s + min(stale - wall_s, STALE_S),
                key and str(key),
            )
            for subject, (words, rank, stale, key) in saved["owed"].items()
        }
        events = {key: (int(placed), bool(damaged)) for key, (placed, damaged) in saved["events"].items()}
        alarms, faults = dict(saved["alarms"]), dict.fromkeys(saved["faults"], now_s)
        self.owed, self._alarms, self._events, self._faults = owed, alarms, events, faults

    def _follow_alarm(self, key: str, alarm: Alarm, event: EventSnapshot | None, now_s: float) -> None:
        corrected = event is None and self._alarms.get(key) and not alarm.damaged
        if key in self._alarms and not corrected:
            return
        self._alarms[key], self.changed = alarm.damaged, True
        if event and alarm.is_indication and (event.id in self._events or not event.is_open):
            return  # a repeat or a relay: the phone has had the news
        subject = event.id if event else key
        rank = _RANKS[alarm.tone]
        self.owed[subject] = Owed(notifications.of_alarm(alarm, event), rank, now_s + STALE_S, key)
        if event:
            self._events[subject] = _gist(event)

    def _follow_event(self, event: EventSnapshot, now_s: float) -> None:
        subject = event.id
        (placed, damaged), unsent = self._events[subject], self.owed.get(subject)
        if not event.is_open:
            del self._events[subject]
            self._owe(subject, notifications.of_end(event), Tone.URGENCY, now_s)
            return
        if damaged and not event.damaged:
            news = notifications.of_correction(event)
        elif _placing(event) > placed:
            news = notifications.of_position(event)
        else:
            return
        self._events[subject] = _gist(event)
        if unsent:  # a follow-up must not take the place of its alarm
            unsent.message, self.changed = notifications.of_late_alarm(event), True
            unsent.follow_up = unsent.message if unsent.follow_up else news  # that holds every piece of news
        else:
            self._owe(subject, news, Tone.DISTRESS, now_s)

    def _follow_faults(self, update: Update, now_s: float) -> None:
        for source, words in update.faults.items():
            if source not in self._faults:
                self._owe(f"fault {source}", notifications.of_fault(words), Tone.URGENCY, now_s)
            self._faults[source] = now_s
        for source, seen_s in list(self._faults.items()):
            if now_s - seen_s >= MENDED_S:
                del self._faults[source]
                self._owe(f"fault {source}", notifications.of_recovery(source), Tone.NOTICE, now_s)

    def _owe(self, subject: str, message: Notification, like: Tone, now_s: float) -> None:
        self.owed[subject], self.changed = Owed(message, _RANKS[like], now_s + STALE_S), True

    def _drop(self, subject: str) -> None:
        """Unsent, so it is news again if it should prove to stand."""
        self._alarms.pop(self.owed.pop(subject).key or "", None)
        self._faults.pop(subject.removeprefix("fault "), None)
        self.changed = True


def _gist(event: EventSnapshot) -> tuple[int, bool]:
    return _placing(event), event.damaged


def _placing(event: EventSnapshot) -> int:
    """Only a step up is news: to a position, to one from AIS, and to two that disagree."""
    return 3 if event.other_position else (None, "dsc", "ais").index(event.position_source)
