"""The vessels lately heard by AIS (docs/reference/ais.md)."""

import threading
from collections import OrderedDict
from dataclasses import dataclass, replace

from dscwatch.navigation.ais_messages import read_vessel
from dscwatch.navigation.ais_sentences import AisMessage, Assembler
from dscwatch.navigation.vessel import Vessel

MOST_VESSELS = 10_000
FORGET_AFTER_S = 24 * 3600.0
FIX_LASTS_S = 6 * 3600.0  # where a ship was last seen is worth more than nothing
TEST_FIX_LASTS_S = 300.0  # a beacon that was tested in harbour is no longer there
CLOCKS_DIFFER_S = 60.0


@dataclass(frozen=True)
class AisStatus:
    vessels: int
    messages: int
    bad_lines: int
    age_s: int | None


class Traffic:
    """Any thread may call it. Its times are the computer's uptime."""

    def __init__(self, own_mmsi: str | None = None) -> None:
        self._own_mmsi = own_mmsi
        self._lock = threading.Lock()  # never held while a message is decoded
        self._assembler = Assembler()
        self._heard: OrderedDict[str, tuple[float, Vessel]] = OrderedDict()  # the longest silent first
        self._messages = self._unreadable = 0
        self._last_s: float | None = None

    def hear(self, source: str, line: bytes, now_s: float, unix_s: float) -> bool:
        """Whether it completed a message."""
        with self._lock:
            message = self._assembler.take(source, line, now_s)
        if message is None:
            return False
        try:
            news = read_vessel(message, now_s - _delay_s(message, unix_s))
        except ValueError:
            with self._lock:
                self._unreadable += len(message.sentences)
            return False
        with self._lock:
            self._messages, self._last_s = self._messages + 1, now_s
            if news and news.mmsi != self._own_mmsi:  # a second receiver hears our own transponder
                _, known = self._heard.pop(news.mmsi, (now_s, news))
                self._heard[news.mmsi] = now_s, known.updated_by(news)
                self._forget(now_s)
        return True

    def vessel(self, mmsi: str | None, now_s: float) -> Vessel | None:
        with self._lock:
            self._forget(now_s)
            _, vessel = self._heard.get(mmsi or "", (now_s, None))
        fix = vessel.fix if vessel else None
        if vessel and fix and now_s - fix.made_s > (TEST_FIX_LASTS_S if fix.is_test else FIX_LASTS_S):
            return replace(vessel, fix=None)
        return vessel

    def name(self, mmsi: str, now_s: float) -> str | None:
        return vessel.name if (vessel := self.vessel(mmsi, now_s)) else None

    def status(self, now_s: float) -> AisStatus:
        with self._lock:
            self._forget(now_s)
            age_s = None if self._last_s is None else max(0, round(now_s - self._last_s))
            return AisStatus(
                len(self._heard), self._messages, self._assembler.bad_lines + self._unreadable, age_s
            )

    def _forget(self, now_s: float) -> None:
        heard = self._heard
        while heard and (len(heard) > MOST_VESSELS or now_s - next(iter(heard.values()))[0] > FORGET_AFTER_S):
            heard.popitem(last=False)


def _delay_s(message: AisMessage, unix_s: float) -> float:
    """A network may pass a message on late. A time tag that is over a day out shows only a wrong clock."""
    delay_s = unix_s - (message.tagged_unix_s or unix_s)
    return delay_s if CLOCKS_DIFFER_S < delay_s < FORGET_AFTER_S else 0.0
