"""Which event a distress call belongs to, and whether it brings something new to act on."""

from collections.abc import Iterable

from dscwatch.protocol.call import Kind, parse_call
from dscwatch.protocol.reception import Integrity
from dscwatch.protocol.symbols import LOST_DIGIT, agree
from dscwatch.watch import beacons, distresses, dsc_positions
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.event import OUR_AREA, Event, State
from dscwatch.watch.heard_call import COAST_PREFIX, IN_ORDER_S, HeardCall
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt

PAUSE_S = 900.0  # three attempts missed: the casualty had stopped, and calls anew
ECHO_S = 3600.0  # M.493 §12.1.8


def events_of(report: HeardCall, events: Iterable[Event]) -> list[Event]:
    """The one that it joins, and then any damaged ones that it shows to be the same."""
    news = report.news
    found = [event for event in events if _is_about(report, event)]
    found.sort(
        key=lambda e: (
            not e.is_open,
            not news.names_the_same(e.information),
            not e.information.error_free,
            # Of a named casualty's ended events, the latest counts, whoever relayed an earlier one.
            not (_concerns_relayer(report, e) and (e.is_open or not news.is_named)),
        )
    )
    if news.error_free:
        found = [event for event in found if not _is_doubtful(event) or _settles(report, event)]
        return found[:1] + [event for event in found[1:] if _is_doubtful(event)]
    if found and not news.names_the_same(found[0].information):
        fitting = [event for event in found if event.is_open and event.information.error_free]
        if len(fitting) > 1:  # it could be either's
            found = [event for event in found if not event.information.error_free]
    return found[:1]


def is_surely_about(report: HeardCall, event: Event, events: Iterable[Event]) -> bool:
    """An answer that names no casualty and no position fits every ship's relay of the kind."""
    if not report.news.is_blank or (report.reception.call.address and _concerns_relayer(report, event)):
        return True
    live = (each for each in events if each.is_open and each.quiet_s(report.now_s) < ECHO_S)
    return not any(each is not event and _is_about(report, each) for each in live)


def novelty(report: HeardCall, event: Event | None) -> Reason | None:
    """Why it should sound in full."""
    news = report.news
    if report.cancels:
        return None
    if event is None:
        return (
            Reason.NEW_CASUALTY if news.is_named or news.point or report.is_own else Reason.UNNAMED_CASUALTY
        )
    overtaken, known = is_overtaken(report, event), event.information
    if overtaken and not event.is_open:
        return Reason.NEW_CASUALTY if _escaped_the_cancel(report, event) else None
    if news.error_free and not known.error_free and event.silenced_as != (*news.identity, news.nature):
        return Reason.CORRECTED
    if not overtaken and has_new_nature(report, event):
        return Reason.NEW_NATURE
    if is_copy(report, event):
        return None
    if report.is_own and not overtaken and (reason := _own_news(report, event)):
        return reason
    if report.summons and report.summons not in event.summoned_by:
        return Reason.RELAYED_TO_OUR_AREA if report.summons == OUR_AREA else Reason.RELAYED_TO_US
    return _relayed_news(report, event) if report.is_relay and not overtaken else None


def _own_news(report: HeardCall, event: Event) -> Reason | None:
    if not event.is_open or distresses.was_cancelled(event, report):
        return Reason.CALLED_AFTER_END
    if event.quiet_s(report.now_s) > PAUSE_S:
        return Reason.CALLED_AFTER_PAUSE
    if report.from_beacon and event.state is State.ACKNOWLEDGED:
        return Reason.BEACON_FIRED_AGAIN
    return Reason.CALLED_FROM_ELSEWHERE if dsc_positions.has_jumped(event, report) else None


def _relayed_news(report: HeardCall, event: Event) -> Reason | None:
    if report.from_coast:
        disbelieves = distresses.was_cancelled(event, report) and dsc_positions.is_newly_stamped(
            event, report
        )
        return Reason.RELAYED_AFTER_CANCEL if disbelieves else None
    unnamed = not report.news.is_named and None not in report.news.identity
    # A ship may well be passing on what a coast station has relayed.
    another = any(not each.startswith(COAST_PREFIX) for each in event.relayed_by)
    return (
        Reason.RELAYED_BY_ANOTHER_SHIP
        if unnamed and another and not _concerns_relayer(report, event)
        else None
    )


def _escaped_the_cancel(report: HeardCall, event: Event) -> bool:
    """An alert came late, and the cancel that overtook it was of another."""
    alerts = report.is_own and report.news.error_free
    return alerts and event.state is State.CANCELLED and not distresses.told_of(event, report)


def _concerns_relayer(report: HeardCall, event: Event) -> bool:
    """It is from a station that has relayed the event, or answers one. A lost digit may be any."""
    address = report.reception.call.address
    station = address.number if report.answers and address else report.sender
    return any(
        all(
            ours == theirs or LOST_DIGIT in (ours, theirs)
            for ours, theirs in zip(station, each, strict=False)
        )
        for each in event.relayed_by
    )


def has_new_nature(report: HeardCall, event: Event) -> bool:
    """Others may go on repeating an old one. Only the casualty can change back to it."""
    nature = report.news.nature
    if nature in (None, UNDESIGNATED, event.information.nature) or (
        event.information.error_free > report.news.error_free
    ):
        return False
    goes_back = report.is_own and event.own_nature not in (None, nature)
    return nature not in event.natures or (goes_back and not distresses.repeats_its_radio(event, report))


def is_copy(report: HeardCall, event: Event) -> bool:
    this = Attempt.of(report.reception, report.heard_s)
    return any(attempt.includes(this) for attempt in event.attempts) or is_outranked(report, event)


def is_outranked(report: HeardCall, event: Event) -> bool:
    """A recovered copy never overrides a checked one of its attempt. Another nature makes it a new call."""
    this, call = Attempt.of(report.reception, report.heard_s), report.reception.call
    if report.reception.integrity is not Integrity.RECOVERED:
        return False
    checked = [
        parse_call(each.checked_as) for each in event.attempts if each.checked_as and each.is_meanwhile(this)
    ]
    alike = [
        each
        for each in checked
        if (each.kind, each.sender, each.nature) == (call.kind, call.sender, call.nature)
    ]
    # A beacon's first fix overrides nothing.
    placed = any(each.position and each.position.point for each in alike) or report.news.point is None
    return bool(alike) and placed and all(each.symbols != call.symbols for each in alike)


def is_overtaken(report: HeardCall, event: Event) -> bool:
    return event.decided_s is not None and report.heard_s < event.decided_s - IN_ORDER_S


def _is_about(report: HeardCall, event: Event) -> bool:
    quiet_s = event.quiet_s(report.now_s)
    if not event.is_open:
        just_closed = event.closed_by == "operator" and report.now_s - (event.ended_s or 0) < ECHO_S
        echoes = quiet_s < ECHO_S or (just_closed and not event.interrupted) or is_overtaken(report, event)
        if not echoes or event.closed_by == "correction":
            return False
    # Different incidents give identical symbols when nothing is known of the casualty.
    if (
        report.news.is_blank
        and quiet_s >= ECHO_S
        and not (report.answers or report.kind is Kind.DISTRESS_CANCEL)
    ):
        return False
    if beacons.may_be_another(report, event):
        return False
    this = Attempt.of(report.reception, report.heard_s)
    if this.damaged and any(
        each.includes(this) and agree(each.symbols, this.symbols) for each in event.attempts
    ):
        return True  # the event may know better than this attempt does, and so differ from it
    if (
        this.damaged
        and report.is_own
        and not is_copy(report, event)
        and dsc_positions.has_jumped(event, report)
    ):
        return False  # a damaged call moves no event, so it needs its own to be seen
    return report.news.is_about(event.information, same_attempt=is_copy(report, event))


def _is_doubtful(event: Event) -> bool:
    return event.is_open and not event.information.error_free


def _settles(report: HeardCall, event: Event) -> bool:
    """Another station may simply not know of the nature or the position that a damaged call gave."""
    news, known = report.news, event.information
    if is_copy(report, event):
        return True
    other_nature = known.nature not in (None, UNDESIGNATED, news.nature) and not news.explains_nature(known)
    if report.is_own or report.cancels:
        other_radio = news.names_the_same(known) and report.radio != known.identity
        if report.cancels:
            return not (other_nature or other_radio or report.contradict(report.fix, event.fix))
        return not (other_nature and (other_radio or news.nature == UNDESIGNATED))
    if other_nature:
        return False
    if known.point is None or known.position == news.position:
        return True
    older = known.stamp != news.stamp and event.fix_time.replaces(report.fix_time, report.now_s, report.now)
    return news.point is not None and not older
