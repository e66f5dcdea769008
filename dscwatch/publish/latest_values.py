"""What an output should be showing of each event, and what of that it has yet to send.

Unlike a queue, this holds only the present: an offer that is replaced or withdrawn is never sent.
"""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

from dscwatch.publish.message import Message


@dataclass(frozen=True)
class LatestValue:
    message: Message
    gist: Hashable  # it is news only when this changes
    repeat_after_s: Callable[[int], float]  # by the times sent, for a reader that may have been off
    hold_s: float = 0.0  # in case a better one follows
    revision: Hashable = None  # a change sends it once more, without beginning the repeats anew


@dataclass(eq=False)
class Slot:
    offer: LatestValue
    due_s: float
    times_sent: int = 0
    unheard: bool = False  # it has been sent, but only when nobody was listening


class LatestValueQueue:
    """Not thread-safe."""

    def __init__(self) -> None:
        self._slots: dict[str, Slot] = {}
        self.withdrawn = 0

    @property
    def unsent(self) -> int:
        return sum(not slot.times_sent for slot in self._slots.values())

    def replace(self, offers: Mapping[str, LatestValue], now_s: float, *, at_once: bool = False) -> bool:
        """The most pressing first. True if any is news."""
        before, self._slots, news = self._slots, {}, False
        for key, offer in offers.items():
            held = before.get(key)
            if held and (held.offer.gist, held.offer.revision) == (offer.gist, offer.revision):
                self._slots[key] = before.pop(key)
                held.offer = offer
            elif held and held.offer.gist == offer.gist and held.times_sent:
                self._slots[key] = Slot(offer, now_s, held.times_sent, held.unheard)
            else:
                self._slots[key], news = Slot(offer, now_s + offer.hold_s * (not at_once)), True
        self.withdrawn += sum(not slot.times_sent for slot in before.values())
        return news

    def news(self, now_s: float) -> Slot | None:
        return next(
            (slot for slot in self._slots.values() if not slot.times_sent and slot.due_s <= now_s), None
        )

    def repeat(self, now_s: float) -> Slot | None:
        due = (slot for slot in self._slots.values() if slot.due_s <= now_s)
        return min(due, key=lambda slot: slot.due_s, default=None)

    def sent(self, slot: Slot, now_s: float, *, repeats: bool) -> None:
        if not slot.times_sent and slot not in self._slots.values():
            self.withdrawn -= 1  # it was on its way by then
        slot.times_sent += 1
        slot.due_s = now_s + slot.offer.repeat_after_s(slot.times_sent) if repeats else math.inf

    def hasten(self, due_s: float) -> None:
        """For a reader that has missed them, or may have."""
        for slot in self._slots.values():
            if slot.offer.repeat_after_s(slot.times_sent) < math.inf:
                slot.due_s = min(slot.due_s, due_s)
