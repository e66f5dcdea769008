"""The `plotter` profile: only sentences that chart plotters show truthfully (docs/reference/nmea.md)."""

from collections.abc import Callable, Sequence

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Call, Kind
from dscwatch.protocol.expansion import Specifier
from dscwatch.protocol.geography import UNKNOWN_POSITION
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import Category
from dscwatch.publish.formats import nmea
from dscwatch.publish.latest_values import LatestValue
from dscwatch.publish.message import HeldBack, Message, held_back
from dscwatch.runtime.retry import backoff_s
from dscwatch.snapshot.event import EventSnapshot

NOTICE = "sending only distress and position replies; add profile=full for every call"
QUIET_S = 1.25  # OpenCPN waits 1 s for a DSE, and loses the call if another DSC comes first
# Each sentence makes a plotter alarm again, so the gap between repeats doubles.
FIRST_REPEAT_S, LONGEST_REPEAT_S = 180.0, 3600.0
# For the attempt's next copy. Nothing takes a stand-in's mark off a plotter once the identity is known.
MENDING_S = {Band.VHF: 2.0, Band.HF: 9.0}

_FIRST_STAND_IN = 999_999_999
_UNDESIGNATED, _NO_INFORMATION = "07", "26"


def offer(
    event: EventSnapshot, write: Callable[[EventSnapshot, nmea.DscFields], Message] | None = None
) -> LatestValue | None:
    """Plotters read only an alert rightly, so that is what a relay becomes too. `write` is for NMEA 2000."""
    if not event.is_open:
        return None
    target = event.target
    fields = nmea.dsc_fields(target.alert)
    fields = fields._replace(
        caller=f"{target.mmsi or _FIRST_STAND_IN - (target.stand_in or 0)}0",
        # Signal K drops an alert with either of these null.
        nature_or_telecommand=fields.nature_or_telecommand or _UNDESIGNATED,
        communication_or_telecommand=fields.communication_or_telecommand or _NO_INFORMATION,
    )
    gist = (
        fields.caller,
        fields.nature_or_telecommand,
        target.dsc_point or target.by_ais,
        target.times_sounded,
    )
    hold_s = MENDING_S[target.best_call.origin.band] if event.damaged and target.best_call else 0.0
    message = write(event, fields) if write else _message(fields, target.alert)
    return LatestValue(message, gist, _repeat_after_s, hold_s, revision=target.marked_s)


def call(reception: Reception, events: Sequence[EventSnapshot]) -> Message | HeldBack:
    fields = nmea.dsc_fields(reception.call)._replace(category=nmea.code(Category.ROUTINE))
    return why_held_back(reception, events) or _message(fields, reception.call)


def why_held_back(reception: Reception, events: Sequence[EventSnapshot]) -> HeldBack | None:
    """A casualty's position reply would turn its distress mark into a plain one. Its event shows it."""
    reply = reception.call
    placed = reply.kind is Kind.POSITION_REPLY and reply.position and reply.position.point
    if not placed or reception.integrity is Integrity.DAMAGED:
        return held_back(reply)
    if any(event.is_open and event.target.mmsi == reply.sender.number for event in events):
        return HeldBack.REPEAT
    return None


def _message(fields: nmea.DscFields, placed: Call) -> Message:
    if not (placed.position and placed.position.point):
        fields = fields._replace(position_or_frequency=UNKNOWN_POSITION)
    elif refinement := placed.position.refinement:
        return nmea.message(nmea.render(fields, [(nmea.code(Specifier.REFINEMENT), refinement)]))
    return nmea.message(nmea.render(fields, []), QUIET_S)


def _repeat_after_s(times_sent: int) -> float:
    return backoff_s(times_sent, FIRST_REPEAT_S, LONGEST_REPEAT_S)
