"""Something that needs the operator."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from dscwatch.protocol.reception import Reception
from dscwatch.watch.reasons import Reason


class Cause(StrEnum):
    DISTRESS = "distress"
    UNANSWERED = "unanswered"
    URGENCY = "urgency"
    UPDATE = "update"  # the indication of later news of an event
    CALL = "call"  # the indication of any other call
    DEAF = "deaf"
    POSITION = "position"


class Tone(StrEnum):
    DISTRESS = "distress"  # 2200 and 1300 Hz in turn
    URGENCY = "urgency"  # 2200 Hz and silence in turn
    NOTICE = "notice"  # unlike either


@dataclass(frozen=True)
class Alarm:
    """It stands from when it is raised until it is silenced, stops by itself, or its cause ends."""

    id: int  # counts from 1 at each start; 0 until it is announced
    cause: Cause
    text: str
    time: datetime
    raised_s: float  # on the watch's clock
    stops_after_s: float | None = None
    event_id: str | None = None
    reception: Reception | None = None
    sounding: bool = True
    silenced: bool = False  # by the operator
    damaged: bool = False
    step_ms: int = 250  # of each tone; an acknowledgement's are twice as long (M.493 §12.1.2, §12.1.3)
    gist: str | None = None  # its text without the vessel's name: AIS may bring one, and that is no new alarm
    call_id: int | None = None  # of `reception` in the log
    reason: Reason | None = None  # why that call sounded
    elapsed_s: float = 0.0  # set only on its way out of the station

    @property
    def tone(self) -> Tone:
        if self.cause in (Cause.DISTRESS, Cause.UNANSWERED):
            return Tone.DISTRESS
        return Tone.URGENCY if self.cause is Cause.URGENCY else Tone.NOTICE

    @property
    def is_indication(self) -> bool:
        return self.cause in (Cause.UPDATE, Cause.CALL)
