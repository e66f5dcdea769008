"""Which of the positions that DSC has given is shown, and which is shown beside it as a doubt."""

from dataclasses import replace

from dscwatch.watch.event import Event
from dscwatch.watch.fix import Fix
from dscwatch.watch.heard_call import IN_ORDER_S, HeardCall

MOST_FIXES = 20


def take(event: Event, report: HeardCall, fix: Fix) -> None:
    """Both are error-free."""
    if fix.information.point is None:
        event.information = event.information.extended_by(fix.information, takes_fix=False)
        return
    if _takes_back_a_slip(event, fix):
        event.fixes = [each for each in event.fixes if not each.repeats(fix)]
    repeat, fix, held = _is_repeat(event, fix), _believed(event, report, fix), event.fix
    leads = not repeat and _leads(event, report, fix)
    # A repeat may bring the refinement.
    refines = fix.repeats(held) and fix.time.first_hand >= held.time.first_hand
    event.information = event.information.extended_by(fix.information, takes_fix=leads or refines)
    if leads:
        event.fix_time = fix.time
    _settle_doubt(event, report, fix)
    if not repeat and (rival := _rival(event, report, held if leads else fix)):
        event.disputed = rival
    _remember(event, fix)


def go_back_to(event: Event, report: HeardCall, fix: Fix, withdrawn: list[Fix]) -> None:
    """The position of a cancelled alert gives way to that of one that stands."""
    if any(each.repeats(event.fix) for each in withdrawn):
        event.information = event.information.extended_by(fix.information, takes_fix=True)
        event.fix_time = fix.time
    for at, each in enumerate(event.fixes):
        if any(map(each.repeats, withdrawn)) and not each.repeats(fix):
            event.fixes[at] = replace(each, time=replace(each.time, first_hand=False))
    other = event.disputed
    if other and (any(map(other.repeats, withdrawn)) or not report.contradict(other, event.fix)):
        event.disputed = None


def has_jumped(event: Event, report: HeardCall) -> bool:
    """Two vessels may share an MMSI and call in turn, and the second is news only once."""
    known = event.information
    if not known.error_free or report.news.explains_position(known) or _is_repeat(event, report.fix):
        return False
    fix, other = _believed(event, report, report.fix), event.disputed
    last = [event.fix, other] if other and other.time.first_hand else [event.fix]
    return all(report.contradict(fix, each) for each in last)


def is_newly_stamped(event: Event, report: HeardCall) -> bool:
    fix, held = report.fix, event.fix
    if fix.time.stamp_min is None or fix.information.stamp == held.information.stamp:
        return False
    newer = held.time.stamp_min is None or fix.time.replaces(held.time, report.now_s, report.now)
    return newer and not _is_repeat(event, fix)


def _is_repeat(event: Event, fix: Fix) -> bool:
    """What others have said is still new from the casualty itself."""
    return any(each.repeats(fix) and each.time.first_hand >= fix.time.first_hand for each in event.fixes)


def _takes_back_a_slip(event: Event, fix: Fix) -> bool:
    """With no stamp, the casualty's return to its earlier position looks like a repeat."""
    other = event.disputed
    return other is not None and other.repeats(fix) and fix.time.stamp_min is None and _follows(fix, other)


def _own_fix(event: Event) -> Fix | None:
    own = (each for each in reversed(event.fixes) if each.time.first_hand)
    return max(own, key=lambda each: each.time.heard_s, default=None)


def _follows(fix: Fix, own: Fix) -> bool:
    """The casualty sent both, and this one later. A gathered call may come out of order."""
    return fix.time.first_hand and own.time.first_hand and fix.time.heard_s >= own.time.heard_s - IN_ORDER_S


def _believed(event: Event, report: HeardCall, fix: Fix) -> Fix:
    """A stamp that runs backwards was typed wrongly, in local time perhaps, so it counts as none."""
    own = _own_fix(event)
    if own and _follows(fix, own) and not fix.time.replaces(own.time, report.now_s, report.now):
        return replace(fix, time=replace(fix.time, stamp_min=None))
    return fix


def _leads(event: Event, report: HeardCall, fix: Fix) -> bool:
    """The newest by its stamp (M.493 annex 4 §3.2.3.4), but in a dispute the casualty's own."""
    held, own = event.fix, _own_fix(event)
    if held.information.point is None:
        return True
    if fix.time.first_hand and (own is None or _follows(fix, own)):
        if held.time.first_hand or report.contradict(fix, held):
            return True
    elif own and (report.contradict(fix, own) or _insists(event, fix)):
        return False
    return fix.time.replaces(held.time, report.now_s, report.now)


def _rival(event: Event, report: HeardCall, passed_over: Fix) -> Fix | None:
    """`passed_over`, if it cannot be true beside the one that is shown, or beside the casualty's own."""
    own = _own_fix(event)
    against_own = own and not passed_over.time.first_hand and not event.fix_time.first_hand
    trusted = [event.fix, own] if own and against_own else [event.fix]
    return passed_over if any(report.contradict(passed_over, each) for each in trusted) else None


def _insists(event: Event, fix: Fix) -> bool:
    """It is the disputed position again. A new stamp settles nothing."""
    return event.disputed is not None and event.disputed.information.position == fix.information.position


def _settle_doubt(event: Event, report: HeardCall, fix: Fix) -> None:
    """It ends when a newer position agrees with it, or its station comes to agree with another."""
    if (other := event.disputed) is None:
        return
    station = other.time.given_by
    if fix.repeats(event.fix) and not _rival(event, report, other):
        event.disputed = None
    elif fix.time.given_by == station and not other.time.first_hand and not _insists(event, fix):
        theirs = (each for each in event.fixes if each.time.given_by != station)
        if any(report.contradict(other, each) and not report.contradict(fix, each) for each in theirs):
            event.disputed = None


def _remember(event: Event, fix: Fix) -> None:
    """A repeat keeps its first time, but we may have come nearer to it since."""
    for at, each in enumerate(event.fixes):
        if each.repeats(fix) and each.time.first_hand >= fix.time.first_hand:
            event.fixes[at] = replace(each, far=fix.far)
            return
    own = _own_fix(event)
    event.fixes.append(fix)
    if len(event.fixes) > MOST_FIXES:
        # No run of relays may push out the casualty's own.
        del event.fixes[1 if event.fixes[0] is own else 0]
