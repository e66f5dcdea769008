"""The fold: each step of the log, applied in turn, gives the events and the alarms."""

from dataclasses import replace

from dscwatch.watch import ais_reports, distress_calls, other_calls
from dscwatch.watch.alarm import Cause
from dscwatch.watch.event import Event
from dscwatch.watch.format_1 import carried_over
from dscwatch.watch.steps import AisReported, Closed, Heard, Silenced, Started, Step
from dscwatch.watch.watch import StepResult, Turn, Watch

CLOSE_AFTER_S, WARN_BEFORE_S = 12 * 3600.0, 600.0
FORGET_AFTER_S = 7 * 24 * 3600.0


def apply(watch: Watch, step: Step) -> StepResult:
    turn = Turn(watch, step.at)
    if isinstance(step, Started):
        _start(turn, step)
    _pass_time(turn)
    match step:
        case Heard(reception=reception):
            rules = distress_calls if reception.call.is_distress else other_calls
            turn.outcome.reason = reason = rules.hear(turn, reception)
            for key, alarm in watch.alarms.items():
                if alarm.reception is reception:
                    watch.alarms[key] = replace(alarm, call_id=step.call_id, reason=reason)
        case AisReported():
            ais_reports.take(turn, step.vessels)
        case Silenced():
            _silence(turn, step.keys)
        case Closed() if event := watch.events.get(step.event_id):
            turn.close(event, "operator")
    for each in watch.events.values():
        if each.id in turn.outcome.events:
            ais_reports.choose(turn, each)
        elif each.is_open:
            ais_reports.move_mark(turn, each)
    if turn.outcome.changed:
        watch.at, watch.now_s = step.at, turn.now_s
    return turn.outcome


def _start(turn: Turn, step: Started) -> None:
    """Nobody heard anything while the watch was down, so what stops by itself begins again."""
    watch = turn.watch
    rebooted = watch.at is not None and watch.at.boot != turn.at.boot
    watch.policy, turn.outcome.changed = step.policy, True
    for key, alarm in watch.alarms.items():
        if alarm.stops_after_s is not None:
            watch.alarms[key] = replace(alarm, raised_s=turn.now_s)
    for event, unsilenced in carried_over(step.format_1_events, turn.now_s, turn.at.time):
        turn.add(event)
        if unsilenced:
            turn.raise_alarm(event, Cause.DISTRESS, "Distress")
    for event in watch.events.values():
        event.closes_s = None
        if rebooted:
            event.interrupted, event.attempts = True, []
            if turn.alarms_of(event, Cause.DISTRESS) and turn.now_s - event.last_s > CLOSE_AFTER_S / 2:
                event.last_s = turn.now_s  # no wrong clock may end it unheard
        turn.touch(event)
    if rebooted:
        watch.lately.clear()


def _pass_time(turn: Turn) -> None:
    for key, alarm in list(turn.watch.alarms.items()):
        if alarm.stops_after_s is not None and turn.now_s - alarm.raised_s >= alarm.stops_after_s:
            turn.end([key])
    for event in list(turn.watch.events.values()):
        if not event.is_open:
            if turn.now_s - event.last_s > FORGET_AFTER_S:
                turn.forget(event)
        elif event.closes_s is not None and turn.now_s >= event.closes_s:
            turn.close(event, "age")
        elif event.closes_s is None and turn.now_s - event.last_s >= CLOSE_AFTER_S - WARN_BEFORE_S:
            event.closes_s = turn.now_s + WARN_BEFORE_S  # M.493 annex 4 §3.1.9
            turn.raise_alarm(event, Cause.UPDATE, "Closing in 10 minutes, for lack of news")
        elif event.unanswered_kind and not event.sounded_unanswered and event.is_unanswered(turn.now_s):
            event.sounded_unanswered = True
            turn.raise_alarm(event, _unanswered_cause(event), "Unanswered for 5 minutes")


def _unanswered_cause(event: Event) -> Cause:
    """The answer to a distant casualty may well be out of our range."""
    return Cause.UPDATE if event.is_far_away else Cause.UNANSWERED


def _silence(turn: Turn, keys: tuple[str, ...]) -> None:
    for key in turn.watch.alarms.keys() & keys:
        alarm = turn.watch.alarms[key]
        if alarm.cause is Cause.DISTRESS and (event := turn.watch.events.get(alarm.event_id or "")):
            event.silenced_as = (*event.information.identity, event.information.nature)
            for each in event.distresses:
                each.silenced = True
            if event.information.has_critical_errors:
                event.owed = None
    turn.end(list(keys))
