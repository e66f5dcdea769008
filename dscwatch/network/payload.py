"""The messages between stations and gatherers (docs/reference/network.md). Readers raise ValueError."""

import json
import re
from collections.abc import Iterable

from dscwatch.runtime.json_types import Json

SCHEMA = 1
CALLS, EVENTS, STATUS, RESEND = "calls", "events", "status", "resend"  # the last level of each topic
LARGEST_BYTES = 32 * 1024  # a call is about 1.2 kB
MOST_HELD = 512  # calls that a station keeps for sending again: of distress traffic, and of others
LANES = DISTRESS, OTHER = "distress", "other"  # most urgent first
MOST_EARLIER_RUNS = 7  # whose calls a station still offers
HIGHEST_NUMBER = 2**53  # the last that every JSON reader keeps exact

Spans = list[list[int]]  # of call numbers, each [first, last]


def pack(station: str, fields: Json) -> bytes:
    return json.dumps({"schema": SCHEMA, "station": station, **fields}, separators=(",", ":")).encode()


def unpack(payload: bytes) -> Json:
    if len(payload) > LARGEST_BYTES:
        raise ValueError(f"it is over {LARGEST_BYTES // 1024} kB")
    try:
        message = json.loads(payload)
    except (ValueError, RecursionError):
        raise ValueError("it is not JSON") from None
    if not isinstance(message, dict) or type(message.get("schema")) is not int or message["schema"] != SCHEMA:
        raise ValueError(f"its schema is not {SCHEMA}")
    read_run(message.get("run"))
    return message


def read_run(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9A-Za-z_-]{1,64}", value):
        raise ValueError("its run is not 1 to 64 letters and digits")
    return value


def read_number(value: object) -> int:
    if type(value) is not int or not 1 <= value <= HIGHEST_NUMBER:
        raise ValueError("a call's number is not a whole number from 1 up")
    return value


def read_spans(value: object, most_numbers: int) -> Spans:
    if not isinstance(value, list) or not all(isinstance(span, list) and len(span) == 2 for span in value):
        raise ValueError("its numbers are not a list of [first, last]")
    sizes = [read_number(last) - read_number(first) + 1 for first, last in value]
    if min(sizes, default=1) < 1 or sum(sizes) > most_numbers:
        raise ValueError(f"its numbers run backwards, or are more than {most_numbers}")
    return value


def read_held(status: Json) -> dict[str, dict[str, Spans]]:
    """The numbers that a station offers, by run and lane."""
    earlier = status.get("earlier", {})
    if not isinstance(earlier, dict) or len(earlier) > MOST_EARLIER_RUNS:
        raise ValueError(f"its earlier is not an object of at most {MOST_EARLIER_RUNS} runs")
    runs = {status["run"]: status.get("held", {}), **earlier}
    if not all(isinstance(held, dict) for held in runs.values()):
        raise ValueError("its held is not an object")
    return {
        read_run(run): {lane: read_spans(held.get(lane, []), MOST_HELD) for lane in LANES}
        for run, held in runs.items()
    }


def spans_of(numbers: Iterable[int]) -> Spans:
    spans: Spans = []
    for number in sorted(numbers):
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return spans
