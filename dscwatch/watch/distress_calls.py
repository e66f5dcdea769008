"""A distress call joins its event, and sounds unless a reason here says why not."""

from dataclasses import replace

from dscwatch.protocol import language
from dscwatch.protocol.reception import Reception
from dscwatch.watch.alarm import Cause
from dscwatch.watch.event import Event, State
from dscwatch.watch.heard_call import HeardCall, dated
from dscwatch.watch.novelty import events_of, is_copy, is_overtaken, novelty
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt
from dscwatch.watch.updates import new_event, update
from dscwatch.watch.watch import DAMAGED_ALARM_S, Turn

MOST_EVENTS = 200  # open, and as many ended


def hear(turn: Turn, reception: Reception) -> Reason:
    report = turn.report(reception)
    found = events_of(report, reversed(turn.watch.events.values()))
    event = found[0] if found else None
    new = novelty(report, event)
    if event is None or (new and not event.is_open):
        event = turn.add(new_event(turn.new_key(), report))
    for same in found[1:]:
        turn.close(same, "correction")
    copy, overtaken = is_copy(report, event), is_overtaken(report, event)
    update(event, report, new)
    event.owed = new or event.owed
    turn.touch(event)
    if not event.is_open:
        turn.end(turn.alarms_of(event, Cause.DISTRESS, Cause.UNANSWERED))
    elif event.state is State.ACKNOWLEDGED or not event.sounded_unanswered:
        turn.end(turn.alarms_of(event, Cause.UNANSWERED))
    _make_room(turn)
    if copy and report.news.error_free:
        _clear_damage(turn, event, reception)

    worse_copy = copy and event.information.error_free and not report.news.error_free
    if event.is_open and event.owed and not report.lessened_by and not worse_copy:
        return _sound_in_full(turn, event, report, event.owed, copy=copy)
    if copy:
        return Reason.SAME_ATTEMPT
    turn.raise_alarm(event, Cause.UPDATE, _title(reception), report)
    if overtaken:
        return Reason.OVERTAKEN
    if not event.is_open:
        return Reason.CANCELLED if report.cancels else Reason.ALREADY_ENDED
    return (event.owed and report.lessened_by) or Reason.NOTHING_NEW


def _sound_in_full(turn: Turn, event: Event, report: HeardCall, reason: Reason, *, copy: bool) -> Reason:
    """With critical errors it stops by itself, and stays owed (EN 300 338-1 §8.2.1)."""
    reception, critical = report.reception, event.information.has_critical_errors
    title, stops_after_s = _title(reception), DAMAGED_ALARM_S if critical else None
    event.owed = reason if critical else None
    if copy and critical and event.times_sounded:
        return Reason.SAME_ATTEMPT
    if (copy or reason is Reason.CORRECTED) and (keys := turn.alarms_of(event, Cause.DISTRESS)):
        turn.watch.alarms[keys[0]] = replace(
            turn.watch.alarms[keys[0]],
            text=title,
            reception=reception,
            damaged=not report.news.error_free,
            stops_after_s=stops_after_s,
        )
        return Reason.CORRECTED
    turn.end(turn.alarms_of(event, Cause.UPDATE))
    turn.raise_alarm(event, Cause.DISTRESS, title, report, stops_after_s)
    event.times_sounded += 1
    return reason


def _clear_damage(turn: Turn, event: Event, reception: Reception) -> None:
    for key in turn.alarms_of(event, Cause.DISTRESS, Cause.UPDATE):
        alarm = turn.watch.alarms[key]
        if (
            alarm.damaged
            and alarm.reception
            and Attempt.of(alarm.reception, 0).is_like(Attempt.of(reception, 0))
        ):
            turn.watch.alarms[key] = replace(
                alarm, text=_title(reception), reception=reception, damaged=False
            )


def _title(reception: Reception) -> str:
    return dated(language.title(reception.call), reception)


def _make_room(turn: Turn) -> None:
    """An open event is closed before it is dropped, so that every output hears of its end."""
    others = [event for event in turn.watch.listed() if event.id not in turn.outcome.events]
    ended = sorted((each for each in others if not each.is_open), key=lambda each: -(each.ended_s or 0))
    for event in ended[MOST_EVENTS - 1 :]:
        turn.forget(event)
    if sum(event.is_open for event in turn.watch.events.values()) > MOST_EVENTS:
        turn.close([event for event in others if event.is_open][-1], "flood")
