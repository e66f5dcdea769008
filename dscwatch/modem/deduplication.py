"""Gives a call once, though modems side by side have each heard it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dscwatch.modem.arrays import TINY, power
from dscwatch.modem.burst import Burst
from dscwatch.modem.reading.fm import carrier_on
from dscwatch.modem.words import count_valid_words
from dscwatch.protocol.bands import Band
from dscwatch.protocol.symbols import WORD_BITS

SAME_CHANNEL_HZ = {Band.HF: 225, Band.VHF: 20_000}
SAME_START_BITS = 2
GHOST_DB = 15.0  # below its call: a sideband, or a mirror image
SURE_SYNC_SCORE = 30.0  # one tone alone can seem this much like a call, and then only the level tells
CLEAR_SLOTS = range(12, 46)  # after the phasing, and within the shortest call
MOST_REMEMBERED = 16


@dataclass(frozen=True)
class Copy:
    burst: Burst
    offset_hz: float  # in the stream
    rank: float
    clear: bool  # no other copy could tell more
    favoured: bool


class Deduplicator:
    def __init__(self, *, hurried: bool = False) -> None:
        """When `hurried`, a clear copy does not wait for the others."""
        self._hurried = hurried
        self.waiting: list[Copy] = []
        self._given: deque[Copy] = deque(maxlen=MOST_REMEMBERED)  # their copies may be yet to come

    def hold(self, burst: Burst, offset_hz: float, bonus: float = 0.0) -> None:
        rank = min(burst.sync_score, SURE_SYNC_SCORE) + _level_db(burst) / 2 + bonus
        self.waiting.append(Copy(burst, offset_hz, rank, self._hurried and _is_clear(burst), bonus > 0))

    def release(self, coming: Sequence[tuple[Band, float]]) -> list[Copy]:
        """Once no copy is among the calls `coming`, the best stands for them all."""
        ready = [each for each in self.waiting if not self._waits(each, coming)]
        self.waiting = [each for each in self.waiting if self._waits(each, coming)]
        kept: list[Copy] = []
        for each in sorted(ready, key=lambda each: (not each.clear, -each.rank)):
            better = next((at for at, rival in enumerate(kept) if _is_copy(each, rival)), None)
            if better is None and not any(_is_copy(each, rival) for rival in self._given):
                kept.append(each)
            elif better is not None and each.favoured:
                kept[better] = _backed(kept[better], each.burst)
        self._given.extend(each for each in kept if self._hurried)
        return sorted(kept, key=lambda each: each.burst.origin.offset_s)

    def _waits(self, copy: Copy, coming: Sequence[tuple[Band, float]]) -> bool:
        return not copy.clear and any(_together(copy, *start) for start in coming)


def _backed(best: Copy, favoured: Burst) -> Copy:
    """In interference the clearest detection may not read best, so the favoured modem's goes with it."""
    others = (replace(favoured, branches=()), *favoured.branches, *best.burst.branches)
    return replace(best, burst=replace(best.burst, branches=others))


def _level_db(burst: Burst) -> float:
    """A weak FM call's level is measured too roughly to rank by, so there the noise is left in."""
    if burst.signal is None or not burst.signal.mode.fm:
        return burst.origin.level_dbfs or 0
    return float(10 * np.log10(power(carrier_on(burst.signal)).mean() + TINY))


def _is_clear(burst: Burst) -> bool:
    """On FM, one sideband of a call passes for an inverted call 3.4 kHz away."""
    span = slice(CLEAR_SLOTS.start * WORD_BITS, CLEAR_SLOTS.stop * WORD_BITS)
    valid = max(count_valid_words(np.array(each.bits[span])) for each in (burst, burst.retimed) if each)
    inverted = burst.signal is not None and burst.signal.inverted
    return not inverted and valid >= len(CLEAR_SLOTS) - 1


def _together(copy: Copy, band: Band, start_s: float) -> bool:
    origin = copy.burst.origin
    return band is origin.band and abs(origin.offset_s - max(start_s, 0)) * band.baud < SAME_START_BITS


def _is_copy(weaker: Copy, stronger: Copy) -> bool:
    burst, other = weaker.burst, stronger.burst
    if not _together(weaker, other.origin.band, other.origin.offset_s):
        return False
    if abs(weaker.offset_hz - stronger.offset_hz) < SAME_CHANNEL_HZ[burst.origin.band]:
        return True
    # Every call begins alike, so only the bits after the phasing can tell a ghost from another call.
    alike = np.mean([a == b for a, b in zip(burst.bits[200:440], other.bits[200:440], strict=False)])
    return bool((other.origin.level_dbfs or 0) - (burst.origin.level_dbfs or 0) > GHOST_DB and alike > 0.85)
