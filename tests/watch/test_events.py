import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import (
    ACK,
    ADDRESSED_RELAY,
    ALERT,
    ALERT_WITHOUT_POSITION,
    CALLS,
    CANCEL,
    FULL_EXPANSION,
    MAN_OVERBOARD,
    MAN_OVERBOARD_RELAY,
    REFINEMENT,
    RELAY,
    RELAY_ACK,
    UNKNOWN_CASUALTY_RELAY,
)
from watch.on_watch import MF, OnWatch, changed

from dscwatch.protocol.geography import Point

MOVED = changed(ALERT, _11=20, _13=25)  # two minutes of longitude west, four minutes later
UNKNOWN_CASUALTY_ACK = changed(UNKNOWN_CASUALTY_RELAY, _7=110)


def test_an_event_gathers_every_call_about_its_casualty_from_every_channel():
    watch = OnWatch(Point(50.85, -1.8), names={"235762000": "Sea Fox", "002329876": "Coastguard"})
    watch.hear(ALERT).wait(1).hear(ALERT, FULL_EXPANSION).wait(20).hear(ADDRESSED_RELAY, **MF).wait(69).hear(
        ACK
    )
    assert watch.only == {
        "id": watch.only["id"],
        "casualty": "235762000",
        "casualty_kind": "ship",
        "casualty_country": "United Kingdom",
        "name": "Sea Fox",
        "state": "acknowledged",
        "closed_by": None,
        "closes_in_s": None,
        "still_alerting": False,
        "acknowledged_s": 0,
        "nature": "sinking",
        "nature_text": "Sinking",
        "position": {"lat": 50.8520567, "lon": -1.3094633},
        "position_text": "50°51.1234'N 001°18.5678'W",
        "position_utc": "14:21",
        "position_source": "dsc",
        "position_age_s": 90,
        "other_position": None,
        "call_sign": None,
        "vessel_type": None,
        "course_deg": 270.5,
        "speed_kn": 12.4,
        "motion_source": "dsc",
        "range_nm": 18.6,
        "bearing_deg": 89.4,
        "persons": 12,
        "track": [
            {"lat": 50.8520567, "lon": -1.3094633, "time": "2030-06-01T14:21:00.000Z", "source": "dsc"}
        ],
        "first_heard": "2030-06-01T14:21:00.000Z",
        "last_heard": "2030-06-01T14:22:30.000Z",
        "ended": None,
        "elapsed_s": 90,
        "unanswered": False,
        "damaged": False,
        "alerts": 2,
        "relayed_by": [{"mmsi": "211987650", "name": None}],
        "acknowledged_by": [{"mmsi": "002329876", "name": "Coastguard"}],
        "heard_on": ["VHF", "2187.5 kHz"],
        "listen_on": ["channel 16", "2182 kHz"],
        "telephony_assumed": False,
        "voice": [],
        "voice_note": None,
    }


def test_an_event_is_keyed_on_the_casualty_and_not_the_sender():
    watch = OnWatch().hear(RELAY).hear(changed(RELAY, _9=58)).hear(ALERT)
    assert sorted(event["casualty"] for event in watch.events) == ["235762000", "235862000"]


def test_unknown_casualties_are_told_apart_by_their_distress_information():
    watch = OnWatch().hear(UNKNOWN_CASUALTY_RELAY).hear(changed(UNKNOWN_CASUALTY_RELAY, _4=30))
    assert (watch.only["casualty"], len(watch.only["relayed_by"])) == (None, 2)
    assert len(watch.hear(changed(UNKNOWN_CASUALTY_RELAY, _13=100)).events) == 2


def test_repeats_every_four_minutes_extend_the_track_and_an_old_relay_does_not_pull_it_back():
    watch = OnWatch().hear(ALERT, REFINEMENT).wait(240).hear(MOVED).wait(5).hear(RELAY, REFINEMENT)
    assert [point["lon"] for point in watch.only["track"]] == [-1.3094633, -1.3333333]
    assert watch.only["position_text"] == "50°51'N 001°20'W"


def test_a_known_position_and_nature_are_never_traded_for_unknown_ones():
    for first, second in ((ALERT, ALERT_WITHOUT_POSITION), (ALERT_WITHOUT_POSITION, RELAY)):
        event = OnWatch().hear(first).hear(second).only
        assert (event["nature"], event["position"]) == ("sinking", {"lat": 50.85, "lon": -1.3})


def test_8_2_2_damaged_calls_mend_an_event_and_never_harm_it():
    watch = OnWatch().hear(changed(ALERT, _3=None, _8=None))
    assert (watch.only["casualty"], watch.only["position"]) == ("2357??000", None)
    watch.hear(changed(RELAY, _13=None, _2=None))
    assert (watch.only["casualty"], watch.only["position_text"]) == ("235762000", "50°51'N 001°18'W")
    watch.hear(ALERT).hear(changed(ALERT, _2=58), integrity="damaged").hear(changed(MOVED, _6=None))
    assert (watch.only["damaged"], watch.only["position"]["lon"]) == (False, -1.3)


def test_halves_of_two_positions_do_not_make_a_third():
    assert (
        OnWatch().hear(changed(ALERT, _8=None)).hear(changed(MOVED, _8=6, _9=None)).only["position"] is None
    )


def test_a_damaged_alert_from_far_away_is_not_taken_for_a_compatriots():
    watch = OnWatch().hear(ALERT).hear(changed(ALERT, _3=None, _4=None, _7=14))
    assert (len(watch.events), watch.sounding) == (2, ["distress", "distress"])


def test_closing_a_damaged_event_does_not_hide_the_sound_alert_that_follows():
    watch = OnWatch().hear(changed(ALERT, _3=None))
    watch.close()
    assert watch.wait(7).hear(ALERT).sounding == ["distress"]


def test_an_answered_casualty_that_alerts_again_later_sounds_in_full_and_waits_anew():
    watch = OnWatch().hear(ALERT).wait(30).hear(ACK)
    watch.silence()
    event = watch.wait(1800).hear(MOVED).wait(299).only
    assert (event["state"], event["acknowledged_by"], event["unanswered"]) == ("active", [], False)
    assert watch.sounding == ["distress"]
    assert watch.wait(1).sounding == ["unanswered", "distress"]


def test_two_beacons_from_one_boat_are_two_events():
    other = changed(MAN_OVERBOARD, _5=50)
    assert len(OnWatch().hear(MAN_OVERBOARD).hear(other).events) == 2
    assert len(OnWatch().hear(MAN_OVERBOARD).hear(other, integrity="damaged").events) == 2


@pytest.mark.parametrize(
    ("first", "answer", "where", "state"),
    [
        (ALERT, changed(ACK, _15=None, _21=None), {}, "acknowledged"),
        (ALERT, changed(ACK, _21=None), MF, "active"),
        (ALERT, changed(ACK, _10=None), {}, "active"),
        (ALERT, changed(ACK, _7=None), {}, "active"),
        (ALERT, RELAY_ACK, {}, "active"),
        (ADDRESSED_RELAY, RELAY_ACK, {}, "acknowledged"),
        (UNKNOWN_CASUALTY_RELAY, UNKNOWN_CASUALTY_ACK, {}, "acknowledged"),
        (UNKNOWN_CASUALTY_RELAY, changed(UNKNOWN_CASUALTY_ACK, _15=None), {}, "active"),
        (ALERT, CANCEL, {}, "cancelled"),
        (ALERT, changed(CANCEL, _15=None), {}, "active"),
        (MAN_OVERBOARD, MAN_OVERBOARD_RELAY, {}, "active"),
    ],
)
def test_8_2_2_what_may_acknowledge_or_cancel_an_event(first, answer, where, state):
    assert OnWatch().hear(first).hear(answer, **where).only["state"] == state


def test_m541_an_alert_unanswered_for_five_minutes_is_flagged_and_sounds_once():
    watch = OnWatch().hear(ALERT)
    watch.silence()
    assert not watch.wait(299).only["unanswered"]
    assert watch.wait(1).only["unanswered"]
    assert watch.wait(600).raised == ["distress", "unanswered"]
    assert (watch.hear(ACK).wait(5).only["unanswered"], watch.sounding) == (False, [])


def test_an_ended_event_absorbs_echoes_but_a_fresh_alert_is_a_new_distress():
    watch = OnWatch().hear(ALERT).wait(90).hear(CANCEL).wait(30).hear(RELAY).hear(ACK).wait(5)
    assert (watch.only["state"], watch.sounding) == ("cancelled", [])
    assert [event["state"] for event in watch.hear(ALERT).events] == ["active", "cancelled"]
    assert watch.sounding == ["distress"]


def test_the_operator_closes_an_event_and_the_next_attempt_opens_another():
    watch = OnWatch().hear(ALERT)
    watch.close()
    assert (watch.wait(7).hear(ALERT).only["closed_by"], watch.sounding) == ("operator", [])
    assert watch.wait(240).hear(ALERT).sounding == ["distress"]


def test_an_event_closes_with_age_and_is_at_last_forgotten():
    watch = OnWatch().hear(ALERT)
    warned = watch.silence().wait(300).silence().wait(12 * 3600 - 900)
    assert (warned.only["closes_in_s"], warned.sounding) == (600, ["update"])
    assert watch.wait(599).only["state"] == "active"
    assert (watch.wait(2).only["state"], watch.only["closed_by"], watch.sounding) == ("closed", "age", [])
    assert watch.wait(7 * 24 * 3600).events == watch.restart().events == []


def test_a_flood_is_bounded_and_spares_open_events():
    watch = OnWatch().hear(ALERT)
    for number in range(300):
        watch.hear(
            changed(CANCEL, _3=number // 100, _4=number % 100, _9=number // 100, _10=number % 100)
        ).wait(1)
    assert len(watch.events) == len(watch.restart().events) == 201
    assert watch.events[0]["casualty"] == "235762000"


def test_a_flood_of_casualties_closes_the_oldest_before_it_drops_it():
    watch = OnWatch()
    for number in range(201):
        watch.hear(changed(ALERT, _3=number // 100, _4=number % 100)).wait(1)
    assert [(each["casualty"], each["closed_by"]) for each in watch.events[200:]] == [("235700000", "flood")]


@given(
    st.lists(
        st.tuples(
            st.sampled_from(list(CALLS.values())),
            st.dictionaries(st.integers(1, 14), st.none() | st.integers(0, 127), max_size=4),
            st.sampled_from([0, 1, 400]),
        ),
        max_size=12,
    )
)
def test_any_traffic_leaves_every_sound_alert_with_an_open_event(traffic):
    watch = OnWatch(Point(50, -2))
    for call, damage, wait_s in traffic:
        symbols = (*(damage.get(at, symbol) for at, symbol in enumerate(call[:-1])), call[-1])
        watch.wait(wait_s).hear(symbols, REFINEMENT, integrity="damaged" if damage else "checked")
        if call == ALERT and not damage:
            assert ("235762000", False) in [
                (e["casualty"], e["damaged"]) for e in watch.events if e["state"][0] == "a"
            ]
    assert json.dumps(watch.events, allow_nan=False) == json.dumps(watch.restart().events)
