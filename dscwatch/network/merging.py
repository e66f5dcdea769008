"""Makes one call of a transmission that several stations heard."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta

from dscwatch.protocol.call import parse_call
from dscwatch.protocol.reception import MOST_STATION_COPIES, Integrity, Reception, StationCopy
from dscwatch.protocol.symbols import agree, error_check, mended, whole

HOLD_S = 1.0  # for the other stations' copies
CLOCKS_AGREE = timedelta(seconds=3)
MOST_HELD = 256
SENDER_SYMBOLS_IN_COMMON = 3
_TRUST = {Integrity.DAMAGED: 0, Integrity.RECOVERED: 1, Integrity.CHECKED: 2}


def as_heard_by(station: str, reception: Reception) -> Reception:
    origin = replace(reception.origin, source=station)
    return replace(reception, origin=origin, heard_by=(StationCopy.of(origin, reception.integrity),))


def is_known(copy: Reception, known: Iterable[Reception]) -> bool:
    """Whether this very copy has come before, as it may after a restart."""
    return any(set(copy.heard_by) <= set(each.heard_by) and _alike(each, copy) for each in known)


def find_twin(copy: Reception, others: Iterable[Reception]) -> Reception | None:
    """The same transmission, as other stations heard it. Each hears it once, so repeats stay apart."""
    stations = {each.station for each in copy.heard_by}
    twins = (
        each
        for each in others
        if stations.isdisjoint(h.station for h in _station_copies(each)) and _alike(each, copy)
    )
    return min(twins, key=lambda each: _apart(each, copy), default=None)


def merged(first: Reception, copy: Reception) -> Reception:
    """The better of the two, at the first's time. Two damaged ones mend each other."""
    best = max(first, copy, key=lambda each: _TRUST[each.integrity])
    symbols, ecc, integrity = best.call.symbols, best.ecc, best.integrity
    if integrity is Integrity.DAMAGED:
        *filled, ecc = mended((*first.call.symbols, first.ecc), (*copy.call.symbols, copy.ecc))
        symbols, complete = tuple(filled), whole(filled)
        if complete and error_check(complete) == ecc:
            integrity, ecc = Integrity.RECOVERED, None
    expansion = (first.call.expansion or copy.call.expansion).symbols
    filled_in = tuple(at for at, symbol in enumerate(symbols) if symbol != best.call.symbols[at])
    return replace(
        best,
        call=parse_call(symbols, expansion, damaged=integrity is Integrity.DAMAGED),
        integrity=integrity,
        ecc=ecc,
        repaired=tuple(sorted({*best.repaired, *filled_in})),
        origin=replace(best.origin, time=first.origin.time),
        late_s=copy.late_s,
        heard_by=(*_station_copies(first), *copy.heard_by)[:MOST_STATION_COPIES],
    )


def says_more(after: Reception, before: Reception) -> bool:
    was_damaged = before.integrity is Integrity.DAMAGED
    return after.call != before.call or (was_damaged and after.integrity is not Integrity.DAMAGED)


class Holding:
    """Keeps each call a moment, so that copies that come together go out as one."""

    def __init__(self) -> None:
        self._held: list[tuple[float, Reception]] = []

    def add(self, copy: Reception, now_s: float) -> None:
        twin = find_twin(copy, (each for _, each in self._held))
        if twin is None:
            self._held.append((now_s, copy))
        else:
            self._held = [(at_s, merged(each, copy) if each is twin else each) for at_s, each in self._held]

    def due(self, now_s: float) -> Iterator[Reception]:
        while self._held and (now_s - self._held[0][0] >= HOLD_S or len(self._held) > MOST_HELD):
            yield self._held.pop(0)[1]


def _station_copies(reception: Reception) -> tuple[StationCopy, ...]:
    """A call from one of our own radios lists none until another station hears it too."""
    return reception.heard_by or (StationCopy.of(reception.origin, reception.integrity),)


def _apart(first: Reception, second: Reception) -> timedelta:
    times = first.origin.time, second.origin.time
    return abs(times[0] - times[1]) if times[0] and times[1] else timedelta.max


def _ecc(reception: Reception) -> int | None:
    error_free = reception.integrity is not Integrity.DAMAGED
    return error_check(whole(reception.call.symbols) or ()) if error_free else reception.ecc


def _alike(first: Reception, second: Reception) -> bool:
    if not agree(first.call.symbols, second.call.symbols) or not agree((_ecc(first),), (_ecc(second),)):
        return False
    one, other = first.origin, second.origin
    same_channel = one.band is other.band and agree((one.frequency_hz,), (other.frequency_hz,))
    in_common = sum(
        None not in pair for pair in zip(first.call.raw("sender"), second.call.raw("sender"), strict=False)
    )
    return same_channel and _apart(first, second) <= CLOCKS_AGREE and in_common >= SENDER_SYMBOLS_IN_COMMON
