"""AIS from NMEA 2000 as VDM sentences, so that the same rules read every source."""

import math
import re
import struct

from dscwatch.n2k.dsc_call import STEPS_PER_DEGREE
from dscwatch.n2k.frames import Packet, Pgn
from dscwatch.navigation.ais_messages import NO_COURSE_DEG, NO_SPEED_KN, sentences

# Each begins with the AIS message's type, which is passed over, and the MMSI.
_POSITION = struct.Struct("<xIiiBHH2xB")  # longitude, latitude, second, course, speed, and who sent it
_VOYAGE = struct.Struct("<xI4x7s20sB")  # call sign, name and type
_NAME = struct.Struct("<xI20s")
_CALL_SIGN = struct.Struct("<xIB7x7s")  # after the type
_STATUS_AT, _UNDEFINED_STATUS = 25, 15
_OWN_SHIP = (2, 3, 4)  # sent on either channel, or not broadcast
_RADIANS_PER_STEP, _KNOTS_PER_STEP = 1e-4, 0.01 * 3600 / 1852
_NOT_AIS_TEXT = re.compile(rb"[^ -?A-_].*", re.DOTALL)  # makers pad with @, 0 or 255


def ais_sentences(packet: Packet) -> bytes:
    """Empty for a packet that says nothing of another vessel."""
    try:
        match packet.pgn:
            case Pgn.AIS_CLASS_A_POSITION | Pgn.AIS_CLASS_B_POSITION:
                return _position(packet)
            case Pgn.AIS_CLASS_A_STATIC:
                mmsi, call_sign, name, kind = _VOYAGE.unpack_from(packet.data)
                return _vdm(5, mmsi, callsign=_text(call_sign), shipname=_text(name), ship_type=kind)
            case Pgn.AIS_CLASS_B_NAME:
                mmsi, name = _NAME.unpack_from(packet.data)
                return _vdm(5, mmsi, shipname=_text(name))
            case Pgn.AIS_CLASS_B_STATIC:
                mmsi, kind, call_sign = _CALL_SIGN.unpack_from(packet.data)
                return _vdm(5, mmsi, callsign=_text(call_sign), ship_type=kind)
    except struct.error:
        pass
    return b""


def _position(packet: Packet) -> bytes:
    mmsi, lon, lat, second, course, speed, sender = _POSITION.unpack_from(packet.data)
    lat, lon = lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE
    course_deg = math.degrees(course * _RADIANS_PER_STEP)
    if sender >> 3 in _OWN_SHIP or abs(lat) > 90 or abs(lon) > 180:
        return b""
    has_status = packet.pgn == Pgn.AIS_CLASS_A_POSITION and len(packet.data) > _STATUS_AT
    return _vdm(
        1,
        mmsi,
        status=packet.data[_STATUS_AT] & 15 if has_status else _UNDEFINED_STATUS,
        lat=lat,
        lon=lon,
        second=second >> 2,
        course=min(round(course_deg, 1), NO_COURSE_DEG),
        speed=min(round(speed * _KNOTS_PER_STEP, 1), NO_SPEED_KN),
    )


def _vdm(type_: int, mmsi: int, **fields: str | float) -> bytes:
    return sentences(type_, f"{mmsi:09d}", **fields) if mmsi < 10**9 else b""


def _text(field: bytes) -> str:
    return _NOT_AIS_TEXT.sub(b"", field.upper()).decode()
