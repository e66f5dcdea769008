"""What one more call adds to an event. It never adds an error (EN 300 338-1 §8.2.2)."""

from dataclasses import replace
from typing import TypeVar

from dscwatch.protocol.bands import CHANNEL_70, TELEX_CHANNEL, VOICE_CHANNEL, Band, Channel
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Integrity, Reception, iso_time
from dscwatch.watch.ais_track import TrackPoint
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.event import Event, State
from dscwatch.watch.heard_call import HeardCall
from dscwatch.watch.novelty import IN_ORDER_S, has_new_nature, is_copy, is_outranked, is_overtaken
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt

MOST_TRACK_POINTS, MOST_LISTED = 100, 20
_TELEX_MODES = (113, 115)

T = TypeVar("T")


def new_event(event_id: str, report: HeardCall) -> Event:
    heard, now_s = _heard(report), report.now_s
    return Event(event_id, report.news, report.fix_time, heard, heard, report.heard_s, now_s, now_s)


def update(event: Event, report: HeardCall, reason: Reason | None) -> None:
    """`reason` is what was new in the call."""
    copy, overtaken = is_copy(report, event), is_overtaken(report, event)
    if not is_outranked(report, event):
        _take_information(event, report, reason, overtaken=overtaken)
        reception = report.reception
        if not overtaken and not report.cancels and _worth(reception) >= _worth(event.best_call or reception):
            event.best_call = reception
    _note_call(event, report, copy=copy, overtaken=overtaken)
    if not event.is_open:
        return
    if reason not in (None, Reason.CORRECTED) and event.state is State.ACKNOWLEDGED:
        event.state = State.ACTIVE
    if report.is_own and not overtaken:
        _await_answer(event, report, anew=reason not in (None, Reason.CORRECTED), copy=copy)
    elif report.cancels or report.answers:
        _take_answer(event, report)


def take_fix(event: Event, report: HeardCall, *, first_hand: bool) -> None:
    """Both are error-free."""
    known, news, time = event.information, report.news, replace(report.fix_time, first_hand=first_hand)
    visited = (
        news.point and time.stamp_min is None and any(_is_near(each, report) for each in event.track[:-1])
    )
    takes_fix = news.point is not None and (
        known.point is None or (not visited and time.replaces(event.fix_time, report.now_s, report.now))
    )
    event.information = known.extended_by(news, takes_fix=takes_fix)
    if takes_fix and (known.position, known.stamp) != (news.position, news.stamp):
        event.fix_time = time
    refined = known.position == event.information.position and not known.alert.expansion.refinement
    _extend_track(event, report, refined=refined)


def _take_information(event: Event, report: HeardCall, reason: Reason | None, *, overtaken: bool) -> None:
    known, news = event.information, report.news
    if not news.error_free:
        event.information = known if known.error_free else known.mended_by(news)
        return
    if not known.error_free:
        event.information, event.fix_time = news, report.fix_time
    elif not overtaken:
        if reason is Reason.CALLED_AFTER_PAUSE:
            event.natures.clear()
        if has_new_nature(report, event) and not report.cancels:
            event.information, event.decided_s = replace(known, nature=news.nature), report.heard_s
        if report.is_own:
            event.information = replace(event.information, mode=news.mode)
    elif known.nature == UNDESIGNATED:
        event.information = replace(known, nature=news.nature)
    if news.nature is not None:
        _add_once(event.natures, news.nature)
    if report.is_own and not overtaken:
        event.own_nature = news.nature
    take_fix(event, report, first_hand=report.is_own)


def _note_call(event: Event, report: HeardCall, *, copy: bool, overtaken: bool) -> None:
    reception, call = report.reception, report.reception.call
    if report.heard_s < event.first_s:
        event.first_heard, event.first_s = _heard(report), report.heard_s
    if not overtaken:
        event.last_heard = _heard(report)
    event.last_s, event.closes_s, event.interrupted = report.now_s, None, False
    this = Attempt.of(reception, report.heard_s)
    if not copy:
        event.attempts = [*event.attempts[1 - MOST_LISTED :], this]
    elif this.checked_as:
        event.attempts = [
            replace(each, checked_as=this.symbols) if each.includes(this) else each for each in event.attempts
        ]
    if report.is_own:
        event.alerts += 1
    elif report.kind is Kind.DISTRESS_RELAY:
        _add_once(event.relayed_by, call.sender.number)
    if report.summons:
        _add_once(event.summoned_by, report.summons)
    origin = reception.origin
    channel = CHANNEL_70 if origin.band is Band.VHF else Channel(origin.frequency_hz or 0)
    _add_once(event.heard_on, origin.where)
    if channel in VOICE_CHANNEL:
        _add_once(event.listen_on, VOICE_CHANNEL[channel])
    if channel in TELEX_CHANNEL and call.communication in _TELEX_MODES:  # M.541 §3.3.1
        _add_once(event.listen_on, TELEX_CHANNEL[channel])


def _await_answer(event: Event, report: HeardCall, *, anew: bool, copy: bool) -> None:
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


def _take_answer(event: Event, report: HeardCall) -> None:
    if event.own_call_s is not None and report.heard_s < event.own_call_s - IN_ORDER_S:
        return  # it ended or answered an earlier call, and not the one that stands
    if report.cancels:
        # Its own transmitter sent this, so the attempt before it is over.
        event.state, event.ended_s, event.attempts = State.CANCELLED, report.now_s, event.attempts[-1:]
    elif _may_acknowledge(event, report):
        _add_once(event.acknowledged_by, report.reception.call.sender.number)
        event.state, event.acknowledged_s, event.unanswered_kind = State.ACKNOWLEDGED, report.heard_s, None
    else:
        return
    event.decided_s = max(report.heard_s, event.decided_s or report.heard_s)


def _may_acknowledge(event: Event, report: HeardCall) -> bool:
    """EN 300 338-1 §8.2.2: it names the casualty without error, and on MF/HF the mode too."""
    news = report.news
    if report.kind is Kind.DISTRESS_RELAY_ACK and event.unanswered_kind is Kind.DISTRESS_ALERT:
        return False  # it answers the relay, and the alert still waits
    if report.reception.origin.band is Band.HF and news.mode is None:
        return False
    return news.error_free or (news.names_the_same(event.information) and not news.syndrome)


def _extend_track(event: Event, report: HeardCall, *, refined: bool) -> None:
    point, track = event.information.point, event.track
    if point is None:
        return
    heard = track.pop().time if track and refined else _heard(report)
    latest = TrackPoint.of(point, heard)
    if not track or track[-1].point != latest.point:
        track.append(latest)
    if len(track) > MOST_TRACK_POINTS:
        del track[1]  # where it began matters most


def _is_near(place: TrackPoint, report: HeardCall) -> bool:
    """To the minute, as it may have been refined since."""
    point = report.news.point
    return point is not None and max(abs(place.lat - point.lat), abs(place.lon - point.lon)) < 0.9999 / 60


def _heard(report: HeardCall) -> str:
    return iso_time(min(report.reception.origin.time or report.heard, report.now))


def _worth(reception: Reception) -> tuple[bool, bool, bool]:
    call = reception.call
    asks = call.kind in (Kind.DISTRESS_ALERT, Kind.DISTRESS_RELAY)
    return bool(call.position and call.position.point), reception.integrity is not Integrity.DAMAGED, asks


def _add_once(listed: list[T], item: T) -> None:
    if item not in listed:
        listed[:] = [*listed[1 - MOST_LISTED :], item]
