"""Numbers the alarms that stand, and tells when each begins, changes and ends."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import count

from dscwatch.watch.alarm import Alarm, Tone
from dscwatch.watch.names import Names
from dscwatch.watch.watch import Watch

BRIEF_S, REMIND_EVERY_S = 3.0, 30.0  # an indication (M.493 §12.1.5)


def alarms_of(watch: Watch, now_s: float, names: Names) -> Iterator[tuple[str, Alarm]]:
    """An event's alarms say what the event says now, so a correction reaches them all."""
    drowned = any(not alarm.is_indication for alarm in watch.alarms.values())
    for key, alarm in watch.alarms.items():
        if event := watch.events.get(alarm.event_id or ""):
            damaged = alarm.damaged or not event.information.error_free
            title = f"{alarm.text}{', damaged' * damaged}: "
            name = names.of_casualty(event) or event.information.alert.expansion.name
            text, gist = title + event.summary(name), title + event.summary(None)
            alarm = replace(alarm, text=text, gist=gist, damaged=damaged)
        elif alarm.reception:
            reception = names.to_show(alarm.reception)
            number = reception.call.sender.number
            name = dict(reception.names).get(number) or reception.call.expansion.name
            who = " ".join(filter(None, (number, name)))
            alarm = replace(
                alarm, text=alarm.text.replace(number, who, 1), gist=alarm.text, reception=reception
            )
        if alarm.is_indication:
            age_s = now_s - alarm.raised_s
            beeping = (age_s if drowned else age_s % REMIND_EVERY_S) < BRIEF_S
            alarm = replace(alarm, sounding=beeping, stops_after_s=BRIEF_S)
        yield key, alarm


class Conditions:
    """Alarms about the receiver itself. Each sounds once while it lasts, and again after a restart."""

    def __init__(self) -> None:
        self._alarms: dict[str, Alarm] = {}

    def follow(self, conditions: Mapping[str, Alarm]) -> None:
        self._alarms = {key: self._alarms.get(key, alarm) for key, alarm in conditions.items()}

    def add(self, conditions: Mapping[str, Alarm]) -> None:
        self._alarms |= conditions

    def silence(self, keys: Collection[str]) -> None:
        self._alarms |= {
            key: replace(each, silenced=True) for key, each in self._alarms.items() if key in keys
        }

    def alarms(self) -> dict[str, Alarm]:
        return {key: alarm for key, alarm in self._alarms.items() if not alarm.silenced}


class Annunciator:
    def __init__(self) -> None:
        self._ids = count(1)
        self._standing: dict[str, Alarm] = {}

    @property
    def standing(self) -> list[Alarm]:
        """The gravest first. An indication stands between its beeps too."""
        return sorted(self._standing.values(), key=lambda alarm: (list(Tone).index(alarm.tone), -alarm.id))

    @property
    def by_key(self) -> Mapping[str, Alarm]:
        """It is replaced at each change, and never altered."""
        return self._standing

    def keys_of(self, ids: Collection[int] | None) -> tuple[str, ...]:
        return tuple(key for key, alarm in self._standing.items() if ids is None or alarm.id in ids)

    def show(self, alarms: Mapping[str, Alarm], silenced: Collection[str] = ()) -> list[Alarm]:
        """Returns the changes, ends first, so that a buzzer that follows the latest is left on."""
        before = self._standing
        self._standing = {
            key: replace(alarm, id=before[key].id if key in before else next(self._ids))
            for key, alarm in alarms.items()
        }
        ended = [
            replace(alarm, sounding=False, silenced=key in silenced)
            for key, alarm in before.items()
            if alarm.sounding and not (key in alarms and alarms[key].sounding)
        ]
        return ended + [
            alarm
            for key, alarm in self._standing.items()
            if alarm.sounding and (key not in before or _told(before[key]) != _told(alarm))
        ]


def _told(alarm: Alarm) -> tuple[object, ...]:
    return alarm.sounding, alarm.gist or alarm.text, alarm.stops_after_s
