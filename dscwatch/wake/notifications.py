"""The words that a phone is sent. Those of an event come from its snapshot alone."""

from typing import NamedTuple

from dscwatch.protocol import language
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.watch.alarm import Alarm, Cause

_HEADINGS = {Cause.DISTRESS: "DISTRESS", Cause.UNANSWERED: "DISTRESS, not answered", Cause.URGENCY: "URGENCY"}
_CLOSED = {
    "operator": "by the operator",
    "age": "for lack of news",
    "correction": "as it proved to be another event",
    "flood": "to make room for newer events",
}


class Notification(NamedTuple):
    title: str
    body: str
    kind: str = "info"  # as Apprise names them; services choose a colour or an icon by it


TEST = Notification("TEST of dscwatch", "This is only a test. Nobody is in distress.")


def of_alarm(alarm: Alarm, event: EventSnapshot | None) -> Notification:
    """It gives its time, because it may arrive late."""
    heading, raised = _HEADINGS.get(alarm.cause), f"Alarm at {alarm.time:%H:%M} UTC on {alarm.time:%d %b}"
    if event:
        title = f"{heading or 'Distress news'}: {_casualty(event)}, {event.nature_text}"
        lines = [alarm.text, *_details(event)]
    else:
        title = f"{heading}: {alarm.text}" if heading else alarm.text
        lines = language.details(alarm.reception.call) if alarm.reception else []
    return Notification(title, "\n".join([*lines, raised]), "failure" if heading else "info")


def of_late_alarm(event: EventSnapshot) -> Notification:
    """For a phone that has yet to get the alarm, when there is already more to say."""
    lines = [*_details(event), f"First heard at {event.first_heard[11:16]} UTC"]
    return Notification(f"DISTRESS: {_casualty(event)}, {event.nature_text}", "\n".join(lines), "failure")


def of_position(event: EventSnapshot) -> Notification:
    body = "\n".join(filter(None, (_position(event), _vessel(event))))
    return Notification(f"Position of {_casualty(event)}", body, "warning")


def of_correction(event: EventSnapshot) -> Notification:
    title = f"Corrected: {_casualty(event)}, {event.nature_text}"
    return Notification(
        title, "\n".join(["It has now been heard without errors.", *_details(event)]), "warning"
    )


def of_end(event: EventSnapshot) -> Notification:
    how = "Cancelled by the casualty"
    if event.state == "closed":
        how = f"Closed {_CLOSED.get(event.closed_by or '', '')}".strip()
    title = f"Distress {event.state}: {_casualty(event)}, {event.nature_text}"
    return Notification(title, f"{how}\n{_position(event)}")


def of_fault(words: str) -> Notification:
    return Notification("dscwatch needs attention", f"{words}\nA distress call could be missed.", "warning")


def of_recovery(source: str) -> Notification:
    return Notification("dscwatch: a fault has ended", f"{source} is no longer at fault.", "success")


def _casualty(event: EventSnapshot) -> str:
    who = " ".join(filter(None, (event.casualty or "an unknown vessel", event.name)))
    return f"perhaps {who}" if event.damaged and event.casualty else who


def _position(event: EventSnapshot) -> str:
    if not event.position:
        return "Position unknown"
    words = f"Position {event.position_text}"
    if event.position_utc:
        words += f" at {event.position_utc} UTC"
    words += _whence(event.position_source or "", event.position_age_s)
    if event.range_nm is not None:
        words += f", {event.range_nm:g} NM away"
    if event.bearing_deg is not None:
        words += f", bearing {round(event.bearing_deg) % 360:03}°T"
    if other := event.other_position:
        whence = _whence(other.source, other.age_s)
        words += f"\nIt disagrees by {other.apart_nm:g} NM with {other.text}{whence}"
        if other.source == "dsc" and other.given_by not in (None, event.casualty):
            words += f", which {other.given_by} gave"
    return f"{words} (received with errors)" if event.damaged else words


def _whence(source: str, age_s: int | None) -> str:
    if age_s is None:
        return f" (by {source.upper()}, age unknown)"
    age = f"{age_s} s" if age_s < 60 else f"{age_s // 60} min" if age_s < 7200 else f"{age_s // 3600} h"
    return f" (by {source.upper()}, {age} old)"


def _vessel(event: EventSnapshot) -> str:
    phrases = [
        event.vessel_type,
        event.call_sign and f"call sign {event.call_sign}",
        event.course_deg is not None and f"course {round(event.course_deg) % 360:03}°T",
        event.speed_kn is not None and f"speed {event.speed_kn:g} kn",
    ]
    words = ", ".join(phrase for phrase in phrases if phrase)
    return words[:1].upper() + words[1:]


def _details(event: EventSnapshot) -> list[str]:
    lines = [
        _position(event),
        _vessel(event),
        f"Persons on board: {event.persons}" if event.persons else "",
        f"Listen on {' or '.join(event.listen_on)}" if event.listen_on else "",
    ]
    return list(filter(None, lines))
