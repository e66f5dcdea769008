from functools import reduce
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dscwatch.navigation.own_position import OwnPosition
from dscwatch.protocol.geography import Point
from dscwatch.publish.formats.records import record

HOUR = 3600
HERE, THERE = Point(50.6, -1.7), Point(-33.5, 151.25)
PLACE = "5036.000,N,00142.000,W"
GLL = f"GPGLL,{PLACE},142100,A,A"


def line(body, start="$"):
    return f"{start}{body}*{reduce(xor, body.encode(), 0):02X}\r\n".encode()


def after(*lines):
    own = OwnPosition(None, expected=True)
    for each in lines:
        own.hear(each, 0)
    status = record(own.status(0))
    return status["lat"], status["lon"], status["fixes"], status["ignored"]


@pytest.mark.parametrize(
    "sentence",
    [
        line(GLL),
        line(f"LCGLL,{PLACE},142100,A"),
        line(f"GNGGA,142100.00,{PLACE},2,08,0.9,5.4,M,46.9,M,,"),
        line(f"IIRMC,142100,A,{PLACE},5.0,84.4,211226,3.1,W"),
        line(f"GNRMC,142100,A,{PLACE},5.0,84.4,211226,,,D,V"),
        line(f"GNGNS,142100,{PLACE},NAN,10,0.9,5.4,46.9,,"),
        b"UdPbC\0\\s:GP0001,n:1*16\\" + line(GLL),
        b"$GPGGA,1421" + line(GLL),
    ],
)
def test_a_fix_from_any_talker(sentence):
    assert after(sentence) == (50.6, -1.7, 1, 0)


def test_south_and_east():
    assert after(line("GPGLL,3330.00,S,15115.00,E,142100,A")) == (-33.5, 151.25, 1, 0)


@pytest.mark.parametrize(
    "sentence",
    [
        b"\xfe\x00garbage",
        f"${GLL}".encode(),
        line(GLL).replace(b"5036", b"5037"),
        b" " * 500 + line(GLL),
        line(f"GPGLL,{PLACE},142100,V"),
        line("GPGLL,,,,,142100,A"),
        line("GPGLL,0000.00,N,00000.00,E,142100,A"),
        line("GPGLL,5060.00,N,00142.00,W,142100,A"),
        line("GPGLL,9100.00,N,00142.00,W,142100,A"),
        line("GPGLL,5036.00,E,00142.00,N,142100,A"),
        line("GPGGA,"),
        line(f"GPRMC,142100,V,{PLACE},,,211226,,"),
        *(line(f"GPGLL,{PLACE},142100,A,{mode}") for mode in "SNEM"),
        *(line(f"GPRMC,142100,A,{PLACE},,,211226,,,{mode}") for mode in "SNEM"),
        *(line(f"GPGGA,142100,{PLACE},{quality},08,,,,,,,") for quality in ("", 0, 6, 7, 8)),
        *(line(f"GNGNS,142100,{PLACE},{modes},10,,,,,") for modes in ("", "NN", "SS", "AS")),
    ],
)
def test_garbage_and_void_fixes_are_ignored_and_counted(sentence):
    assert after(sentence) == (None, None, 0, 1)


def test_other_sentences_are_neither_fixes_nor_garbage():
    others = line("SDDBT,7.8,f,2.4,M,1.3,F"), line("AIVDM,1,1,,A,1,0", "!"), line("PGRMC,A,,,,,,,,A,3,1,2")
    assert after(*others) == (None, None, 0, 0)


@given(
    st.sampled_from(["GLL", "GGA", "RMC", "GNS"]),
    st.lists(st.sampled_from(["", "A", "N", "W", "1", "5036.0", "nan", "-1", "1e9", PLACE]), max_size=14),
)
def test_any_fields_make_a_fix_or_are_counted(kind, fields):
    *_, fixes, ignored = after(line(f"GP{kind},{','.join(fields)}"))
    assert fixes + ignored == 1


def test_a_fix_warns_at_10_minutes_and_4_hours_and_is_erased_at_23_5():
    own = OwnPosition(None, expected=True)
    own.hear(line(GLL), 0)
    own.hear(line(f"GPGLL,{PLACE},142100,V"), 500)  # no update
    assert own.warning(599) is None
    assert own.warning(600) == own.warning(4 * HOUR - 1) == "No position fix for over 10 minutes"
    assert own.warning(4 * HOUR) == own.warning(23.5 * HOUR - 1) == "Own position is over 4 hours old"
    assert own.point(23.5 * HOUR - 1) == HERE
    assert own.point(23.5 * HOUR) is None
    assert record(own.status(23.5 * HOUR)) == {
        **dict.fromkeys(("lat", "lon", "source", "age_s")),
        "warning": "Own position was over 23.5 hours old, and has been erased",
        "fixes": 1,
        "ignored": 1,
    }
    own.hear(line(GLL), 24 * HOUR)
    assert (own.point(24 * HOUR), own.warning(24 * HOUR)) == (HERE, None)


def test_an_entry_ends_a_warning_and_then_ages_without_the_10_minute_stage():
    own = OwnPosition(None, expected=True)
    own.hear(line(GLL), -HOUR)
    own.enter(THERE, 0)
    assert (own.point(0), own.warning(4 * HOUR - 1), record(own.status(60))["age_s"]) == (THERE, None, 60)
    assert own.warning(4 * HOUR) == "Own position is over 4 hours old"
    assert own.point(23.5 * HOUR) is None


def test_a_source_that_never_gives_a_fix_is_missed_only_if_expected():
    expecting, content = OwnPosition(None, expected=True), OwnPosition(None, expected=False)
    assert [expecting.warning(s) for s in (1000, 1599, 1600)] == [
        None,
        None,
        "No own position has been received",
    ]
    assert [content.warning(s) for s in (0, 99 * HOUR)] == [None, None]


def test_a_fixed_position_never_ages_and_returns_after_an_entry():
    own = OwnPosition(HERE, expected=True)
    assert [(own.point(s), own.warning(s)) for s in (-99 * HOUR, 0)] == [(HERE, None)] * 2
    own.enter(THERE, 0)
    assert (own.point(1), record(own.status(1))["source"]) == (THERE, "entered")
    assert (own.point(24 * HOUR), record(own.status(24 * HOUR))["source"]) == (HERE, "fixed")


def test_an_entry_ages_from_its_own_time():
    own = OwnPosition()
    own.enter(THERE, 0, age_s=3 * HOUR)
    assert (record(own.status(0))["age_s"], own.warning(HOUR - 1)) == (3 * HOUR, None)
    assert own.warning(HOUR) == "Own position is over 4 hours old"
    assert (own.point(20.5 * HOUR - 1), own.point(20.5 * HOUR)) == (THERE, None)


@pytest.mark.parametrize(
    ("own", "reminded_s"),
    [
        (OwnPosition(), [0, 29, 30, 299]),
        (OwnPosition(expected=True), [30, 299]),
        (OwnPosition(HERE, expected=True), []),
    ],
)
def test_the_start_reminds_of_a_missing_position_for_5_minutes(own, reminded_s):
    assert [s for s in (0, 29, 30, 299, 300, 99 * HOUR) if own.reminder(1000 + s)] == reminded_s


def test_a_fix_or_an_entry_ends_the_reminder():
    fixed, entered = OwnPosition(expected=True), OwnPosition()
    assert [fixed.reminder(s) for s in (0, 30)][
        1
    ] == "Own position is not known: check its source, or enter it"
    assert entered.reminder(0) == "Own position is not known: enter it, or set it under [position]"
    fixed.hear(line(GLL), 40)
    entered.enter(THERE, 40, age_s=HOUR)
    assert (fixed.reminder(41), entered.reminder(41)) == (None, None)
