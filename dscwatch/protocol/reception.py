"""One transmission as it was received, and its JSON record."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from enum import StrEnum

from dscwatch.protocol import language, vocabulary
from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.call import Call
from dscwatch.protocol.expansion import Expansion
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.geography import Area
from dscwatch.protocol.identity import Identity
from dscwatch.runtime.json_types import Json

SCHEMA = 1
MOST_STATION_COPIES = 256


class Integrity(StrEnum):
    CHECKED = "checked"  # the Annex A flow, with the ECC right
    RECOVERED = "recovered"  # from repeats or by soft decoding, with confidence
    DAMAGED = "damaged"  # accepted with errors, under EN 300 338-1 §8.2


@dataclass(frozen=True)
class Origin:
    """When, where and how well a transmission was heard."""

    source: str
    band: Band
    offset_s: float = 0.0  # of its first phasing word, on the source's own clock
    time: datetime | None = None
    frequency_hz: int | None = None
    frequency_error_hz: float | None = None
    level_dbfs: float | None = None
    snr_db: float | None = None  # Eb/N0
    # What a radio that tunes itself had corrected, before that error was measured. It is not recorded.
    correction_ppm: float = field(default=0.0, compare=False, repr=False)
    # Nor are these: the share by which there seemed to be too many samples, and how often some were missing.
    clock_error: float = field(default=0.0, compare=False, repr=False)
    gaps: int = field(default=0, compare=False, repr=False)

    @property
    def where(self) -> str:
        if self.frequency_hz is not None:
            return str(Channel(self.frequency_hz))
        return "VHF" if self.band is Band.VHF else "MF/HF"


@dataclass(frozen=True)
class StationCopy:
    """How one station of a network heard a transmission."""

    station: str
    time: str | None
    integrity: Integrity
    snr_db: float | None
    frequency_hz: int | None

    @classmethod
    def of(cls, origin: Origin, integrity: Integrity) -> "StationCopy":
        time = iso_time(origin.time) if origin.time else None
        return cls(origin.source, time, integrity, _rounded(origin.snr_db), origin.frequency_hz)


@dataclass(frozen=True)
class Reception:
    call: Call
    integrity: Integrity
    origin: Origin
    confidence: float | None = None  # of a call recovered by soft decoding
    repaired: tuple[int, ...] = ()  # characters that this transmission's own two copies did not give
    # Against our own position, where it is known:
    range_nm: float | None = None
    bearing_deg: float | None = None  # true
    in_area: bool | None = None  # of an area call
    ecc: int | None = None  # as received, of a damaged call: with it, another copy's repair can be checked
    heard_by: tuple[StationCopy, ...] = ()  # of a call gathered from other stations
    # How long before its arrival here a gathered call was heard, by no wall clock. Not in the record.
    late_s: float = field(default=0.0, compare=False)
    names: tuple[tuple[str, str], ...] = ()  # of the call's stations, each after its number

    @property
    def numbers(self) -> list[str]:
        """Of the sender, the addressee and the casualty, each once."""
        stations = self.call.sender, self.call.address, self.call.casualty
        return list(dict.fromkeys(station.number for station in stations if station))

    def named(self, names: Mapping[str, str]) -> "Reception":
        """`names` win over those that it has."""
        known = dict(self.names)
        found = ((number, names.get(number) or known.get(number)) for number in self.numbers)
        return replace(self, names=tuple((number, name) for number, name in found if name))

    def record(self) -> Json:
        """The call record of docs/reference/call-record.md."""
        call, origin, names = self.call, self.origin, dict(self.names)
        point = call.position.point if call.position else None
        receive, transmit = (None, None) if call.duration else call.frequencies
        return {
            "schema": SCHEMA,
            "source": origin.source,
            "offset_s": round(float(origin.offset_s), 3),
            "time": iso_time(origin.time) if origin.time else None,
            "band": origin.band.value,
            "frequency_hz": origin.frequency_hz,
            "integrity": self.integrity.value,
            "confidence": self.confidence,
            "symbols": list(call.symbols),
            "repaired": list(self.repaired),
            "ecc": self.ecc,
            "heard_by": list(map(_station_copy, self.heard_by)),
            "kind": call.kind.value,
            "format": vocabulary.FORMAT.key(call.format),
            "category": vocabulary.CATEGORY.key(call.category),
            **_identity("from", call.sender, names),
            **_identity("to", call.address, names),
            "area": _area(call.area),
            **_identity("casualty", call.casualty, names),
            "nature": vocabulary.NATURE.key(call.nature),
            "position": {"lat": round(point.lat, 7), "lon": round(point.lon, 7)} if point else None,
            "range_nm": _rounded(self.range_nm),
            "bearing_deg": _rounded(self.bearing_deg),
            "in_area": self.in_area,
            "position_utc": call.utc,
            "communication": vocabulary.FIRST_TELECOMMAND.key(call.communication),
            "telecommand": vocabulary.FIRST_TELECOMMAND.key(call.telecommand),
            "second_telecommand": language.second_vocabulary(call).key(call.second_telecommand),
            "receive_on": _frequency(receive),
            "transmit_on": _frequency(transmit),
            "telephone_number": call.number,
            "end": vocabulary.END_OF_SEQUENCE.key(call.eos),
            "expansion": _expansion(call.expansion),
            "kind_assumed": call.kind_assumed,
            "telephony_assumed": call.telephony_assumed,
            "level_dbfs": _rounded(origin.level_dbfs),
            "snr_db": _rounded(origin.snr_db),
            "frequency_error_hz": _rounded(origin.frequency_error_hz),
            "text": "; ".join([language.headline(call), *language.details(call)]),
        }


def iso_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _rounded(value: float | None) -> float | None:
    """JSON has no infinity, which is the level of digital silence."""
    return round(float(value), 1) if value is not None and math.isfinite(value) else None


def _identity(role: str, identity: Identity | None, names: Mapping[str, str]) -> dict[str, str | None]:
    keys = role, f"{role}_kind", f"{role}_country", f"{role}_name"
    if identity is None:
        return dict.fromkeys(keys)
    values = identity.number, identity.kind, identity.country, names.get(identity.number)
    return dict(zip(keys, values, strict=True))


def _station_copy(copy: StationCopy) -> Json:
    values = copy.station, copy.time, copy.integrity.value, copy.snr_db, copy.frequency_hz
    return dict(zip(("station", "time", "integrity", "snr_db", "frequency_hz"), values, strict=True))


def _area(area: Area | None) -> dict[str, float] | None:
    if area is None or (corner := area.corner) is None:
        return None
    return {"lat": corner.lat, "lon": corner.lon, "south_deg": area.south_deg, "east_deg": area.east_deg}


def _frequency(element: Frequency | None) -> Json | None:
    if element is None:
        return None
    return {"hz": element.hertz, "vhf_channel": element.vhf_channel, "hf_channel": element.hf_channel}


def _expansion(expansion: Expansion) -> Json | None:
    if not expansion:
        return None
    return {
        "symbols": list(expansion.symbols),
        "position_source": vocabulary.POSITION_SOURCE.key(expansion.source),
        "dilution": expansion.dilution,
        "datum": vocabulary.DATUM.key(expansion.datum),
        "speed_kn": expansion.speed_kn,
        "course_deg": expansion.course_deg,
        "name": expansion.name,
        "area_digits": expansion.area_digits,
        "persons": expansion.persons,
    }
