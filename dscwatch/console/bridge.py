"""All that the console may ask of the daemon. Any thread may call it."""

from typing import Protocol

from dscwatch.log.query import Query
from dscwatch.protocol.geography import Point
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.status import Status
from dscwatch.snapshot.update import CallSnapshot


class Bridge(Protocol):
    def status(self) -> Status: ...

    def events(self) -> list[EventSnapshot]:
        """Open ones first, then the newest first."""

    def calls(self, query: Query) -> list[CallSnapshot]:
        """Newest first. It may wait for the disk."""

    def clip(self, name: str) -> bytes | None:
        """A voice clip's WAV file. It may wait for the disk."""

    def silence(self, alarm_ids: list[int] | None) -> None:
        """None silences all."""

    def test_alarm(self, *, plotter: bool) -> str | None:
        """Returns why it was not begun. The status gives its results."""

    def close_event(self, event_id: str) -> bool:
        """False when there is no such event."""

    def enter_position(self, point: Point, age_s: float = 0.0) -> None:
        """`age_s` is how long ago we were there."""

    def accept_floor(self, name: str) -> bool:
        """Takes this radio's present noise floor as its usual one. False when there is no such radio."""

    def restore_floor(self, name: str) -> bool:
        """Undoes that."""
