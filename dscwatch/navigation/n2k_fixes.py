"""Fixes from NMEA 2000 as NMEA 0183 sentences, so that the same rules read every source."""

import pynmea2

from dscwatch.n2k import gnss
from dscwatch.n2k.frames import Packet

_STEPS_PER_MINUTE = 100_000


class FixTranslator:
    def __init__(self) -> None:
        self._fixes = gnss.Fixes()

    def sentence(self, packet: Packet, now_s: float) -> bytes:
        """With its line ending. Empty for a packet that says nothing of where we are."""
        try:
            fix = self._fixes.read(packet, now_s) if packet.pgn in gnss.PGNS else None
        except ValueError:
            return _line("GLL", "", "", "", "", "", "V", "N")
        if fix is None:
            return b""
        place = (*_angle(fix.point.lat, 2, "NS"), *_angle(fix.point.lon, 3, "EW"))
        if fix.time is None:
            return _line("GLL", *place, "", "A", "A")
        return _line(
            "RMC", f"{fix.time:%H%M%S.%f}"[:9], "A", *place, "", "", f"{fix.time:%d%m%y}", "", "", "A"
        )


def _angle(degrees: float, width: int, sides: str) -> tuple[str, str]:
    whole, steps = divmod(round(abs(degrees) * 60 * _STEPS_PER_MINUTE), 60 * _STEPS_PER_MINUTE)
    return f"{whole:0{width}d}{steps / _STEPS_PER_MINUTE:08.5f}", sides[degrees < 0]


def _line(kind: str, *fields: str) -> bytes:
    return f"{getattr(pynmea2, kind)('GN', kind, fields)}\r\n".encode()
