"""Properties that hold for whatever comes off the air."""

import json
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import CALLS, reception

from dscwatch.protocol import fields
from dscwatch.protocol.call import compose_call, parse_call
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.geography import Area, Point, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.layouts import LAYOUTS
from dscwatch.protocol.symbols import EOS_SYMBOLS, FORMATS, Eos, Format

SYMBOL = st.integers(0, 127) | st.sampled_from([0, 40, 55, 90, 99, 100, 105, 106, 110, 112, 121, 126])
EXPANSION = st.lists(st.tuples(st.integers(100, 109), st.lists(SYMBOL, max_size=12)), max_size=3).map(
    lambda parts: [symbol for specifier, data in parts for symbol in (specifier, *data)]
)


def check_record(symbols, expansion=()):
    record = json.loads(json.dumps(reception(symbols, expansion).record(), allow_nan=False))
    assert record["symbols"] == list(symbols)
    assert record["text"].isprintable()
    assert "None" not in record["text"]
    if position := record["position"]:
        assert abs(position["lat"]) <= 90
        assert abs(position["lon"]) <= 180
    return record


@settings(max_examples=200)
@given(
    st.sampled_from(sorted(FORMATS)),
    st.integers(0, 38).flatmap(lambda size: st.lists(SYMBOL | st.none(), min_size=size, max_size=size)),
    st.sampled_from(sorted(EOS_SYMBOLS)),
    EXPANSION,
)
def test_any_symbols_make_a_record(format_, message, eos, expansion):
    record = check_record((format_, *message, eos), expansion)
    assert (record["kind"] == "distress_alert") == (format_ == 112)


@pytest.mark.parametrize("name", CALLS)
def test_one_odd_symbol_never_costs_the_call(name):
    symbols = CALLS[name]
    distress = parse_call(symbols).is_distress
    for at in range(1, len(symbols) - 1):
        for odd in (None, 0, 40, 55, 99, 105, 126, 127):
            record = check_record((*symbols[:at], odd, *symbols[at + 1 :]))
            assert record["kind"].startswith("distress") == distress


@pytest.mark.parametrize("name", CALLS)
def test_one_lost_symbol_never_makes_a_wrong_value(name):
    symbols = CALLS[name]
    sound = reception(symbols).record()
    for at in range(1, len(symbols) - 1):
        damaged = reception((*symbols[:at], None, *symbols[at + 1 :])).record()
        for key in ("from", "to", "casualty", "nature", "position", "position_utc", "telephone_number"):
            assert damaged[key] in (sound[key], None) or "?" in damaged[key]
        for key in ("receive_on", "transmit_on"):
            assert damaged[key] == sound[key] or not any((damaged[key] or {}).values())


def invent_value(field, rng):
    def digits(count):
        return "".join(rng.choices("0123456789", k=count))

    point = Point(rng.uniform(-90, 90), rng.uniform(-180, 180))
    if field.name in ("address", "sender", "casualty"):
        return Identity(digits(10), atis=field is fields.ATIS_SENDER)
    if field.name == "frequencies":
        if field.width == 3:
            return Frequency.of_vhf_channel(rng.randrange(3000)), None
        rest_hz = 50 if field.width == 8 else 0
        return tuple(Frequency.of_hz(rng.randrange(1, 300_000) * 100 + rest_hz) for _ in range(2))
    if field.name == "number":
        return digits(2 * (field.width - 1) - rng.randrange(2))
    if field.name == "telecommand":
        return 121 if field is fields.POSITION_TELECOMMAND else rng.choice([110, 112])
    return {
        "area": Area.of(point, rng.randrange(100), rng.randrange(100)),
        "category": 112,
        "position": Position.of(point),
        "utc": f"{rng.randrange(24):02d}:{rng.randrange(60):02d}",
    }.get(field.name, rng.randrange(100, 127))


@pytest.mark.parametrize("format_", sorted({layout.format for layout in LAYOUTS}), ids=lambda f: f.name)
def test_every_layout_survives_a_round_trip(format_: Format):
    rng = random.Random(format_.value)
    for layout in [layout for layout in LAYOUTS if layout.format is format_] * 10:
        values = {field.name: invent_value(field, rng) for field in layout.fields}
        eos = rng.choice(list(Eos))
        message = [symbol for field in layout.fields for symbol in field.encode(values[field.name])]
        parsed = parse_call((format_, *message, eos))
        assert parsed.layout == layout
        for call in (parsed, compose_call(format_, eos, **values)):
            assert {name: getattr(call, name) for name in values} == values
