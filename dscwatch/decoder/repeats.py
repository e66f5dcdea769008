"""EN 300 338-1 §8.1 l and §8.2.2: successive distress calls repair one another, and never add an error."""

from collections import deque
from dataclasses import dataclass

from dscwatch.decoder.frame import Reading
from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import Symbols, agree, mended, whole

MEMORY_S = 300.0  # an alert is repeated within 4.5 minutes
ATTEMPT_S = {Band.HF: 45.0, Band.VHF: 6.0}  # five alerts, each with its expansion
REMEMBERED = 64
SENDER_SYMBOLS_IN_COMMON = 3  # of five; with fewer, two ships of one flag could pass for one


@dataclass(frozen=True)
class _Heard:
    reading: Reading
    origin: Origin


class Repeats:
    def __init__(self) -> None:
        self._heard: deque[_Heard] = deque(maxlen=REMEMBERED)

    def repair(self, reading: Reading, origin: Origin) -> Reading:
        """The reading, with whatever earlier copies of the same call can add to it."""
        if not reading.checks:
            reading = self._fill(reading, origin)
        self._heard.append(_Heard(reading, origin))
        return reading

    def _fill(self, reading: Reading, origin: Origin) -> Reading:
        twins = [heard.reading for heard in self._heard if _may_be_same(heard, reading, origin)]
        proven = {merged for twin in twins if (merged := _merge(reading, twin)).checks}
        if proven:
            return proven.pop() if len(proven) == 1 else reading
        merged = reading
        for twin in twins:
            if not agree(_all(merged), _all(twin)):
                return reading  # it could be either of two calls
            merged = _merge(merged, twin)
        return merged if merged.checks or whole(_all(merged)) is None else reading


def _may_be_same(heard: _Heard, reading: Reading, origin: Origin) -> bool:
    # With no ECC of its own to vouch for the repair, a call borrows only from its own attempt.
    age_s = abs(origin.offset_s - heard.origin.offset_s)
    same_channel = (heard.origin.band, heard.origin.frequency_hz) == (origin.band, origin.frequency_hz)
    in_attempt = same_channel and age_s <= ATTEMPT_S[origin.band]
    if not (in_attempt or (reading.ecc is not None and age_s <= MEMORY_S)):
        return False
    if not agree(_all(heard.reading), _all(reading)):
        return False
    senders = (parse_call(each.characters, damaged=True).raw("sender") for each in (heard.reading, reading))
    return sum(None not in pair for pair in zip(*senders, strict=True)) >= SENDER_SYMBOLS_IN_COMMON


def _all(reading: Reading) -> Symbols:
    return (*reading.characters, reading.ecc)


def _merge(reading: Reading, other: Reading) -> Reading:
    *characters, ecc = mended(_all(reading), _all(other))
    return Reading(tuple(characters), ecc)
