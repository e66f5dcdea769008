"""Signal K deltas: each distress event as a target and a notification (docs/reference/signalk.md)."""

import json
import logging
import math
from collections.abc import Iterator, Sequence
from hashlib import sha256
from uuid import UUID

from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats.writer import Writer
from dscwatch.publish.latest_values import LatestValue
from dscwatch.publish.message import HeldBack, Message, held_back
from dscwatch.runtime.json_types import Json
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.status import Status
from dscwatch.watch.event import State

RESEND_S = 30.0  # the longest that a restarted server goes without
RESEND_ENDED_FOR_S = 3600.0  # a server that missed the end would show the emergency for ever
PACE_S = 0.05  # so that many events' datagrams fit in a receiver's default socket buffer

OWN_VESSEL = "vessels.self"
POSITION = "navigation.position"
_M_PER_S_IN_A_KNOT = 1852 / 3600
_SEVERITY = {State.ACTIVE: "emergency", State.ACKNOWLEDGED: "alarm"}

log = logging.getLogger(__name__)


class SignalKWriter(Writer):
    """Each message holds all that is known of its event, so any one makes up for those that were lost."""

    follows_events = True
    _advised = False

    def call(self, reception: Reception, events: Sequence[EventSnapshot] = ()) -> HeldBack:
        return held_back(reception.call)

    def offer(self, event: EventSnapshot) -> LatestValue:
        def repeat_after_s(times_sent: int) -> float:
            return RESEND_S if event.is_open or times_sent * RESEND_S <= RESEND_ENDED_FOR_S else math.inf

        deltas = tuple(_deltas(event))
        return LatestValue(Message(deltas, PACE_S), deltas, repeat_after_s)

    def beat(self, status: Status, now_s: float) -> None:
        if not self._advised and status.mmsi is None:
            log.info("Signal K: on a vessel, set mmsi, or your own radio's alert would move your position")
        self._advised = True


def _deltas(event: EventSnapshot) -> Iterator[str]:
    mmsi = event.target.mmsi
    # A path for each event: `notifications.sinking` would say that we are sinking, and the server
    # keeps a path acknowledged, which would mute the next distress.
    path, notification = f"notifications.dsc.{event.id}", _notification(event)
    yield _delta(OWN_VESSEL, _update({path: notification}))
    if mmsi is None and event.is_open:
        name = "DSC distress, " + (f"perhaps {event.casualty}" if event.casualty else "unknown")
        yield _delta(_stand_in(event), _update({"": {"name": name}, path: notification}), *_fix(event))
    elif event.target.stand_in is not None:
        cleared = {"state": "normal", "method": [], "message": ""}
        yield _delta(_stand_in(event), _update({path: cleared, POSITION: None}))
    if mmsi is not None and not event.target.is_own:  # the server would take its position for ours
        values = {"": {"mmsi": mmsi}, path: notification}
        yield _delta(
            f"vessels.urn:mrn:imo:mmsi:{mmsi}", _update(values), *(_fix(event) if event.is_open else ())
        )


def _notification(event: EventSnapshot) -> Json:
    method = ["visual", "sound"] if event.target.sounding else ["visual"]
    return {
        "state": _SEVERITY.get(event.state, "normal"),
        "method": method if event.is_open else [],
        "message": event.target.caution + _in_words(event),
        "mmsi": event.target.mmsi,
        "nature": event.nature,
        "position": _position(event),
    }


def _stand_in(event: EventSnapshot) -> str:
    """A target for a casualty with no sure identity. It is the same after a restart."""
    uuid = UUID(bytes=sha256(event.id.encode()).digest()[:16], version=4)  # Signal K takes no other
    return f"vessels.urn:mrn:signalk:uuid:{uuid}"


def _in_words(event: EventSnapshot) -> str:
    title = "DSC distress" if event.state == State.ACTIVE else f"DSC distress, {event.state}"
    who = " ".join(filter(None, (event.casualty or "unknown vessel", event.name)))
    if event.casualty and event.casualty_kind not in (None, "ship"):
        who += f" ({event.casualty_kind})"
    when = f" at {event.position_utc} UTC" if event.position_utc else ""
    source = " by AIS" if event.position_source == "ais" else ""
    parts = [f"{title}: {who}", event.nature_text, event.position_text + when + source]
    if other := event.other_position:
        giver = other.source.upper()
        if other.source == event.position_source:
            giver = (
                "another of its calls"
                if other.given_by == event.casualty
                else other.given_by or "another call"
            )
        parts.append(f"but {giver} gives {other.text}, {other.apart_nm:g} NM from there")
    if event.damaged:
        parts.append("DAMAGED: any detail may be wrong")
    if event.unanswered:
        parts.append("unanswered")
    if event.listen_on and event.state in _SEVERITY:
        parts.append(f"listen on {' or '.join(event.listen_on)}")
    return "; ".join(parts)


def _position(event: EventSnapshot) -> Json | None:
    point = event.position
    return {"latitude": point.lat, "longitude": point.lon} if point else None


def _fix(event: EventSnapshot) -> list[Json]:
    """It keeps the time when it was heard, so that sending it again does not make it look fresh."""
    if event.position is None:
        return []
    values: dict[str, object] = {POSITION: _position(event)}
    if event.target.by_ais and event.course_deg is not None:
        values["navigation.courseOverGroundTrue"] = round(math.radians(event.course_deg), 4)
    if event.target.by_ais and event.speed_kn is not None:
        values["navigation.speedOverGround"] = round(event.speed_kn * _M_PER_S_IN_A_KNOT, 2)
    return [{"timestamp": event.target.position_heard, **_update(values)}]


def _update(values: Json) -> Json:
    return {"$source": "dscwatch", "values": [{"path": path, "value": values[path]} for path in values]}


def _delta(context: str, *updates: Json) -> str:
    return json.dumps({"context": context, "updates": updates}, separators=(",", ":")) + "\r\n"
