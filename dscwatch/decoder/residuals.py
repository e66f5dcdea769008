"""Knows a second reading of a call: from what subtraction left of it, or from a false start before it."""

from collections import deque

from dscwatch.modem.burst import Burst
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import WORD_BITS

REMEMBERED = 16
SAME_START_BITS = 32 * WORD_BITS  # recovery can pass over this much, and no call is so short


class Residuals:
    def __init__(self) -> None:
        self._whole: deque[tuple[Origin, Reception]] = deque(maxlen=REMEMBERED)

    def note(self, reception: Reception, burst: Burst) -> None:
        if reception.integrity is not Integrity.DAMAGED:
            self._whole.append((burst.origin, reception))

    def is_one(self, reception: Reception, burst: Burst) -> bool:
        return any(
            origin != burst.origin and _coincide(each.origin, reception.origin) and _agree(each, reception)
            for origin, each in tuple(self._whole)  # the flow adds to it from another thread
        )


def on_same_channel(one: Origin, other: Origin) -> bool:
    """Of one radio or file."""
    return (one.source, one.band, one.frequency_hz) == (other.source, other.band, other.frequency_hz)


def _coincide(one: Origin, other: Origin) -> bool:
    return (
        on_same_channel(one, other)
        and abs(one.offset_s - other.offset_s) * one.band.baud <= SAME_START_BITS
        and abs((one.frequency_error_hz or 0) - (other.frequency_error_hz or 0)) < 2 * one.band.baud
    )


def _agree(whole: Reception, later: Reception) -> bool:
    """One character that differs may be another casualty's, so none may."""
    pairs = zip(whole.call.symbols, later.call.symbols, strict=False)
    return all(shown in (sent, None) for sent, shown in pairs)
