"""The bounded queue of one output. Distress goes first, and other traffic never displaces it."""

import math
from collections import deque
from dataclasses import dataclass

from dscwatch.protocol.call import Call, Kind
from dscwatch.publish.message import Message

MOST_WAITING = 512  # of distress, and of other calls: over four minutes of a saturated channel 70
DISTRESS_FRESH_S = 1800.0  # a vessel in distress half an hour ago most likely still is
OTHER_FRESH_S = 120.0  # after this, the caller has given up or moved on


@dataclass(frozen=True, eq=False)
class Parcel:
    message: Message
    distress: bool
    alert: bool
    stale_at_s: float
    awaited: bool  # its publisher would sooner wait than lose it

    @classmethod
    def of(cls, message: Message, call: Call, now_s: float, *, awaited: bool, keeps: bool) -> "Parcel":
        fresh_s = DISTRESS_FRESH_S if call.is_distress else OTHER_FRESH_S
        stale_at_s = math.inf if keeps else now_s + fresh_s
        return cls(message, call.is_distress, call.kind is Kind.DISTRESS_ALERT, stale_at_s, awaited)

    @classmethod
    def of_news(cls, message: Message, now_s: float, *, distress: bool) -> "Parcel":
        fresh_s = DISTRESS_FRESH_S if distress else OTHER_FRESH_S
        return cls(message, distress, alert=False, stale_at_s=now_s + fresh_s, awaited=False)


class Outbox:
    """Not thread-safe. A parcel stays here until it has been sent, so a failure costs it nothing."""

    def __init__(self) -> None:
        self._distress: deque[Parcel] = deque()
        self._other: deque[Parcel] = deque()

    def __len__(self) -> int:
        return len(self._distress) + len(self._other)

    def has_room_for(self, parcel: Parcel) -> bool:
        return len(self._lane(parcel)) < MOST_WAITING

    def add(self, parcel: Parcel) -> list[Parcel]:
        """Returns what had to make way: the oldest of its lane, an alert last of all."""
        lane = self._lane(parcel)
        lane.append(parcel)
        if len(lane) <= MOST_WAITING:
            return []
        return self.remove([next((waiting for waiting in lane if not waiting.alert), lane[0])])

    def first(self) -> Parcel | None:
        return next(iter(self._distress or self._other), None)

    def stale(self, now_s: float) -> list[Parcel]:
        return [parcel for parcel in self.parcels() if now_s > parcel.stale_at_s]

    def parcels(self) -> list[Parcel]:
        return [*self._distress, *self._other]

    def remove(self, parcels: list[Parcel]) -> list[Parcel]:
        """Returns those that were still here."""
        present = [parcel for parcel in parcels if parcel in self._lane(parcel)]
        for parcel in present:
            self._lane(parcel).remove(parcel)
        return present

    def _lane(self, parcel: Parcel) -> deque[Parcel]:
        return self._distress if parcel.distress else self._other
