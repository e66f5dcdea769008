"""One casualty's distress, from its first call to its end."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from dscwatch.protocol import language
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import Symbols
from dscwatch.watch.ais_track import AisTrack, TrackPoint
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.fix_order import FixTime
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt

UNANSWERED_S = 300.0  # ITU-R M.541 §3.4.2


class State(StrEnum):
    ACTIVE = "active"
    ACKNOWLEDGED = "acknowledged"
    CANCELLED = "cancelled"
    CLOSED = "closed"

    @property
    def is_open(self) -> bool:
        return self in (State.ACTIVE, State.ACKNOWLEDGED)


@dataclass
class Event:
    """Times that end in `_s` are on the watch's own clock."""

    id: str
    information: DistressInformation
    fix_time: FixTime
    first_heard: str
    last_heard: str
    first_s: float
    last_s: float  # when its latest call arrived
    waiting_s: float  # since when it has waited for an answer
    stand_in: int | None = None  # numbers it among those that began with no sure identity
    state: State = State.ACTIVE
    closed_by: str | None = None
    ended_s: float | None = None
    closes_s: float | None = None  # once the operator has been warned
    alerts: int = 0
    track: list[TrackPoint] = field(default_factory=list)
    relayed_by: list[str] = field(default_factory=list)
    acknowledged_by: list[str] = field(default_factory=list)
    acknowledged_s: float | None = None
    heard_on: list[str] = field(default_factory=list)
    listen_on: list[str] = field(default_factory=list)
    best_call: Reception | None = None
    ais: AisTrack | None = None
    # What tells news from repetition:
    attempts: list[Attempt] = field(default_factory=list)
    natures: list[int] = field(default_factory=list)
    own_nature: int | None = None  # as the casualty itself last gave it
    summoned_by: list[str] = field(default_factory=list)
    unanswered_kind: Kind | None = None  # of the casualty's own call
    own_call_s: float | None = None
    decided_s: float | None = None  # when the latest call that set its state or nature was heard
    interrupted: bool = False  # by a reboot, which may have hidden any amount of time
    # Of its alarms:
    owed: Reason | None = None  # an alarm that has yet to sound until silenced
    times_sounded: int = 0
    sounded_unanswered: bool = False
    silenced_as: Symbols | None = None  # the identity and nature that the operator saw

    @property
    def is_open(self) -> bool:
        return self.state.is_open

    def quiet_s(self, now_s: float) -> float:
        return math.inf if self.interrupted else now_s - self.last_s

    def is_unanswered(self, now_s: float) -> bool:
        waits = self.state is State.ACTIVE and (self.unanswered_kind is not None or not self.acknowledged_by)
        return waits and now_s - self.waiting_s >= UNANSWERED_S

    def summary(self, name: str | None) -> str:
        known = self.information
        who = " ".join(filter(None, (known.casualty or "an unknown vessel", name)))
        return (
            f"{'perhaps ' * (known.is_named and not known.error_free)}{who}, {language.nature(known.alert)}"
        )
