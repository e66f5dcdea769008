"""What an output needs of a format."""

from collections.abc import Sequence

from dscwatch.protocol.reception import Reception
from dscwatch.publish.latest_values import LatestValue
from dscwatch.publish.message import Encoder, HeldBack, Message
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.status import Status
from dscwatch.watch.alarm import Alarm


class Writer:
    """Each output has its own, and calls it under a lock. Making one opens nothing, and none may block."""

    notice: str | None = None  # for the user, at start-up
    speaks_nmea = False  # so it is for plotters, which are spared other stations' calls
    follows_events = False  # distress goes out as offers, and not call by call

    def call(self, reception: Reception, events: Sequence[EventSnapshot] = ()) -> Message | HeldBack:
        return HeldBack.OTHER_CALL

    def alarm(self, alarm: Alarm) -> Message | None:
        return None

    def offer(self, event: EventSnapshot) -> LatestValue | None:
        """What a reader should now be showing of the event, in a format that follows events."""
        return None

    def beat(self, status: Status, now_s: float) -> Message | None:
        """It is sent only while nothing else waits, is not counted, and gives way to the next."""
        return None

    def frame(self, message: Message) -> Message:
        """For numbering in the order of sending. Runs on the output's thread, without the lock."""
        return message


class CallWriter(Writer):
    """A format that has only calls to write."""

    def __init__(self, encode: Encoder) -> None:
        self._encode = encode

    def call(self, reception: Reception, events: Sequence[EventSnapshot] = ()) -> Message | HeldBack:
        return self._encode(reception)
