import pytest
import samples
from samples import ACK, ALERT, AUTOMATIC, CALLS, COAST, NOTHING, OTHER_SHIP, SEA_AREA, SHIP, SINKING, SOLENT

from dscwatch.protocol.call import compose_call, parse_call
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.geography import Point, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.layouts import LENGTHS
from dscwatch.protocol.symbols import Eos, Format

KINDS = {
    "distress_alert": "ALERT HF_ALERT ALERT_WITHOUT_POSITION MAN_OVERBOARD",
    "distress_ack": "ACK",
    "distress_cancel": "CANCEL",
    "distress_relay": "RELAY UNKNOWN_CASUALTY_RELAY ADDRESSED_RELAY AREA_RELAY MAN_OVERBOARD_RELAY",
    "distress_relay_ack": "RELAY_ACK",
    "all_ships": "ALL_SHIPS URGENCY",
    "area": "AREA_CALL",
    "group": "GROUP_CALL",
    "individual": "ROUTINE ROUTINE_WITH_POSITION FINE_FREQUENCY CONNECTION",
    "individual_ack": "ROUTINE_ACK",
    "unable_to_comply": "UNABLE_TO_COMPLY",
    "test": "TEST_CALL",
    "test_ack": "TEST_ACK",
    "polling": "POLLING",
    "polling_ack": "POLLING_ACK",
    "position_request": "POSITION_REQUEST",
    "position_reply": "POSITION_REPLY",
    "automatic": "AUTOMATIC",
    "automatic_ack": "AUTOMATIC_ACK",
    "atis": "ATIS",
}
DIALLING = {
    "address": Identity.of("002329876"),
    "category": 100,
    "sender": Identity.of("235762000"),
    "telecommand": 101,
    "second_telecommand": 126,
    "frequencies": (Frequency.of_vhf_channel(26), None),
    "number": "00123456",
}


def changed(symbols, at, symbol):
    return (*symbols[:at], symbol, *symbols[at + 1 :])


@pytest.mark.parametrize(
    ("kind", "name"), [(k, name) for k, names in KINDS.items() for name in names.split()]
)
def test_kind_of_every_call(kind, name):
    call = parse_call(CALLS[name])
    assert (call.kind, call.is_distress, call.kind_assumed) == (kind, kind.startswith("distress"), False)


@pytest.mark.parametrize("name", CALLS)
def test_every_call_is_composed_from_its_values(name):
    call = parse_call(CALLS[name])
    values = {field.name: getattr(call, field.name) for field in call.layout.fields}
    assert compose_call(call.format, call.eos, **values).symbols == CALLS[name]


def test_alert_is_composed_from_plain_values():
    call = compose_call(
        Format.DISTRESS,
        sender=Identity.of("235762000"),
        nature=105,
        position=Position.of(Point(50.85, -1.3)),
        utc="14:21",
        communication=100,
    )
    assert call.symbols == (112, 23, 57, 62, 0, 0, 105, 15, 5, 10, 1, 18, 14, 21, 100, 127)


def test_lengths_of_the_standard():
    assert (LENGTHS[Format.DISTRESS], LENGTHS[Format.ATIS]) == ((16,), (7,))
    assert set(LENGTHS[Format.ALL_SHIPS]) >= {16, 18, 23}
    for format_ in (Format.INDIVIDUAL, Format.GROUP, Format.AREA):
        assert set(LENGTHS[format_]) >= {21, 23, 28}


@pytest.mark.parametrize(
    ("number", "symbols"), [("0012345", (105, 0, 1, 23, 45)), ("00123456", (106, 0, 12, 34, 56))]
)
def test_telephone_numbers_of_m493(number, symbols):
    call = compose_call(Format.AUTOMATIC, Eos.ACK_REQUESTED, **DIALLING | {"number": number})
    assert (call.symbols, call.number) == ((*AUTOMATIC[:17], *symbols, 117), number)


def test_automatic_call_has_both_elements_on_mf_and_hf():
    call = compose_call(Format.AUTOMATIC, **DIALLING | {"frequencies": (Frequency.of_hz(8_294_000), None)})
    assert call.raw("frequencies") == (8, 29, 40, *NOTHING)


@pytest.mark.parametrize(
    ("message", "number"),
    [
        ((8, 29, 40, None, 29, 40, 106, 12, 34), "1234"),
        ((90, 0, 26, None, 12, 34, 56, 78, 90), "1234567890"),
        ((90, 0, 26, None, 1, 23), "?123"),
        ((90, 0, 26, 105, 1, None, 45), "1??45"),
    ],
)
def test_damaged_telephone_number(message, number):
    assert parse_call((*AUTOMATIC[:14], *message, 117)).number == number


def test_end_of_call_carries_its_duration():
    call = parse_call((123, *SHIP, 100, *COAST, 105, 126, 0, 6, 50, 106, 12, 34, 122))
    assert (call.duration, call.number) == ("00:06:50", "1234")


@pytest.mark.parametrize(
    ("message", "position", "utc"),
    [
        ((*SOLENT, 126, 14, 21), "50°51'N 001°18'W", "14:21"),
        ((*SOLENT, 126), "50°51'N 001°18'W", None),
        ((126,) * 8, "position unknown", None),
    ],
    ids=["timed", "untimed", "refused"],
)
def test_position_replies(message, position, utc):
    call = parse_call((120, *COAST, 108, *SHIP, 121, 126, *message, 122))
    assert (call.kind, str(call.position), call.utc) == ("position_reply", position, utc)


@pytest.mark.parametrize(
    ("time", "utc"),
    [((0, 0), "00:00"), ((23, 59), "23:59"), ((88, 88), None), ((24, 0), None), ((14, None), "14:??")],
)
def test_time_of_the_position(time, utc):
    assert parse_call((*ALERT[:12], *time, *ALERT[14:])).utc == utc


def test_cancel_is_told_by_the_mmsi_whatever_the_tenth_digit():
    assert parse_call(changed(samples.CANCEL, 6, 1)).kind == "distress_cancel"


def test_lost_digits_never_make_a_cancel():
    assert parse_call(changed(changed(samples.CANCEL, 4, None), 10, None)).kind == "distress_ack"


def test_acknowledgement_addressed_to_a_man_overboard_device():
    beacon = samples.BEACON
    assert parse_call((120, *beacon, 112, *SHIP, 110, *beacon, *SINKING, 122)).kind == "distress_ack"


@pytest.mark.parametrize(
    ("head", "length", "kind", "assumed"),
    [
        ((112,), 16, "distress_alert", False),
        ((116,), 23, "distress_relay", True),
        ((120, *OTHER_SHIP), 28, "distress_relay", False),
        ((114, *samples.FLEET), 28, "distress_relay", False),
        ((102, *SEA_AREA), 28, "distress_relay", False),
        ((116,), 16, "all_ships", False),
        ((120, *OTHER_SHIP), 23, "individual", False),
    ],
)
def test_damaged_call_is_distress_by_format_and_length(head, length, kind, assumed):
    call = parse_call((*head, *[None] * (length - len(head) - 1), 127))
    distress = kind.startswith("distress")
    assert (call.kind, call.kind_assumed) == (kind, assumed)
    assert (call.is_distress, call.telephony_assumed, call.category == 112) == (distress,) * 3


def test_sound_call_is_not_distress_by_its_length_alone():
    symbols = changed(changed(ACK, 1, 108), 7, 100)
    assert not parse_call(symbols).is_distress
    assert parse_call(symbols, damaged=True).is_distress


def test_vts_calls_are_never_distress():
    assert not parse_call(changed(samples.ADDRESSED_RELAY, 0, 103), damaged=True).is_distress
    assert not parse_call(changed(samples.ADDRESSED_RELAY, 6, 103), damaged=True).is_distress


@pytest.mark.parametrize("symbols", [(), (112,), (111, 127), (None, 127), (112, 126), (112, None)])
def test_call_needs_a_format_and_an_eos(symbols):
    with pytest.raises(ValueError, match="starts with a format specifier"):
        parse_call(symbols)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"number": "+44 123"}, "not a telephone number"),
        ({"number": "1" * 19}, "not a telephone number"),
        ({"category": 128}, "not a symbol"),
        ({"nature": 105}, "no automatic call is made of"),
    ],
)
def test_composing_names_what_is_wrong(values, cause):
    with pytest.raises(ValueError, match=cause):
        compose_call(Format.AUTOMATIC, **DIALLING | values)
