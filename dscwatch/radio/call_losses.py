"""Judges a radio by what becomes of its calls. Pure: time is passed in."""

from collections import deque

from dscwatch.decoder.decoder import Outcome
from dscwatch.decoder.rejection import Rejection, RejectionReason
from dscwatch.protocol.reception import Integrity, Origin
from dscwatch.protocol.symbols import WORD_BITS

STRONG_DB = 12.0  # Eb/N0: a weaker call may be lost to noise alone
CALL_BITS = 52 * WORD_BITS  # an alert; a start within one is an echo, or a part of it
MANY_LOST = 5  # in a row
LOSING_S = 150.0  # from the first of them to the latest, for deafness
FORGOTTEN_S = 900.0  # three missed attempts after the last of them
JUDGED_CALLS, MANY_WITH_GAPS = 10, 3


class CallLosses:
    def __init__(self) -> None:
        self._lost, self._first_lost_s, self._last_lost_s = 0, 0.0, 0.0  # since a call was last decoded
        self._gaps_s: deque[float | None] = deque(maxlen=JUDGED_CALLS)
        self._last: Origin | None = None

    def note(self, outcome: Outcome, now_s: float) -> None:
        origin, last = outcome.origin, self._last
        if isinstance(outcome, Rejection):
            lost = outcome.reason is not RejectionReason.NO_PHASING
        else:
            lost = outcome.integrity is Integrity.DAMAGED and None in outcome.call.symbols
            self._gaps_s.append(now_s if origin.gaps and _is_strong(origin) else None)
            if not lost:
                self._lost, self._last = 0, origin
        if lost and _is_strong(origin) and not (last and _is_within(origin, last)):
            self._last = origin
            if not self._lost or now_s - self._last_lost_s > FORGOTTEN_S:
                self._lost, self._first_lost_s = 0, now_s
            self._lost, self._last_lost_s = self._lost + 1, now_s

    def lost(self, now_s: float) -> int:
        """Strong calls in a row, if they are many."""
        return self._lost if self._lost >= MANY_LOST and now_s - self._last_lost_s <= FORGOTTEN_S else 0

    def has_lasted(self, now_s: float) -> bool:
        """Whether they go on being lost: one bad attempt is no deafness."""
        return self.lost(now_s) >= 2 * MANY_LOST and self._last_lost_s - self._first_lost_s >= LOSING_S

    def has_gaps(self, now_s: float) -> bool:
        recent = sum(each is not None and now_s - each <= FORGOTTEN_S for each in self._gaps_s)
        return recent >= MANY_WITH_GAPS


def _is_strong(origin: Origin) -> bool:
    return (origin.snr_db or 0) >= STRONG_DB


def _is_within(origin: Origin, call: Origin) -> bool:
    apart_bits = abs(origin.offset_s - call.offset_s) * origin.band.baud
    return origin.where == call.where and apart_bits < 0.8 * CALL_BITS
