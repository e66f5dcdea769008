"""An acknowledgement or a cancel ends only what it is surely about."""

from dataclasses import replace

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Kind
from dscwatch.watch import dsc_positions
from dscwatch.watch.distress import Distress
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.distresses import told_of
from dscwatch.watch.event import Event, State, add_once
from dscwatch.watch.heard_call import IN_ORDER_S, HeardCall


def await_answer(event: Event, report: HeardCall, *, anew: bool, copy: bool) -> None:
    """A casualty that still calls has not heard an answer. An earlier distress's does not count."""
    if copy and not anew and event.state is State.ACKNOWLEDGED:
        return
    if anew:
        event.acknowledged_by, event.acknowledged_s = [], None
    if event.unanswered_kind is None or (anew and event.sounded_unanswered):
        event.waiting_s, event.sounded_unanswered = report.now_s, False
    if event.unanswered_kind is not Kind.DISTRESS_ALERT:
        event.unanswered_kind = report.kind
    event.state, event.own_call_s, event.decided_s = State.ACTIVE, report.heard_s, report.heard_s
    for each in told_of(event, report):
        each.waiting = True


def take_answer(event: Event, report: HeardCall) -> None:
    if event.own_call_s is not None and report.heard_s < event.own_call_s - IN_ORDER_S:
        return  # it ended or answered an earlier call, and not the one that stands
    if report.cancels:
        _cancel(event, report)
    elif _may_acknowledge(event, report):
        _acknowledge(event, report)
    else:
        return
    event.decided_s = max(report.heard_s, event.decided_s or report.heard_s)


def _cancel(event: Event, report: HeardCall) -> None:
    """A cancel repeats its alert's distress information."""
    vague = [each for each in event.distresses if (each.radio, each.nature) == (None, UNDESIGNATED)]
    ended = [each for each in (*told_of(event, report), *vague) if not each.cancelled]
    for each in ended:
        each.cancelled = True
    if ended:  # its own transmitter sent this, so the attempt before it is over
        event.attempts = event.attempts[-1:]
    if not event.standing:
        event.state, event.ended_s = State.CANCELLED, report.now_s
    elif ended:
        _show_what_stands(event, report, ended)


def _show_what_stands(event: Event, report: HeardCall, ended: list[Distress]) -> None:
    named = [each for each in event.standing if each.nature != UNDESIGNATED]
    unchanged = [each for each in named if each.nature == event.information.nature]
    shown = (unchanged or named or event.standing)[-1]
    event.information = replace(event.information, nature=shown.nature)
    event.own_nature = shown.nature if shown.radio else None
    event.best_call = shown.call or event.best_call
    if shown.fix and shown.fix.information.point:
        dsc_positions.go_back_to(event, report, shown.fix, [each.fix for each in ended if each.fix])
    if not any(each.waiting for each in event.standing):
        event.unanswered_kind = None
        if shown.acknowledged:
            _set_acknowledged(event, *shown.acknowledged)


def _acknowledge(event: Event, report: HeardCall) -> None:
    by = report.sender
    for each in _answered(event, report):
        each.waiting, each.acknowledged = False, (by, report.heard_s)
    if not any(each.waiting for each in event.standing):
        _set_acknowledged(event, by, report.heard_s)


def _answered(event: Event, report: HeardCall) -> list[Distress]:
    """The alerts that it repeats. If it repeats none, its sender knows better, and answers all."""
    news, alerts = report.news, [each for each in told_of(event, report) if each.radio]
    if news.nature is None and len({each.radio for each in event.standing if each.waiting}) > 1:
        return []  # it could be either radio's
    if news.names_a_radio:
        alerts = [each for each in alerts if each.radio == news.identity] or alerts
    here = [each for each in event.distresses if not (each.fix and report.contradict(report.fix, each.fix))]
    alerts = [each for each in alerts if each in here] or alerts
    if not alerts or news.nature == UNDESIGNATED:
        return alerts or event.distresses
    # A radio that has gone on to this nature waits no longer for an answer to those before.
    earlier = event.distresses[: event.distresses.index(alerts[-1])]
    radios = [None, *(each.radio for each in alerts)]
    return alerts + [each for each in earlier if each.radio in radios and each.nature != news.nature]


def _set_acknowledged(event: Event, by: str, heard_s: float) -> None:
    add_once(event.acknowledged_by, by)
    event.state, event.acknowledged_s, event.unanswered_kind = State.ACKNOWLEDGED, heard_s, None


def _may_acknowledge(event: Event, report: HeardCall) -> bool:
    """EN 300 338-1 §8.2.2: it names the casualty without error, and on MF/HF the mode too."""
    news = report.news
    if report.kind is Kind.DISTRESS_RELAY_ACK and event.unanswered_kind is Kind.DISTRESS_ALERT:
        return False  # it answers the relay, and the alert still waits
    if report.reception.origin.band is Band.HF and news.mode is None:
        return False
    return news.error_free or (news.names_the_same(event.information) and not news.syndrome)
