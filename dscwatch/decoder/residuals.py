"""Knows what is left of a call after it was subtracted, which recovery may read as a second one."""

from collections import deque

from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import WORD_BITS

REMEMBERED = 16
FAINTER_DB = 6.0  # more than two readings of one burst differ by
SAME_START_BITS = 7 * WORD_BITS  # phasing resembles itself this far off


class Residuals:
    def __init__(self) -> None:
        self._whole: deque[Reception] = deque(maxlen=REMEMBERED)

    def note(self, reception: Reception) -> None:
        if reception.integrity is not Integrity.DAMAGED:
            self._whole.append(reception)

    def is_one(self, reception: Reception) -> bool:
        return any(
            _coincide(each.origin, reception.origin)
            and _is_fainter(reception, each)
            and _agree(each, reception)
            for each in self._whole
        )


def _is_fainter(one: Reception, other: Reception) -> bool:
    return (one.origin.level_dbfs or 0) < (other.origin.level_dbfs or 0) - FAINTER_DB


def _coincide(one: Origin, other: Origin) -> bool:
    return (
        (one.source, one.band, one.frequency_hz) == (other.source, other.band, other.frequency_hz)
        and abs(one.offset_s - other.offset_s) * one.band.baud <= SAME_START_BITS
        and abs((one.frequency_error_hz or 0) - (other.frequency_error_hz or 0)) < 2 * one.band.baud
    )


def _agree(whole: Reception, later: Reception) -> bool:
    """One character that differs may be another casualty's, so none may."""
    pairs = zip(whole.call.symbols, later.call.symbols, strict=False)
    return all(shown in (sent, None) for sent, shown in pairs)
