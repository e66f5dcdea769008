"""What an AIS message says of its sender (ITU-R M.1371 annex 8). pyais reads and writes the bits."""

from typing import Any

from dscwatch.navigation.ais_sentences import AisMessage
from dscwatch.navigation.vessel import AisFix, Vessel
from dscwatch.protocol.geography import Point
from dscwatch.protocol.identity import BEACON_PREFIXES

NO_COURSE_DEG, NO_SPEED_KN = 360.0, 102.3
BEACON_ACTIVE = 14  # a navigational status; under test it is 15

_BASE_STATION, _AIRCRAFT, _AID, _LONG_RANGE = 4, 9, 21, 27
# The types that are read, and the bits up to the last field used: pyais would read half a field as a whole.
_LEAST_BITS = {1: 143, 2: 143, 3: 143, 4: 134, 5: 240, 9: 134, 18: 139, 19: 271, 21: 259, 24: 160, 27: 95}
_NO_SPEED_KN_BY_TYPE = {_AIRCRAFT: 1023.0, _LONG_RANGE: 63.0}
_UNMEASURED_SECONDS = (61, 62, 63)  # entered by hand, dead reckoning, or the last fix of a failed receiver

_KIND_OF_STATION = {_BASE_STATION: "Base station", _AIRCRAFT: "Rescue aircraft", _AID: "Aid to navigation"}
_KIND_BY_TENS = {
    2: "Wing-in-ground craft",
    4: "High-speed craft",
    6: "Passenger ship",
    7: "Cargo ship",
    8: "Tanker",
}
_KINDS = {
    30: "Fishing vessel",
    31: "Towing vessel",
    32: "Towing vessel",
    33: "Dredger",
    34: "Diving vessel",
    35: "Military vessel",
    36: "Sailing vessel",
    37: "Pleasure craft",
    50: "Pilot vessel",
    51: "Search and rescue vessel",
    52: "Tug",
    53: "Port tender",
    54: "Anti-pollution vessel",
    55: "Law enforcement vessel",
    58: "Medical transport",
}


def read_vessel(message: AisMessage, made_s: float) -> Vessel | None:
    """None for a type that tells nothing of use. Raises ValueError for one that cannot be read."""
    type_ = message.payload[0] - ord("0")
    if type_ not in _LEAST_BITS:
        return None
    if message.bits < _LEAST_BITS[type_]:
        raise ValueError("it is cut short")
    fields = _fields(message)
    if not 0 < int(fields.mmsi) < 10**9:
        raise ValueError("it has no MMSI")
    mmsi, code = f"{int(fields.mmsi):09d}", int(getattr(fields, "ship_type", None) or 0)
    return Vessel(
        mmsi,
        _text(getattr(fields, "full_name" if type_ == _AID else "shipname", None)),
        _text(getattr(fields, "callsign", None)),
        _KIND_OF_STATION.get(type_) or _KINDS.get(code) or _KIND_BY_TENS.get(code // 10),
        _fix(type_, mmsi, fields, made_s) if hasattr(fields, "lat") else None,
    )


def sentences(type_: int, mmsi: str, **fields: str | float) -> bytes:
    """One message as VDM lines. The fields have pyais's names."""
    from pyais.encode import ais_to_nmea_0183, data_to_payload

    payload, fill_bits = data_to_payload(type_, {"type": type_, "mmsi": mmsi, **fields}).encode()
    lines = ais_to_nmea_0183(payload, "AI", "VDM", "A", fill_bits)
    return "".join(f"{line}\r\n" for line in lines).encode()


def _fields(message: AisMessage) -> Any:
    import pyais  # slow, so not before AIS is heard

    try:
        return pyais.decode(*message.sentences)
    except Exception as error:  # it raises more than its own exceptions
        raise ValueError(error) from error


def _fix(type_: int, mmsi: str, fields: Any, made_s: float) -> AisFix | None:
    """91°, 181° and the highest course and speed stand for "not available"."""
    if abs(fields.lat) > 90 or abs(fields.lon) > 180 or fields.lat == fields.lon == 0:
        return None
    if fields.gnss if type_ == _LONG_RANGE else fields.second in _UNMEASURED_SECONDS:
        return None  # it is of unknown age
    course, speed = getattr(fields, "course", None), getattr(fields, "speed", None)
    no_speed = _NO_SPEED_KN_BY_TYPE.get(type_, NO_SPEED_KN)
    return AisFix(
        Point(fields.lat, fields.lon),
        made_s,
        float(course) if course is not None and course < NO_COURSE_DEG else None,
        float(speed) if speed is not None and speed < no_speed else None,
        is_test=mmsi.startswith(BEACON_PREFIXES) and getattr(fields, "status", None) != BEACON_ACTIVE,
    )


def _text(field: str | None) -> str | None:
    """@ ends it, and some senders leave rubbish after that."""
    return " ".join((field or "").partition("@")[0].split()) or None
