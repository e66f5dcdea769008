"""A bounded queue in which distress goes first, and no other traffic displaces it."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Generic, TypeVar

T = TypeVar("T")


class DistressFirstQueue(Generic[T]):
    """Each lane has its own room, and lane 0 is for distress. Not thread-safe."""

    def __init__(
        self, room: int, lane_of: Callable[[T], int], worth: Callable[[T], int] | None = None, lanes: int = 2
    ) -> None:
        self._room, self._lane_of, self._worth = room, lane_of, worth
        self.lanes = tuple(deque[T]() for _ in range(lanes))

    def __iter__(self) -> Iterator[T]:
        return chain(*self.lanes)

    def __len__(self) -> int:
        return sum(map(len, self.lanes))

    def __contains__(self, item: T) -> bool:
        return item in self.lanes[self._lane_of(item)]

    def has_room_for(self, item: T) -> bool:
        return len(self.lanes[self._lane_of(item)]) < self._room

    def add(self, item: T) -> T | None:
        """Returns what had to make way: of its lane, the oldest of those of least worth."""
        lane = self.lanes[self._lane_of(item)]
        lane.append(item)
        if len(lane) <= self._room:
            return None
        lane.remove(displaced := min(lane, key=self._worth) if self._worth else lane[0])
        return displaced

    def remove(self, item: T) -> bool:
        """False if it had already gone."""
        if present := item in self:
            self.lanes[self._lane_of(item)].remove(item)
        return present
