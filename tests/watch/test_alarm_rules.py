from pathlib import Path

import pytest
from samples import (
    ACK,
    ALERT,
    ALL_SHIPS,
    AREA_RELAY,
    CANCEL,
    GROUP_CALL,
    RELAY,
    ROUTINE,
    TEST_CALL,
    URGENCY,
    reception,
)
from watch.on_watch import MF, OnWatch, changed

from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.symbols import Category
from dscwatch.watch.reasons import Reason

ARCTIC_ALERT = changed(ALERT, _7=17, _8=15)  # 71°51'N


def test_distress_and_urgency_have_their_own_tones_and_sound_until_silenced():
    watch = OnWatch().hear(URGENCY).hear(ACK).wait(3600)
    assert [(alarm["tone"], alarm["step_ms"]) for alarm in watch.alarms] == [
        ("distress", 500),
        ("urgency", 250),
    ]
    watch.silence([watch.alarms[1]["id"]])
    assert (watch.sounding, watch.changes[-1].silenced) == (["distress"], True)


def test_only_the_first_message_of_an_event_sounds_in_full():
    watch = OnWatch()
    for _ in range(5):
        watch.hear(ALERT).wait(1)
    watch.silence()
    watch.wait(240).hear(ALERT).hear(RELAY).hear(ACK)
    assert watch.raised == ["distress", "update", "update", "update"]
    assert watch.wait(3).sounding == []


def test_8_2_1_critical_errors_make_it_stop_by_itself_until_they_are_mended():
    watch = OnWatch().hear(changed(ALERT, _8=None))
    assert watch.wait(14).sounding == ["distress"]
    assert watch.wait(1).sounding == []
    assert watch.hear(changed(ALERT, _2=None)).wait(100).sounding == ["distress"]


@pytest.mark.parametrize(
    ("own", "alert", "where", "sounds"),
    [
        (Point(42.6, -1.3), ALERT, MF, True),
        (Point(42.4, -1.3), ALERT, MF, False),
        (Point(42.4, -1.3), ALERT, {}, True),
        (Point(42.4, -1.3), ARCTIC_ALERT, MF, True),
        (Point(42.4, -1.3), changed(ALERT, **{f"_{at}": 99 for at in range(7, 12)}), MF, True),
        (None, ALERT, MF, True),
    ],
)
def test_on_mf_hf_it_sounds_within_500_nm_in_polar_waters_or_at_an_unknown_distance(
    own, alert, where, sounds
):
    watch = OnWatch(own).hear(alert, **where).wait(400)
    assert watch.raised == (["distress", "unanswered"] if sounds else ["update", "update"])
    assert watch.only["state"] == "active"


@pytest.mark.parametrize(("own", "sounds"), [(Point(50, -2), True), (Point(44, -2), False), (None, True)])
def test_an_area_call_sounds_when_we_are_inside_or_our_position_is_unknown(own, sounds):
    watch = OnWatch(own).hear(AREA_RELAY)
    assert watch.raised == ["distress" if sounds else "update"]
    assert watch.hear(ALERT).raised.count("distress") == 1


def test_a_repeated_relay_gives_only_the_indication_however_long_it_goes_on():
    watch = OnWatch().hear(RELAY).wait(1000).hear(RELAY).wait(4000).hear(RELAY)
    assert watch.raised == ["distress", "update", "update"]


def test_an_indication_beeps_every_30_s_for_5_minutes_or_until_confirmed():
    watch = OnWatch().hear(ALL_SHIPS)
    assert [at_s for at_s in range(1, 400) if watch.wait(1).sounding] == [
        at_s for at_s in range(1, 300) if at_s % 30 < 3
    ]
    [waiting] = watch.hear(ALL_SHIPS).wait(10).indications
    assert not waiting["sounding"]
    assert watch.silence([waiting["id"]]).wait(20).sounding == watch.indications == []


@pytest.mark.parametrize(
    ("least", "raised"),
    [
        (Category.SAFETY, ["call", "urgency", "distress"]),
        (Category.URGENCY, ["urgency", "distress"]),
        (Category.DISTRESS, ["distress"]),
    ],
)
def test_the_least_category_that_sounds(least, raised):
    watch = OnWatch(station=OwnStation("211987650"), least_category=least)
    assert watch.hear(ROUTINE).reason == "below_least_category"
    assert watch.hear(ALL_SHIPS).hear(URGENCY).hear(ALERT).raised == raised


def test_a_damaged_urgency_call_is_corrected_in_the_same_alarm():
    watch = OnWatch().hear(changed(URGENCY, _3=None)).wait(1).hear(URGENCY).wait(60)
    assert [(alarm.id, alarm.damaged, alarm.text.split()[-7]) for alarm in watch.changes[1:2]] == [
        (1, False, "235762000")
    ]
    assert (watch.changes[0].text[:8], watch.sounding) == ("Damaged:", ["urgency"])


def test_an_unknown_own_position_is_asked_for_once():
    for own, expected in ((None, 3), (Point(50, -2), 0)):
        watch = OnWatch(own)
        assert sum(len(watch.wait(1).station.alarms()) for _ in range(200)) == expected


def test_a_call_that_breaks_the_rules_code_still_sounds(monkeypatch):
    watch = OnWatch()
    monkeypatch.setattr("dscwatch.watch.distress_calls.novelty", None)
    watch.station.hear(reception(ALERT))
    assert watch.sounding == watch.wait(100).sounding == ["distress"]
    assert any("internal error" in warning for warning in watch.station.warnings())


def test_the_manual_tables_every_reason():
    page = (Path(__file__).parents[2] / "docs/reference/watch.md").read_text(encoding="utf-8")
    assert [reason.key for reason in Reason if f"| `{reason.key}` |" not in page] == []


def test_a_cancel_ends_the_alarm_and_by_itself_raises_no_distress():
    assert OnWatch().hear(ALERT).hear(CANCEL).sounding == ["update"]
    assert OnWatch().hear(CANCEL).raised == ["update"]


@pytest.mark.parametrize(
    ("station", "call", "raised"),
    [
        (None, ALL_SHIPS, ["call"]),
        (None, changed(ALL_SHIPS, _1=112), ["distress"]),
        (None, changed(ALL_SHIPS, _1=103), []),
        (None, changed(GROUP_CALL, _0=103, _6=112), []),
        (None, ROUTINE, []),
        (OwnStation("211987650"), ROUTINE, ["call"]),
        (OwnStation("211987650"), changed(ROUTINE, _6=110), ["urgency"]),
        (OwnStation("211987651"), changed(ROUTINE, _6=110), []),
        (OwnStation("002329876"), TEST_CALL, ["call"]),
    ],
)
def test_which_other_calls_sound(station, call, raised):
    assert OnWatch(station=station).hear(call).hear(call).raised == raised


def test_deafness_sounds_once_and_stops_when_hearing_returns():
    watch, deaf = OnWatch(), {"vhf": "it is unplugged"}
    for problems, sounding in ((deaf, ["deaf"]), (deaf, ["deaf"]), ({}, []), (deaf, ["deaf"])):
        assert watch.wait(1, problems).sounding == sounding
    assert (watch.silence().wait(1, deaf).sounding, watch.raised) == ([], ["deaf", "deaf"])


def test_a_flood_of_lesser_alarms_never_displaces_distress_or_deafness():
    watch = OnWatch().hear(ALERT)
    for number in range(100):
        watch.hear(changed(URGENCY, _4=number))
    assert watch.sounding == ["distress", *["urgency"] * 50]
    assert watch.wait(1, {"vhf": "it has hung"}).sounding[-1] == "deaf"
