"""A distress call joins its event, and sounds unless a reason here says why not."""

from dataclasses import replace

from dscwatch.protocol import language
from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Reception
from dscwatch.watch.alarm import Cause
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.distresses import told_of
from dscwatch.watch.event import OUR_AREA, Event, State
from dscwatch.watch.heard_call import HeardCall, dated
from dscwatch.watch.novelty import events_of, is_copy, is_overtaken, is_surely_about, novelty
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
    sure = event is None or not report.answers or is_surely_about(report, event, turn.watch.events.values())
    another = new is Reason.RELAYED_BY_ANOTHER_SHIP and report.news.is_blank
    if event is None or another or (new and not event.is_open):
        event = turn.add(new_event(turn.new_key(), report))
    for same in found[1:]:
        turn.close(same, "correction")
    copy, overtaken = is_copy(report, event), is_overtaken(report, event)
    update(event, report, new, sure=sure)
    event.owed = new or event.owed
    turn.touch(event)
    if not event.is_open:
        turn.end(turn.alarms_of(event, Cause.DISTRESS, Cause.UNANSWERED))
    elif event.unanswered_kind is None or not event.sounded_unanswered:
        turn.end(turn.alarms_of(event, Cause.UNANSWERED))
    if report.cancels and all(each.silenced for each in event.standing):
        turn.end(turn.alarms_of(event, Cause.DISTRESS))  # it sounded only for the one that is cancelled
    _make_room(turn)
    if copy and report.news.error_free:
        _clear_damage(turn, event, report)

    worse_copy = copy and event.information.error_free and not report.news.error_free
    lessened_by = _lessened_by(report, event, new)
    if event.is_open and event.owed and not lessened_by and not worse_copy:
        return _sound_in_full(turn, event, report, event.owed, copy=copy)
    if copy:
        return Reason.SAME_ATTEMPT
    turn.raise_alarm(event, Cause.UPDATE, _title(report, event), report)
    if overtaken:
        return Reason.OVERTAKEN
    if not event.is_open:
        return Reason.CANCELLED if report.cancels else Reason.ALREADY_ENDED
    if report.cancels:
        return Reason.ANOTHER_STANDS
    return (event.owed and lessened_by) or Reason.NOTHING_NEW


def _lessened_by(report: HeardCall, event: Event, new: Reason | None) -> Reason | None:
    """What turns its alarm into an indication. A damaged call may be wrong about where it is."""
    if report.summons not in (None, OUR_AREA):
        return None
    if report.news.error_free and report.reception.in_area is False:
        return Reason.RELAYED_ELSEWHERE
    # A call that brings nothing new need not say again where the casualty is.
    as_before = report.reception.origin.band is Band.HF and not new
    return Reason.FAR_AWAY if event.is_far_away and (report.is_far_away or as_before) else None


def _sound_in_full(turn: Turn, event: Event, report: HeardCall, reason: Reason, *, copy: bool) -> Reason:
    """With critical errors it stops by itself, and stays owed (EN 300 338-1 §8.2.1)."""
    reception, critical = report.reception, event.information.has_critical_errors
    title, stops_after_s = _title(report, event), DAMAGED_ALARM_S if critical else None
    event.owed = reason if critical else None
    for each in (report.is_own and told_of(event, report)) or event.distresses:
        each.silenced = False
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


def _clear_damage(turn: Turn, event: Event, report: HeardCall) -> None:
    reception = report.reception
    for key in turn.alarms_of(event, Cause.DISTRESS, Cause.UPDATE):
        alarm = turn.watch.alarms[key]
        if (
            alarm.damaged
            and alarm.reception
            and Attempt.of(alarm.reception, 0).is_like(Attempt.of(reception, 0))
        ):
            turn.watch.alarms[key] = replace(
                alarm, text=_title(report, event), reception=reception, damaged=False
            )


def _title(report: HeardCall, event: Event) -> str:
    """The event's casualty and nature follow it, so it must be true of them."""
    call = report.reception.call
    title = language.title(call)
    if report.cancels and event.is_open:
        title = "An alert is cancelled, but this distress stands"
    elif report.kind is Kind.DISTRESS_ACK and report.news.error_free and event.state is State.ACTIVE:
        title = "An alert is acknowledged, but perhaps not this one"
    elif report.summons == OUR_AREA:
        title += " to our area" if report.reception.in_area else " to an area that may be ours"
    elif report.summons:
        title += " to us"
    return dated(title, report.reception)


def _make_room(turn: Turn) -> None:
    """An open event is closed before it is dropped, so that every output hears of its end."""
    others = [event for event in turn.watch.listed() if event.id not in turn.outcome.events]
    ended = sorted((each for each in others if not each.is_open), key=lambda each: -(each.ended_s or 0))
    for event in ended[MOST_EVENTS - 1 :]:
        turn.forget(event)
    if sum(event.is_open for event in turn.watch.events.values()) > MOST_EVENTS:
        oldest_first = [event for event in reversed(others) if event.is_open]
        turn.close(min(oldest_first, key=lambda event: _pressing(turn, event)), "flood")


def _pressing(turn: Turn, event: Event) -> tuple[bool, bool, bool]:
    """One that is owed its alarm has not been silenced either."""
    sounding = bool(turn.alarms_of(event, Cause.DISTRESS, Cause.UNANSWERED))
    unsilenced = sounding or (event.owed is not None and not event.is_far_away)
    return unsilenced, event.information.nature != UNDESIGNATED, event.state is State.ACTIVE
