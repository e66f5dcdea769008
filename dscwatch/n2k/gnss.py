"""Satellite fixes from PGNs 129025 and 129029."""

import struct
from datetime import datetime, timedelta
from typing import NamedTuple

from dscwatch.n2k.dsc_call import EPOCH, LAST_DAY, STEPS_PER_DEGREE, TICK
from dscwatch.n2k.frames import Packet, Pgn
from dscwatch.protocol.geography import Point

PGNS = (Pgn.RAPID_POSITION, Pgn.GNSS_POSITION)
VERDICT_S = 3.0  # a device that sends 129029 at all sends it every second
_RAPID = struct.Struct("<ii")
_FULL = struct.Struct("<xHIqq8xB")  # date, time, latitude, longitude, and the method over the system
_FINE_STEPS_PER_DEGREE = 1e16
_MEASURED_METHODS = range(1, 6)  # not none, estimated, manual or simulated


class GnssFix(NamedTuple):
    point: Point
    time: datetime | None = None


class Fixes:
    """129025 cannot say that it is void or simulated, so the same device's 129029 speaks for it."""

    def __init__(self) -> None:
        self._trusted_from_s: dict[int, float] = {}  # by address

    def read(self, packet: Packet, now_s: float) -> GnssFix | None:
        """None while a device has yet to show whether it has a fix. Raises ValueError for a void one."""
        if packet.pgn == Pgn.GNSS_POSITION:
            self._trusted_from_s[packet.source] = float("inf")
            fix = _full_fix(packet.data)
            self._trusted_from_s[packet.source] = now_s
            return fix
        if now_s < self._trusted_from_s.setdefault(packet.source, now_s + VERDICT_S):
            return None
        lat, lon = _fields(_RAPID, packet.data)
        return GnssFix(Point(lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE))


def _full_fix(data: bytes) -> GnssFix:
    day, ticks, lat, lon, method = _fields(_FULL, data)
    if method >> 4 not in _MEASURED_METHODS:
        raise ValueError("void fix")
    # The value for "unknown" is off the globe, which Point refuses.
    point = Point(lat / _FINE_STEPS_PER_DEGREE, lon / _FINE_STEPS_PER_DEGREE)
    timed = 0 < day <= LAST_DAY and ticks * TICK < timedelta(days=1)
    return GnssFix(point, EPOCH + timedelta(days=day) + ticks * TICK if timed else None)


def _fields(layout: struct.Struct, data: bytes) -> tuple[int, ...]:
    if len(data) < layout.size:
        raise ValueError("too short")
    return layout.unpack_from(data)
