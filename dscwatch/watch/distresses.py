"""Which of an event's distresses a call tells of, and how one more is added."""

from dscwatch.protocol.reception import Integrity
from dscwatch.watch.distress import Distress
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.event import MOST_LISTED, Event, State
from dscwatch.watch.heard_call import HeardCall
from dscwatch.watch.repeats import Attempt


def told_of(event: Event, report: HeardCall) -> list[Distress]:
    """Those whose distress information it repeats. Other stations may not know which radio it was."""
    alike = [each for each in event.distresses if each.nature == report.news.nature]
    if report.is_own or report.cancels:
        return [each for each in alike if _may_be_its_own(report, each)]
    return alike


def was_cancelled(event: Event, report: HeardCall) -> bool:
    told = told_of(event, report)
    return event.state is State.CANCELLED or (bool(told) and all(each.cancelled for each in told))


def repeats_its_radio(event: Event, report: HeardCall) -> bool:
    """It gives the nature that the same radio gave last."""
    natures = [each.nature for each in event.distresses if each.radio == report.radio]
    return natures[-1:] == [report.news.nature]


def note(event: Event, report: HeardCall) -> None:
    """One that was cancelled begins again."""
    news, told = report.news, told_of(event, report)
    standing = [each for each in told if not each.cancelled]
    if not _is_sure(event, report) or report.cancels:
        return
    if not report.is_own and (standing or (news.nature == UNDESIGNATED and not told)):
        return  # it knows no more than we do
    this = standing[-1] if standing else Distress(None, news.nature or UNDESIGNATED)
    this.radio = report.radio if report.is_own else None
    if news.error_free and (news.point or this.fix is None):
        this.fix, this.call = report.fix, report.reception
    kept = [each for each in event.distresses if each not in told and not _supersedes(report, each)]
    if len(kept) >= MOST_LISTED:
        kept.remove(min(kept, key=lambda each: (not each.cancelled, each.nature != UNDESIGNATED)))
    event.distresses = [*kept, this]


def _is_sure(event: Event, report: HeardCall) -> bool:
    """A damaged alert still tells of its radio's distress, if it has only lost other symbols."""
    news = report.news
    if news.error_free:
        return True
    only_lost = report.is_own and news.names_the_same(event.information) and not news.syndrome
    radios = [each.radio for each in event.distresses if each.radio]
    another_radio = bool(radios) and report.radio not in radios
    return only_lost and None not in report.radio and (news.nature is not None or another_radio)


def _may_be_its_own(report: HeardCall, distress: Distress) -> bool:
    if distress.radio:
        return _is_from_its_radio(report, distress)
    relayed = distress.fix and distress.fix.information
    return not (relayed and relayed.names_a_radio and relayed.identity != report.radio)


def _is_from_its_radio(report: HeardCall, distress: Distress) -> bool:
    """Two vessels may have been given the same ten digits, but they cannot be in two places."""
    elsewhere = distress.fix is not None and report.contradict(report.fix, distress.fix)
    return distress.radio == report.radio and not elsewhere


def _supersedes(report: HeardCall, distress: Distress) -> bool:
    """The crew chose a nature after pressing the button, or a checked copy follows a recovered one."""
    if distress.cancelled or not report.is_own or distress.radio != report.radio:
        return False
    designates = distress.nature == UNDESIGNATED and _is_from_its_radio(report, distress)
    return designates or _corrects(report, distress)


def _corrects(report: HeardCall, distress: Distress) -> bool:
    call, fix = distress.call, distress.fix
    if not (call and fix and call.integrity is Integrity.RECOVERED):
        return False
    this = Attempt.of(report.reception, report.heard_s)
    return bool(this.checked_as) and this.is_meanwhile(Attempt.of(call, fix.time.heard_s))
