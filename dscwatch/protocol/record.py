"""A call record back to the reception that it describes."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, TypeVar

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Call, parse_call
from dscwatch.protocol.reception import MOST_STATION_COPIES, SCHEMA, Integrity, Origin, Reception, StationCopy
from dscwatch.runtime.json_types import Json

_MOST_SYMBOLS = 256  # several times the longest call
_LONGEST_SOURCE = 4096  # a path
_LONGEST_NAME = 80
_LARGEST = 1e12

_Choice = TypeVar("_Choice", bound=StrEnum)


def from_record(record: Json) -> Reception:
    """Raises ValueError. The call is read from its symbols; fields that are not known here are ignored."""
    if not isinstance(record, dict):
        raise ValueError("a call record is a JSON object")
    if type(record.get("schema")) is not int or record["schema"] != SCHEMA:
        raise _wrong("schema", str(SCHEMA))
    integrity = _choice(record, "integrity", Integrity)
    damaged = integrity is Integrity.DAMAGED
    symbols = _integers(record.get("symbols"), "symbols", 128, may_be_lost=True)
    if None in symbols and not damaged:
        raise _wrong("integrity", "damaged, when a symbol is lost")
    in_area = record.get("in_area")
    if in_area is not None and not isinstance(in_area, bool):
        raise _wrong("in_area", "true, false or null")
    call = parse_call(symbols, _expansion(record.get("expansion")), damaged=damaged)
    return Reception(
        call,
        integrity,
        _origin(record),
        confidence=_number(record, "confidence", 0, 1),
        repaired=_integers(record.get("repaired", []), "repaired", len(symbols)),
        range_nm=_number(record, "range_nm", 0),
        bearing_deg=_number(record, "bearing_deg", 0, 360),
        in_area=in_area,
        ecc=_integers([record.get("ecc")], "ecc", 128, may_be_lost=True)[0],
        heard_by=_station_copies(record.get("heard_by", [])),
    ).named(_names(record, call))


def _names(record: Json, call: Call) -> dict[str, str]:
    """One that is not a line of text is left out: it must not cost the call."""
    stations = {"from_name": call.sender, "to_name": call.address, "casualty_name": call.casualty}
    return {
        station.number: name[:_LONGEST_NAME]
        for field, station in stations.items()
        if station and isinstance(name := record.get(field), str) and name.isprintable()
    }


def _station_copies(listed: object) -> tuple[StationCopy, ...]:
    if (
        not isinstance(listed, list)
        or len(listed) > MOST_STATION_COPIES
        or not all(type(each) is dict for each in listed)
    ):
        raise _wrong("heard_by", f"a list of at most {MOST_STATION_COPIES} objects")
    origins = (_origin({**each, "source": each.get("station"), "band": Band.VHF}) for each in listed)
    return tuple(
        StationCopy.of(origin, _choice(each, "integrity", Integrity))
        for origin, each in zip(origins, listed, strict=True)
    )


def _origin(record: Json) -> Origin:
    source, frequency_hz = record.get("source"), record.get("frequency_hz")
    if not isinstance(source, str) or len(source) > _LONGEST_SOURCE:
        raise _wrong("source", f"text of at most {_LONGEST_SOURCE} characters")
    if frequency_hz is not None and not (type(frequency_hz) is int and 0 < frequency_hz <= _LARGEST):
        raise _wrong("frequency_hz", "a whole number of hertz, or null")
    return Origin(
        source,
        _choice(record, "band", Band),
        offset_s=_number(record, "offset_s") or 0.0,
        time=_time(record.get("time")),
        frequency_hz=frequency_hz,
        frequency_error_hz=_number(record, "frequency_error_hz"),
        level_dbfs=_number(record, "level_dbfs"),
        snr_db=_number(record, "snr_db"),
    )


def _wrong(field: str, expected: str) -> ValueError:
    return ValueError(f"the call record's {field} must be {expected}")


def _choice(record: Json, field: str, choices: type[_Choice]) -> _Choice:
    if record.get(field) not in list(choices):
        raise _wrong(field, f"one of {', '.join(choices)}")
    return choices(record[field])


def _number(record: Json, field: str, lowest: float = -_LARGEST, highest: float = _LARGEST) -> float | None:
    value = record.get(field)
    if value is None:
        return None
    if type(value) not in (int, float) or not lowest <= value <= highest:
        raise _wrong(field, f"a number from {lowest:g} to {highest:g}, or null")
    return float(value)


def _integers(values: object, field: str, below: int, *, may_be_lost: bool = False) -> tuple[Any, ...]:
    def fits(value: object) -> bool:
        return may_be_lost if value is None else type(value) is int and 0 <= value < below

    if not isinstance(values, list) or len(values) > _MOST_SYMBOLS or not all(map(fits, values)):
        raise _wrong(field, f"a list of at most {_MOST_SYMBOLS} whole numbers below {below}")
    return tuple(values)


def _expansion(expansion: object) -> tuple[int, ...]:
    if expansion is None:
        return ()
    symbols = expansion.get("symbols") if isinstance(expansion, dict) else None
    return _integers(symbols, "expansion.symbols", 128)


def _time(text: Any) -> datetime | None:
    if text is None:
        return None
    try:
        if (time := datetime.fromisoformat(text)).tzinfo:
            return time.astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        pass
    raise _wrong("time", "like 2026-03-01T14:21:30.250Z, or null")
