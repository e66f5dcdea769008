"""A crew's beacons have one maker, one nature and one position. Only their serial numbers differ."""

from dscwatch.protocol.identity import BEACON_PREFIXES
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import error_check, mended, whole
from dscwatch.watch.event import Event
from dscwatch.watch.heard_call import HeardCall

BACK_TO_BACK_S = 3.0  # five copies on VHF, during which no other call could be read


def may_be_another(report: HeardCall, event: Event) -> bool:
    """One of the two has lost part of its serial number, and nothing shows that it is the other's."""
    news, known, earlier = report.news, event.information, event.best_call
    named = [each for each in (news, known) if each.is_named]
    if len(named) != 1 or not (named[0].casualty or "").startswith(BEACON_PREFIXES):
        return False
    faint = known if news.is_named else news
    if None not in faint.identity[2:] or earlier is None:
        return False
    if faint is news and report.answers:
        return False  # it is too damaged to acknowledge anything, and asks for no help
    if report.from_beacon and report.sender == earlier.call.sender.number == named[0].casualty:
        return False  # a closed-loop beacon gives its number twice
    damaged, intact = (report.reception, earlier) if faint is news else (earlier, report.reception)
    checks = _checks_as(damaged, intact)
    if checks is not None:
        return not checks
    return not any(abs(report.heard_s - each.first_s) <= BACK_TO_BACK_S for each in event.attempts)


def _checks_as(damaged: Reception, intact: Reception) -> bool | None:
    """Whether its ECC holds once its losses are filled from the other. None if that cannot be tried."""
    ours, theirs = damaged.call.symbols, intact.call.symbols
    filled = whole(mended(ours, theirs)) if len(ours) == len(theirs) else None
    return None if filled is None or damaged.ecc is None else error_check(filled) == damaged.ecc
