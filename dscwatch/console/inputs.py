"""Reads the query strings and bodies that clients send."""

import json
import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from dscwatch.console.wire import RefusalError
from dscwatch.log.query import Query
from dscwatch.navigation.own_position import ERASED_S
from dscwatch.protocol.bands import CHANNEL_70
from dscwatch.protocol.geography import Point
from dscwatch.protocol.symbols import Category
from dscwatch.runtime.json_types import Json
from dscwatch.units import parse_hertz

USUAL_LIMIT, MOST_CALLS = 100, 500
_LARGEST_ID = 2**63 - 1  # SQLite's
_LOWEST_CHANNEL_HZ = 400e3  # below any DSC channel, so a lesser number has lost its unit
_CATEGORIES = [category.name.lower() for category in Category]


def _require(holds: object) -> None:
    if not holds:
        raise ValueError


def _whole(text: str, lowest: int, highest: int) -> int:
    _require(lowest <= int(text) <= highest)
    return int(text)


def _time(text: str) -> datetime:
    # A zone's plus sign arrives as a space unless it was escaped.
    time = datetime.fromisoformat(re.sub(r"(:[0-9.]+) ([0-9:]{2,5})$", r"\1+\2", text.upper()))
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def _identity(text: str) -> str:
    digits = re.sub(r"[\s-]", "", text)
    _require(re.fullmatch("[0-9]{9,10}", digits))
    return digits


def _category(text: str) -> str:
    _require(text.lower() in _CATEGORIES)
    return text.lower()


def _frequency_hz(text: str) -> int:
    if re.fullmatch("(ch|channel)? ?70", text.lower()):
        return CHANNEL_70.frequency_hz
    hertz = parse_hertz(text)
    _require(hertz >= _LOWEST_CHANNEL_HZ)
    return round(hertz)


_A_TIME = "a time such as 2026-03-01 or 2026-03-01T14:21:30Z"
# Each parameter's field in the query, its reader, and what it should be.
_FILTERS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "limit": ("limit", lambda text: _whole(text, 1, MOST_CALLS), f"a whole number from 1 to {MOST_CALLS}"),
    "before": ("before_id", lambda text: _whole(text, 0, _LARGEST_ID), "the id of a call"),
    "since": ("since", _time, _A_TIME),
    "until": ("until", _time, _A_TIME),
    "identity": ("identity", _identity, "all nine digits of an MMSI, such as 235762000"),
    "category": ("category", _category, f"one of {', '.join(_CATEGORIES)}"),
    "frequency": ("frequency_hz", _frequency_hz, "a channel such as ch70, 2187.5k or 156525000"),
}


def read_query(parameters: Iterable[tuple[str, str]]) -> Query:
    fields: dict[str, Any] = {}
    for name, text in parameters:
        if name not in _FILTERS:
            raise RefusalError(400, f"there is no filter {name[:40]!r}: use {', '.join(_FILTERS)}")
        field, read, wanted = _FILTERS[name]
        if field in fields:
            raise RefusalError(400, f"{name} is given twice: give it once")
        if text.strip():  # a form sends its empty boxes too
            try:
                fields[field] = read(text.strip())
            except (ValueError, OverflowError):
                raise RefusalError(400, f"{name} cannot be {text[:40]!r}: give {wanted}") from None
    if "since" in fields and "until" in fields and fields["since"] > fields["until"]:
        raise RefusalError(400, "since is later than until: swap them")
    return Query(**{"limit": USUAL_LIMIT, **fields})


def read_object(body: bytes, example: Json) -> Json:
    """Unknown keys are refused: a misspelt "ids" must not silence every alarm."""
    try:
        value = json.loads(body)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict) or value.keys() - example.keys():
        raise RefusalError(
            400, f"the body is not what this route takes: send JSON like {json.dumps(example)}"
        )
    return value


def read_alarm_ids(body: bytes) -> list[int] | None:
    given = read_object(body, {"ids": [1, 2]})
    if not given:
        return None
    ids = given["ids"]
    if not isinstance(ids, list) or any(type(alarm_id) is not int for alarm_id in ids):
        raise RefusalError(400, "ids is not a list of alarm ids: give one like [1, 2], or send {} for all")
    return ids


def read_plotter(body: bytes) -> bool:
    plotter = read_object(body, {"plotter": False}).get("plotter", False)
    if not isinstance(plotter, bool):
        raise RefusalError(400, "plotter is not a switch: give true or false, with no quotes")
    return plotter


def read_position(body: bytes, now: datetime) -> tuple[Point, float]:
    """A point, and how many seconds ago we were there."""
    given = read_object(body, {"lat": 50.6, "lon": -1.7, "time": "09:10"})
    return _point(given), _age_s(given.get("time"), now)


def _age_s(clock: object, now: datetime) -> float:
    if clock is None:
        return 0.0
    match = re.fullmatch("([01]?[0-9]|2[0-3]):([0-5][0-9])", clock) if isinstance(clock, str) else None
    if not match:
        raise RefusalError(400, 'time is not a time of day: give it in UTC, like "09:10", or leave it out')
    today = now.replace(hour=int(match[1]), minute=int(match[2]), second=0, microsecond=0)
    age_s = ((now - today) % timedelta(days=1)).total_seconds()
    if age_s >= ERASED_S:  # it would replace a good position, and be erased at once
        raise RefusalError(400, f"{clock} is yet to come, as it is {now:%H:%M} UTC: give the time of the fix")
    return age_s


def _point(given: Json) -> Point:
    if any(type(given.get(key)) not in (int, float) for key in ("lat", "lon")):
        raise RefusalError(400, "lat or lon is not a number: give both in degrees, positive north and east")
    try:
        return Point(float(given["lat"]), float(given["lon"]))
    except (ValueError, OverflowError):
        raise RefusalError(400, "that is not on the globe: lat runs to ±90 and lon to ±180") from None
