"""How a call sounds that is not about a casualty. It does, unless a reason here says why not."""

from dscwatch.protocol import language
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import Category, Eos, Format
from dscwatch.watch.alarm import Alarm, Cause
from dscwatch.watch.heard_call import LATE_S, HeardCall, dated
from dscwatch.watch.reasons import Reason, Sound
from dscwatch.watch.repeats import Attempt
from dscwatch.watch.steps import Policy
from dscwatch.watch.updates import take_fix
from dscwatch.watch.watch import DAMAGED_ALARM_S, INDICATION_S, Turn

LATELY_S = 600.0
MOST_ALARMS = 50  # of each cause
MOST_REMEMBERED = 200
_CAUSES: dict[int | None, Cause] = {Category.URGENCY: Cause.URGENCY, Category.DISTRESS: Cause.DISTRESS}


def hear(turn: Turn, reception: Reception) -> Reason:
    watch, report = turn.watch, turn.report(reception)
    _move_casualty(turn, report)
    if reason := _unconcerned(reception, watch.policy):
        return reason
    this = Attempt.of(reception, report.heard_s)
    reason = _reason(this, watch.lately, urgent=reception.call.category in _CAUSES)
    if reason is not Reason.SAME_ATTEMPT:
        watch.lately = [*watch.lately[1 - MOST_REMEMBERED :], this]
        _sound(turn, _alarm(turn, reception, reason), this)
    return reason


def _move_casualty(turn: Turn, report: HeardCall) -> None:
    if report.kind is Kind.POSITION_REPLY and report.news.error_free:
        for event in turn.watch.events.values():
            if (
                event.is_open
                and event.information.error_free
                and report.news.names_the_same(event.information)
            ):
                take_fix(event, report)
                turn.touch(event)


def _unconcerned(reception: Reception, policy: Policy) -> Reason | None:
    """A damaged call may be wrong about its category and its area, so in doubt it concerns us."""
    call, station = reception.call, policy.station
    error_free, urgent = reception.integrity is not Integrity.DAMAGED, call.category in _CAUSES
    if call.format is Format.VTS_GROUP or call.category == Category.VTS:
        return Reason.VTS
    if call.kind is Kind.ATIS or (
        call.address and not (station.answers_to(call.address.number) if station else urgent)
    ):
        return Reason.FOR_OTHERS
    if error_free and reception.in_area is False:
        return Reason.OUTSIDE_AREA
    if call.category in list(Category) and (call.category or 0) < policy.least_category:
        return Reason.BELOW_LEAST_CATEGORY
    return Reason.TOO_LATE if reception.late_s > LATE_S and not urgent else None


def _reason(this: Attempt, lately: list[Attempt], *, urgent: bool) -> Reason:
    """A damaged call vouches only for further damaged copies of itself."""
    earlier = [each for each in lately if each.includes(this)]
    if any(this.damaged or not each.damaged for each in earlier):
        return Reason.SAME_ATTEMPT
    if not urgent:
        return Reason.NOT_URGENT
    recent = (each for each in lately if not each.damaged and this.first_s - each.first_s < LATELY_S)
    if any(each.symbols == this.symbols for each in recent):
        return Reason.HEARD_LATELY
    return Reason.CORRECTED if earlier else Reason.URGENT


def _alarm(turn: Turn, reception: Reception, reason: Reason) -> Alarm:
    call, damaged = reception.call, reception.integrity is Integrity.DAMAGED
    in_full = reason.sound is Sound.ALARM
    return Alarm(
        0,
        _CAUSES[call.category] if in_full else Cause.CALL,
        dated("Damaged: " * damaged + language.headline(call), reception),
        turn.at.time,
        turn.now_s,
        (DAMAGED_ALARM_S if damaged else None) if in_full else INDICATION_S,
        reception=reception,
        damaged=damaged,
        step_ms=500 if in_full and call.eos is Eos.ACK_GIVEN else 250,
    )


def _sound(turn: Turn, alarm: Alarm, this: Attempt) -> None:
    """It takes the place of the same call's earlier alarm, and corrects one that was damaged."""
    key, rivals = turn.new_key(), []
    for other_key, other in list(turn.watch.alarms.items()):
        if other.event_id or not other.reception:
            continue
        earlier = Attempt.of(other.reception, other.raised_s - other.reception.late_s)
        corrects = other.damaged and earlier.includes(this)
        if corrects or (other.cause is alarm.cause and earlier.symbols == this.symbols):
            turn.end([other_key])
            key = other_key if corrects and other.cause is alarm.cause else key
        elif other.cause is alarm.cause:
            rivals.append(other_key)
    turn.end(rivals[: max(0, len(rivals) + 1 - MOST_ALARMS)])
    turn.watch.alarms[key], turn.outcome.changed = alarm, True
