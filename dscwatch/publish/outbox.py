"""The messages that wait for one output."""

import math
from dataclasses import dataclass

from dscwatch.protocol.call import Call, Kind
from dscwatch.publish.message import Message
from dscwatch.runtime.distress_first import DistressFirstQueue

MOST_WAITING = 512  # of distress, and of other calls: over four minutes of a saturated channel 70
DISTRESS_FRESH_S = 1800.0  # a vessel in distress half an hour ago most likely still is
OTHER_FRESH_S = 120.0  # after this, the caller has given up or moved on


@dataclass(frozen=True, eq=False)
class QueuedMessage:
    message: Message
    distress: bool
    alert: bool
    stale_at_s: float
    awaited: bool  # its publisher would sooner wait than lose it

    @classmethod
    def of(cls, message: Message, call: Call, now_s: float, *, awaited: bool, keeps: bool) -> "QueuedMessage":
        fresh_s = DISTRESS_FRESH_S if call.is_distress else OTHER_FRESH_S
        stale_at_s = math.inf if keeps else now_s + fresh_s
        return cls(message, call.is_distress, call.kind is Kind.DISTRESS_ALERT, stale_at_s, awaited)

    @classmethod
    def of_news(cls, message: Message, now_s: float, *, distress: bool) -> "QueuedMessage":
        fresh_s = DISTRESS_FRESH_S if distress else OTHER_FRESH_S
        return cls(message, distress, alert=False, stale_at_s=now_s + fresh_s, awaited=False)


class Outbox(DistressFirstQueue[QueuedMessage]):
    """A message stays here until it has been sent, so a failure costs it nothing. An alert makes way last."""

    def __init__(self) -> None:
        super().__init__(MOST_WAITING, lambda queued: not queued.distress, lambda queued: queued.alert)

    def first(self) -> QueuedMessage | None:
        return next(iter(self), None)

    def stale(self, now_s: float) -> list[QueuedMessage]:
        return [queued for queued in self if now_s > queued.stale_at_s]
