"""What a station has yet to send to its broker, and the calls that it holds in case they are asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dscwatch.network.payload import DISTRESS, EVENTS, LANES, MOST_HELD, OTHER, Spans, spans_of
from dscwatch.protocol.call import Kind
from dscwatch.runtime.distress_first import DistressFirstQueue
from dscwatch.runtime.json_types import Json

_ORDER = DISTRESS, EVENTS, OTHER


@dataclass(eq=False)
class Item:
    lane: str
    record: Json
    run: str
    number: int  # 0 for an event
    at_s: float  # on the uptime
    exact: bool = True  # otherwise it was heard at `at_s` or before
    taken: bool = False  # by the broker
    due: bool = True


class MqttBacklog:
    """Not thread-safe."""

    def __init__(self) -> None:
        self._items = DistressFirstQueue[Item](
            MOST_HELD, lambda item: _ORDER.index(item.lane), _worth, lanes=3
        )
        self.sent = self.dropped = self.queued = 0

    def add(self, item: Item) -> Item | None:
        """Returns what was lost unsent to make room."""
        if item.lane == EVENTS and (waiting := _outdated_by(item, self._items.lanes[_ORDER.index(EVENTS)])):
            waiting.record, waiting.at_s = item.record, item.at_s
            return None
        self.queued += not item.taken
        if (displaced := self._items.add(item)) is None or displaced.taken:
            return None
        self.queued, self.dropped = self.queued - 1, self.dropped + 1
        return displaced

    def due(self) -> Iterator[Item]:
        return (item for item in self._items if item.due)

    def mark_taken(self, item: Item) -> bool:
        """False if that is no news."""
        if item.taken or item not in self._items:
            return False
        item.taken = True
        self.queued, self.sent = self.queued - 1, self.sent + 1
        return True

    def retry_untaken(self) -> None:
        for item in self._items:
            item.due |= not item.taken

    def send_again(self, run: str, spans: Spans) -> None:
        numbers = {number for first, last in spans for number in range(first, last + 1)}
        for item in self._items:
            item.due |= item.run == run and item.number in numbers

    def held(self, run: str) -> dict[str, Spans]:
        taken = [item for item in self._items if item.taken and item.run == run]
        return {lane: spans_of(item.number for item in taken if item.lane == lane) for lane in LANES}

    def calls(self) -> list[Item]:
        return [item for item in self._items if item.lane != EVENTS]

    def abandon(self) -> bool:
        """Returns whether distress traffic was still unsent."""
        lost_distress = not all(item.taken for item in self._items.lanes[0])
        for lane in self._items.lanes:
            lane.clear()
        self.queued, self.dropped = 0, self.dropped + self.queued
        return lost_distress


def _outdated_by(news: Item, items: Sequence[Item]) -> Item | None:
    """AIS moves an event every few seconds. While the broker is away, that must not push out the others."""
    last = next((each for each in reversed(items) if each.record["id"] == news.record["id"]), None)
    if last and last.due and not last.taken and news.record.get("position_source") == "ais":
        same = all(last.record[key] == news.record[key] for key in ("state", "last_heard", "position_source"))
        return last if same else None
    return None


def _worth(item: Item) -> int:
    """Sent ones make way first, and an alert last of all."""
    return 0 if item.taken else 1 + (item.record.get("kind") == Kind.DISTRESS_ALERT)
