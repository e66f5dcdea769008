"""Gives each transmission in a recording once, though it was heard in several channels, or with echoes."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dscwatch.decoder.decoder import Outcome
from dscwatch.decoder.rejection import Rejection, RejectionReason
from dscwatch.modem.deduplication import SAME_CHANNEL_HZ, SAME_START_BITS
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import call_part
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import WORD_BITS
from dscwatch.recording.channel_mixes import Mix

LONGEST_DELAY_BITS = 250  # under half of the time between two alerts of an attempt
WAIT_S = {Band.VHF: 2.0, Band.HF: 15.0}  # a modem that cannot tell a call's end waits for the longest call
SPUR_DB = 12.0  # below its call: a harmonic of clipped audio, or a mirror image
MOST_CONFLICTS = 2  # characters of a damaged copy
MOST_REMEMBERED = 256
IQ_LEVEL_DB = 1.5  # how far a side's level may be from what true IQ would give it
_SIDE_BELOW_IQ_DB = 6.0  # a real tone has half its amplitude at the positive frequency


@dataclass(frozen=True, eq=False)
class MixOutcome:
    outcome: Outcome
    mix: Mix
    offset_hz: float  # in the stream
    mirrored: bool  # I and Q look swapped
    told_s: float = 0.0

    @property
    def origin(self) -> Origin:
        return self.outcome.origin

    @property
    def level_db(self) -> float:
        return self.origin.level_dbfs or 0.0


class MixDeduplicator:
    def __init__(self, first: Mix) -> None:
        self._first = first
        self._calls: list[MixOutcome] = []
        self._rejections: list[MixOutcome] = []
        self._given: deque[MixOutcome] = deque(maxlen=MOST_REMEMBERED)

    def hold(self, heard: Iterable[MixOutcome], now_s: float) -> None:
        for each in heard:
            held = self._calls if isinstance(each.outcome, Reception) else self._rejections
            held.append(replace(each, told_s=now_s))

    def release(self, now_s: float, *, alone: bool) -> Iterator[MixOutcome]:
        """Calls wait for the other mixes, unless one is `alone`. Rejections wait for the calls."""
        while self._calls and (alone or _is_due(self._calls[0], now_s)):
            copies = [each for each in self._calls if _same_call(each, self._calls[0])]
            self._calls = [each for each in self._calls if each not in copies]
            for each in self._chosen(copies):
                if not any(_is_copy(each, given) for given in self._given):
                    self._given.append(each)
                    yield each
        while self._rejections and _is_due(self._rejections[0], now_s):
            yield from self._rejected(self._rejections.pop(0))

    def _chosen(self, copies: list[MixOutcome]) -> list[MixOutcome]:
        """Those of the mix that heard it best, the strongest first. IQ may hold it on two frequencies."""
        iq = _is_iq(copies)
        best = max(copies, key=lambda each: _rank(each, iq))
        chosen = [each for each in copies if each.mix == best.mix]
        chosen.sort(key=lambda each: (_is_whole(each), each.level_db), reverse=True)
        if (best.mix == "iq") == iq or best.origin.band is Band.VHF:
            return chosen
        unplaced = replace(best.origin, frequency_hz=None)  # the wrong reading gives the wrong frequency
        return [replace(best, outcome=replace(best.outcome, origin=unplaced))]

    def _rejected(self, heard: MixOutcome) -> Iterator[MixOutcome]:
        assert isinstance(heard.outcome, Rejection)
        if heard.outcome.reason is RejectionReason.NO_PHASING:
            if heard.mix == self._first:
                yield heard
        elif any(_is_part(heard, each) for each in (*self._given, *self._calls)):
            if heard.mix == self._first:
                yield replace(heard, outcome=replace(heard.outcome, within_call=True))
        elif not any(_same_rejection(heard, each) for each in self._given):
            self._given.append(heard)
            yield heard


def _is_due(heard: MixOutcome, now_s: float) -> bool:
    return now_s >= heard.told_s + WAIT_S[heard.origin.band]


def _is_whole(heard: MixOutcome) -> bool:
    return isinstance(heard.outcome, Reception) and heard.outcome.integrity is not Integrity.DAMAGED


def _rank(heard: MixOutcome, iq: bool) -> tuple[bool | float, ...]:
    return _is_whole(heard), _expands(heard), (heard.mix == "iq") == iq, *_clarity(heard)


def _clarity(heard: MixOutcome) -> tuple[bool, float]:
    checked = isinstance(heard.outcome, Reception) and heard.outcome.integrity is Integrity.CHECKED
    return checked, heard.origin.snr_db or 0.0


def _is_iq(copies: list[MixOutcome]) -> bool:
    """Audio read as IQ has a mirror image, and IQ read as audio has one level on both sides."""
    as_iq = sorted((each for each in copies if each.mix == "iq"), key=lambda each: -each.level_db)
    if not as_iq or len(as_iq) == len(copies):
        return bool(as_iq)
    if as_iq[0].origin.band is Band.VHF:  # FM has no such signs, but the right reading is the clearer
        return len(as_iq) == 1 and max(copies, key=_clarity).mix == "iq"
    mirrored = any(_mirrors(as_iq[0], each) and not _is_spur(each, as_iq[0]) for each in as_iq[1:])
    sides = ([each.level_db for each in copies if each.mix == side] for side in (0, 1))
    due_db = as_iq[0].level_db - _SIDE_BELOW_IQ_DB
    return not mirrored and all(abs(max(levels) - due_db) <= IQ_LEVEL_DB for levels in sides if levels)


def _bits_after(one: MixOutcome, other: MixOutcome) -> float:
    return (one.origin.offset_s - other.origin.offset_s) * one.origin.band.baud


def _together(one: MixOutcome, other: MixOutcome) -> bool:
    return one.origin.band is other.origin.band and abs(_bits_after(one, other)) <= LONGEST_DELAY_BITS


def _same_place(one: MixOutcome, other: MixOutcome) -> bool:
    """Frequencies in different mixes cannot be compared."""
    return one.mix != other.mix or abs(one.offset_hz - other.offset_hz) < SAME_CHANNEL_HZ[one.origin.band]


def _mirrors(one: MixOutcome, other: MixOutcome) -> bool:
    return _same_place(one, replace(other, offset_hz=-other.offset_hz)) and not _same_place(one, other)


def _is_spur(one: MixOutcome, other: MixOutcome) -> bool:
    return one.level_db < other.level_db - SPUR_DB


def _same_call(one: MixOutcome, other: MixOutcome) -> bool:
    if not (isinstance(one.outcome, Reception) and isinstance(other.outcome, Reception)):
        return False
    pairs = zip(one.outcome.call.symbols, other.outcome.call.symbols, strict=False)
    conflicts = sum(a != b for a, b in pairs if a is not None and b is not None)
    # In one mix, a character that differs may be another casualty's, unless the two began as one.
    as_one = one.mix != other.mix or abs(_bits_after(one, other)) < SAME_START_BITS
    lenient = as_one and not (_is_whole(one) and _is_whole(other))
    return _together(one, other) and conflicts <= (MOST_CONFLICTS if lenient else 0)


def _is_copy(later: MixOutcome, given: MixOutcome) -> bool:
    """And one that tells nothing more."""
    better = _is_whole(later) > _is_whole(given) or _expands(later) > _expands(given)
    return _same_call(later, given) and not better and (_same_place(later, given) or _is_spur(later, given))


def _expands(heard: MixOutcome) -> bool:
    return isinstance(heard.outcome, Reception) and bool(heard.outcome.call.expansion)


def _is_part(rejected: MixOutcome, heard: MixOutcome) -> bool:
    """Of a call: its echo, a spur, a false match of phasing inside it, or itself in a worse mix."""
    if not isinstance(heard.outcome, Reception) or rejected.origin.band is not heard.origin.band:
        return False
    call = heard.outcome.call
    part = call_part(len(call.symbols))
    end_slot = part.expansion(len(call.expansion.symbols) + 1).end_slot if call.expansion else part.end_slot
    inside = -LONGEST_DELAY_BITS <= _bits_after(rejected, heard) < (end_slot - 2) * WORD_BITS
    return inside and (_same_place(rejected, heard) or _is_spur(rejected, heard))


def _same_rejection(one: MixOutcome, other: MixOutcome) -> bool:
    alike = _same_place(one, other) or _mirrors(one, other) or _is_spur(one, other)
    return isinstance(other.outcome, Rejection) and _together(one, other) and alike
