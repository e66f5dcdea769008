"""Which event a distress call belongs to, and whether it brings something new to act on."""

from collections.abc import Iterable

from dscwatch.protocol.call import Kind, parse_call
from dscwatch.protocol.reception import Integrity
from dscwatch.protocol.symbols import agree
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.event import Event, State
from dscwatch.watch.heard_call import OUR_AREA, HeardCall
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt

PAUSE_S = 900.0  # three attempts missed: the casualty had stopped, and calls anew
ECHO_S = 3600.0  # M.493 §12.1.8
IN_ORDER_S = 3.0  # gathered calls that are this close may have come in either order


def events_of(report: HeardCall, events: Iterable[Event]) -> list[Event]:
    """The one that it joins, and then any damaged ones that it shows to be the same."""
    news = report.news
    found = [event for event in events if _is_about(report, event)]
    found.sort(
        key=lambda e: (not e.is_open, not news.names_the_same(e.information), not e.information.error_free)
    )
    if news.error_free:
        found = [event for event in found if not _is_doubtful(event) or _settles(report, event)]
        return found[:1] + [event for event in found[1:] if _is_doubtful(event)]
    if found and not news.names_the_same(found[0].information):
        fitting = [event for event in found if event.is_open and event.information.error_free]
        if len(fitting) > 1:  # it could be either's
            found = [event for event in found if not event.information.error_free]
    return found[:1]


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
        return None
    if news.error_free and not known.error_free and event.silenced_as != (*news.identity, news.nature):
        return Reason.CORRECTED
    if not overtaken and has_new_nature(report, event):
        return Reason.NEW_NATURE
    if report.is_own and not overtaken and not is_copy(report, event):
        if not event.is_open:
            return Reason.CALLED_AFTER_END
        if event.quiet_s(report.now_s) > PAUSE_S:
            return Reason.CALLED_AFTER_PAUSE
        if report.from_beacon and event.state is State.ACKNOWLEDGED:
            return Reason.BEACON_FIRED_AGAIN
    if report.summons and report.summons not in event.summoned_by and not is_copy(report, event):
        return Reason.RELAYED_TO_OUR_AREA if report.summons == OUR_AREA else Reason.RELAYED_TO_US
    return None


def has_new_nature(report: HeardCall, event: Event) -> bool:
    """Others may go on repeating an old one. Only the casualty can change back to it."""
    nature = report.news.nature
    if nature in (None, UNDESIGNATED, event.information.nature) or (
        event.information.error_free > report.news.error_free
    ):
        return False
    return nature not in event.natures or (report.is_own and event.own_nature not in (None, nature))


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
    blank = not report.news.is_named and report.news.point is None
    if blank and quiet_s >= ECHO_S and not (report.answers or report.kind is Kind.DISTRESS_CANCEL):
        return False
    this = Attempt.of(report.reception, report.heard_s)
    if this.damaged and any(
        each.includes(this) and agree(each.symbols, this.symbols) for each in event.attempts
    ):
        return True  # the event may know better than this attempt does, and so differ from it
    return report.news.is_about(event.information, same_attempt=is_copy(report, event))


def _is_doubtful(event: Event) -> bool:
    return event.is_open and not event.information.error_free


def _settles(report: HeardCall, event: Event) -> bool:
    """Another station may simply not know of the nature or the position that a damaged call gave."""
    news, known = report.news, event.information
    if report.is_own or report.cancels or is_copy(report, event):
        return True
    if known.nature not in (None, UNDESIGNATED, news.nature) and not news.explains_nature(known):
        return False
    if known.point is None or known.position == news.position:
        return True
    older = known.stamp != news.stamp and event.fix_time.replaces(report.fix_time, report.now_s, report.now)
    return news.point is not None and not older
