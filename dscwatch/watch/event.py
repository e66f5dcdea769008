"""One casualty's distress, from its first call to its end."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TypeVar

from dscwatch.protocol import language
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import Symbols
from dscwatch.watch.ais_track import AisTrack, TrackPoint
from dscwatch.watch.distress import Distress
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.fix import Fix
from dscwatch.watch.fix_order import FixTime
from dscwatch.watch.reasons import Reason
from dscwatch.watch.repeats import Attempt

UNANSWERED_S = 300.0  # ITU-R M.541 §3.4.2
MOST_LISTED = 20
OUR_AREA = "area"  # among those by whom an event has summoned us

T = TypeVar("T")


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
    disputed: Fix | None = None  # a position by DSC that cannot be true if the one that is shown is
    distresses: list[Distress] = field(default_factory=list)  # the latest to be told of comes last
    # What tells news from repetition:
    fixes: list[Fix] = field(default_factory=list)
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

    def __post_init__(self) -> None:
        if not self.distresses:  # it is new, or a release stored it that kept neither list
            self.begin_lists()

    def begin_lists(self) -> None:
        """From what is shown, once that is free of errors."""
        if self.information.error_free:
            fix = Fix(self.information, self.fix_time, far=self.owed is not None and not self.times_sounded)
            self.fixes = [fix] if self.information.point else []
            distress = Distress(None, self.information.nature, fix)
            distress.waiting, distress.cancelled = bool(self.unanswered_kind), self.state is State.CANCELLED
            if self.acknowledged_by and self.acknowledged_s is not None:
                distress.acknowledged = self.acknowledged_by[-1], self.acknowledged_s
            self.distresses = [distress]

    @property
    def is_open(self) -> bool:
        return self.state.is_open

    @property
    def fix(self) -> Fix:
        """The position by DSC that is shown."""
        return Fix(self.information, self.fix_time)

    @property
    def standing(self) -> list[Distress]:
        return [each for each in self.distresses if not each.cancelled]

    @property
    def is_far_away(self) -> bool:
        """By every position that was given, as any one may be mistyped. A relay to us makes it ours."""
        far = bool(self.fixes) and all(each.far for each in self.fixes)
        return far and set(self.summoned_by) <= {OUR_AREA}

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


def add_once(listed: list[T], item: T) -> None:
    if item not in listed:
        listed[:] = [*listed[1 - MOST_LISTED :], item]
