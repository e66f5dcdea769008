"""The alarms that are sounding."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import Any

from dscwatch.watch.alarm import Alarm, Cause, Tone

MOST_SOUNDING = 50


class Alarms:
    def __init__(self, on_change: Callable[[Alarm], None]) -> None:
        self._on_change = on_change
        self._ids = count(1)
        self._sounding: dict[int, Alarm] = {}
        self._conditions: dict[tuple[Cause, str], int] = {}

    @property
    def sounding(self) -> list[Alarm]:
        """The gravest first."""
        return sorted(self._sounding.values(), key=lambda alarm: (list(Tone).index(alarm.tone), -alarm.id))

    def sound(self, cause: Cause, text: str, now_s: float, now: datetime, **about: Any) -> Alarm:
        alarm = Alarm(next(self._ids), cause, text, now, now_s, **about)
        self._sounding[alarm.id] = alarm
        self._on_change(alarm)
        self.end(self.sounding[MOST_SOUNDING:])
        return alarm

    def end(self, alarms: Iterable[Alarm], *, silenced: bool = False) -> None:
        for alarm in list(alarms):
            if self._sounding.pop(alarm.id, None):
                self._on_change(replace(alarm, sounding=False, silenced=silenced))

    def expire(self, now_s: float) -> None:
        self.end(
            a for a in self.sounding if a.stops_after_s is not None and now_s - a.raised_s >= a.stops_after_s
        )

    def follow(self, conditions: Mapping[tuple[Cause, str], str], now_s: float, now: datetime) -> None:
        """Each condition, with its text, sounds once when it begins, and stops when it ends."""
        for key in self._conditions.keys() - conditions.keys():
            alarm_id = self._conditions.pop(key)
            self.end(alarm for alarm in self.sounding if alarm.id == alarm_id)
        for key in conditions.keys() - self._conditions.keys():
            self._conditions[key] = self.sound(key[0], conditions[key], now_s, now).id
