"""Made-up AIS sentences, and a position source that plays them to a simulated watch."""

import math
import time
from collections.abc import Iterable

from dscwatch.navigation.ais_messages import BEACON_ACTIVE, NO_COURSE_DEG, NO_SPEED_KN, sentences
from dscwatch.navigation.feeds import WAIT_S, Feed
from dscwatch.protocol.geography import Point
from dscwatch.protocol.identity import BEACON_PREFIXES
from dscwatch.runtime.clock import steady_s

_UNDEFINED, _NO_HEADING, _NO_SECOND = 15, 511, 60


def position_report(
    mmsi: str, point: Point, course_deg: float = NO_COURSE_DEG, speed_kn: float = NO_SPEED_KN
) -> bytes:
    """A beacon says that it is active."""
    status = BEACON_ACTIVE if mmsi.startswith(BEACON_PREFIXES) else _UNDEFINED
    motion = {"course": course_deg, "speed": speed_kn, "heading": _NO_HEADING}
    return sentences(1, mmsi, status=status, lat=point.lat, lon=point.lon, second=_NO_SECOND, **motion)


def static_report(mmsi: str, name: str, call_sign: str = "", ship_type: int = 0) -> bytes:
    """`ship_type` is M.1371's: 30 fishing, 36 sailing, 60 passenger, 70 cargo."""
    return sentences(5, mmsi, shipname=name, callsign=call_sign, ship_type=ship_type)


class ScriptedFeed(Feed):
    """Gives each of `script`'s lines so many seconds after `epoch_s`, and again every `period_s`."""

    def __init__(
        self, script: Iterable[tuple[float, bytes]], epoch_s: float, period_s: float = math.inf
    ) -> None:
        self._script = sorted(script, key=lambda due: due[0])
        self._epoch_s, self._period_s = epoch_s, period_s
        self._next = 0

    def read(self) -> bytes:
        time.sleep(WAIT_S)
        lines = b""
        while self._script and steady_s() >= self._epoch_s + self._script[self._next][0]:
            lines += self._script[self._next][1]
            self._next = (self._next + 1) % len(self._script)
            if self._next == 0:
                self._epoch_s += self._period_s
        return lines

    def close(self) -> None:
        pass
