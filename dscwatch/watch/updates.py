"""What one more call adds to an event. It never adds an error (EN 300 338-1 §8.2.2)."""

from dataclasses import replace

from dscwatch.protocol.bands import CHANNEL_70, TELEX_CHANNEL, VOICE_CHANNEL, Band, Channel
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Integrity, Reception, iso_time
from dscwatch.watch import answers, distresses, dsc_positions
from dscwatch.watch.ais_track import TrackPoint
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.event import MOST_LISTED, Event, State, add_once
from dscwatch.watch.heard_call import HeardCall
from dscwatch.watch.novelty import has_new_nature, is_copy, is_outranked, is_overtaken
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt

MOST_TRACK_POINTS = 100
_TELEX_MODES = (113, 115)


def new_event(event_id: str, report: HeardCall) -> Event:
    heard, now_s = _heard(report), report.now_s
    # An acknowledgement is a copy of the alert that we missed.
    time = replace(report.fix_time, first_hand=True) if report.kind is Kind.DISTRESS_ACK else report.fix_time
    return Event(event_id, report.news, time, heard, heard, report.heard_s, now_s, now_s)


def update(event: Event, report: HeardCall, reason: Reason | None, *, sure: bool) -> None:
    """`reason` is what was new in the call. It is `sure` unless it could as well be about another event."""
    copy, overtaken = is_copy(report, event), is_overtaken(report, event)
    anew = reason not in (None, Reason.CORRECTED)
    cancelled = distresses.was_cancelled(event, report)
    # What was cancelled stays as it was, so that later news can be told from it.
    if not is_outranked(report, event) and (anew or not cancelled):
        _take_information(event, report, reason, overtaken=overtaken, revived=cancelled)
        distresses.note(event, report)
        if not overtaken and not report.cancels and _is_best(event, report):
            event.best_call = report.reception
    _note_call(event, report, copy=copy, overtaken=overtaken)
    if not event.is_open:
        return
    if reason in (
        Reason.NEW_NATURE,
        Reason.RELAYED_AFTER_CANCEL,
    ):  # any other relay tells what was acknowledged
        event.state = State.ACTIVE
    if report.is_own and not overtaken:
        answers.await_answer(event, report, anew=anew, copy=copy)
    elif sure and (report.cancels or report.answers):
        answers.take_answer(event, report)
        if report.cancels and event.is_open:
            _extend_track(event, report, refined=False)
        elif report.cancels:
            take_fix(event, report)


def take_fix(event: Event, report: HeardCall) -> None:
    """Both are error-free."""
    known = event.information
    dsc_positions.take(event, report, report.fix)
    refined = known.position == event.information.position and not known.alert.expansion.refinement
    _extend_track(event, report, refined=refined)


def _take_information(
    event: Event, report: HeardCall, reason: Reason | None, *, overtaken: bool, revived: bool
) -> None:
    known, news = event.information, report.news
    if not news.error_free:
        event.information = known if known.error_free else known.mended_by(news)
        return
    if not known.error_free:
        event.information, event.fix_time = news, report.fix_time
        event.begin_lists()
    elif report.cancels:
        return  # it may be about a distress that was never heard
    elif not overtaken:
        if reason is Reason.CALLED_AFTER_PAUSE:
            event.natures.clear()
        if (revived and news.nature != UNDESIGNATED) or has_new_nature(report, event):
            event.information, event.decided_s = replace(known, nature=news.nature), report.heard_s
        if report.is_own:
            event.information = replace(event.information, mode=news.mode)
    elif known.nature == UNDESIGNATED:
        event.information = replace(known, nature=news.nature)
    if news.nature is not None:
        add_once(event.natures, news.nature)
    if report.is_own and not overtaken:
        event.own_nature = news.nature
    take_fix(event, report)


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
        add_once(event.relayed_by, call.sender.number)
    if report.summons:
        add_once(event.summoned_by, report.summons)
    origin = reception.origin
    channel = CHANNEL_70 if origin.band is Band.VHF else Channel(origin.frequency_hz or 0)
    add_once(event.heard_on, origin.where)
    if channel in VOICE_CHANNEL:
        add_once(event.listen_on, VOICE_CHANNEL[channel])
    if channel in TELEX_CHANNEL and call.communication in _TELEX_MODES:  # M.541 §3.3.1
        add_once(event.listen_on, TELEX_CHANNEL[channel])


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


def _heard(report: HeardCall) -> str:
    return iso_time(min(report.reception.origin.time or report.heard, report.now))


def _is_best(event: Event, report: HeardCall) -> bool:
    """To show a reader that is given only one call of each event."""
    if event.disputed and event.disputed.repeats(report.fix):
        return False
    return _worth(report.reception) >= _worth(event.best_call or report.reception)


def _worth(reception: Reception) -> tuple[bool, bool, bool]:
    call = reception.call
    asks = call.kind in (Kind.DISTRESS_ALERT, Kind.DISTRESS_RELAY)
    return bool(call.position and call.position.point), reception.integrity is not Integrity.DAMAGED, asks
