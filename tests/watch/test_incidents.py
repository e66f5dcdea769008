"""Sequences of calls in which a distress is easily missed, or shown wrongly."""

from functools import reduce
from operator import xor

import pytest
from samples import BEACON, COAST, CONNECTION, OTHER_SHIP, ROUTINE, SEA_AREA, SHIP, TEST_CALL, URGENCY
from watch.calls import (
    ABANDONING,
    ADRIFT,
    FIRE,
    FLOODING,
    HERE,
    NO_FIX,
    OVERBOARD,
    SINKING,
    UNKNOWN,
    US,
    ack,
    alert,
    cancel,
    fix,
    relay,
    relay_ack,
)
from watch.on_watch import MF, START, OnWatch, changed

from dscwatch.protocol.bands import Band
from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation

OWN = Point(50.2, -1.9)
FAR = (13, 80, 0, 28, 0, 14, 20)  # 38°N 028°W
CLOSED_LOOP = relay(BEACON, OVERBOARD, NO_FIX, by=BEACON, to=US)
BEACON_ANSWERED = relay_ack(BEACON, OVERBOARD, NO_FIX, by=US, to=BEACON)
COMPATRIOT = (23, 57, 11, 22, 0)


@pytest.fixture
def watch():
    return OnWatch(OWN, OwnStation("235999100"))


def attempt(watch, call):
    for _ in range(5):
        watch.hear(call).wait(0.5)
    return watch


def in_full(watch):
    """The events whose two-tone alarm sounds until silenced."""
    ids = [
        each["event_id"]
        for each in watch.alarms
        if (each["cause"], each["stops_after_s"]) == ("distress", None)
    ]
    return [(each["casualty"], each["state"], each["nature"]) for each in watch.events if each["id"] in ids]


@pytest.mark.parametrize(
    ("ending", "pause_s", "again"),
    [
        (cancel(BEACON, OVERBOARD, NO_FIX), 100, CLOSED_LOOP),
        (cancel(BEACON, OVERBOARD, NO_FIX), 1, CLOSED_LOOP),
        (BEACON_ANSWERED, 100, CLOSED_LOOP),
        (BEACON_ANSWERED, 1000, CLOSED_LOOP),
        (BEACON_ANSWERED, 700, alert(BEACON, OVERBOARD)),
    ],
)
def test_a_beacon_that_fires_again_after_a_drill(watch, ending, pause_s, again):
    watch.hear(CLOSED_LOOP).wait(4).hear(ending).silence()
    assert watch.only["state"] != "active"
    assert in_full(watch.wait(pause_s).hear(again)) == [("972987654", "active", "man_overboard")]


def test_a_ship_that_was_adrift_and_acknowledged_catches_fire_and_is_abandoned(watch):
    attempt(watch, alert(SHIP, ADRIFT)).hear(ack(SHIP, ADRIFT)).silence().wait(200)
    assert in_full(attempt(watch, alert(SHIP, FIRE))) == [("235762000", "active", "fire")]
    watch.silence().wait(240)
    assert in_full(attempt(watch, alert(SHIP, ABANDONING))) == [("235762000", "active", "abandoning_ship")]
    assert watch.silence().wait(60).sounding == ["unanswered"]
    assert in_full(attempt(watch.silence().wait(180), alert(SHIP, ABANDONING))) == []
    assert watch.raised.count("distress") == 3


def test_a_relay_brings_a_new_nature_and_the_old_one_does_not_come_back(watch):
    watch.hear(alert(SHIP, FLOODING)).silence().wait(40).hear(relay(SHIP, ABANDONING))
    assert in_full(watch) == [("235762000", "active", "abandoning_ship")]
    watch.silence().wait(200).hear(alert(SHIP, FLOODING))
    assert (watch.reason, watch.only["nature"]) == ("nothing_new", "abandoning_ship")


@pytest.mark.parametrize(
    "answered",
    [
        [ack(SHIP, FLOODING)],
        [relay(SHIP, FLOODING, by=OTHER_SHIP, to=COAST), relay_ack(SHIP, FLOODING, by=COAST, to=OTHER_SHIP)],
    ],
)
def test_a_ship_that_alerts_after_an_acknowledgement_has_not_heard_it(watch, answered):
    for call in answered:
        watch.hear(call).silence().wait(4)
    assert (watch.only["state"], watch.only["acknowledged_s"]) == ("acknowledged", 4)
    attempt(watch, alert(SHIP, FLOODING))
    assert (watch.only["state"], watch.only["still_alerting"], watch.sounding) == ("active", True, ["update"])
    assert watch.wait(300).sounding == ["unanswered"]


@pytest.mark.parametrize("pause_s", [5, 1000])
@pytest.mark.parametrize(
    ("nature", "where"), [(FIRE, fix(33, 16, "14:22")), (FIRE, HERE), (ADRIFT, fix(31, 20, "14:20"))]
)
def test_a_compatriots_damaged_alert_is_its_own_event(watch, pause_s, nature, where):
    watch.hear(alert(SHIP, ADRIFT)).hear(ack(SHIP, ADRIFT)).silence().wait(pause_s)
    watch.hear(changed(alert(COMPATRIOT, nature, where), _3=None, _4=None))
    assert [(each["casualty"], each["state"], each["damaged"]) for each in watch.events] == [
        ("2357????0", "active", True),
        ("235762000", "acknowledged", False),
    ]
    [alarm] = watch.alarms
    assert (alarm["text"].partition(", F")[0][:34], alarm["stops_after_s"]) == (
        "Distress alert, damaged: 2357????0",
        15,
    )


@pytest.mark.parametrize("where", [HERE, NO_FIX])
def test_a_wrong_mmsi_is_never_stated_as_fact_and_is_corrected_in_the_same_alarm(watch, where):
    right = alert(SHIP, SINKING, where)
    watch.hear(changed(right, _3=63), integrity="damaged", ecc=reduce(xor, right)).wait(0.5).hear(right)
    assert [(alarm.id, alarm.text) for alarm in watch.changes] == [
        (1, "Distress alert, damaged: perhaps 235763000, Sinking"),
        (1, "Distress alert: 235762000, Sinking"),
    ]
    assert (watch.only["casualty"], watch.only["damaged"]) == ("235762000", False)


def test_a_silenced_alarm_sounds_again_if_it_proves_to_be_another_ship(watch):
    right = alert(SHIP, SINKING)
    watch.hear(changed(right, _3=63), integrity="damaged").silence()
    assert in_full(watch.hear(right)) == [("235762000", "active", "sinking")]


def test_a_damaged_alert_of_a_new_nature_sounds_and_joins_once_it_is_read(watch):
    watch.hear(alert(SHIP, ADRIFT)).silence().wait(240).hear(changed(alert(SHIP, FIRE), _9=None))
    assert [alarm["text"] for alarm in watch.alarms] == [
        "Distress alert, damaged: perhaps 235762000, Fire or explosion"
    ]
    assert watch.hear(relay(SHIP, ADRIFT)).events[0]["nature"] == "fire"
    assert in_full(watch.wait(1).hear(alert(SHIP, FIRE))) == [("235762000", "active", "fire")]
    assert [each["closed_by"] for each in watch.events] == [None, "correction"]


def states(watch):
    return {each["casualty"]: each["state"] for each in watch.events}


@pytest.mark.parametrize(("answer", "state"), [(ack, "acknowledged"), (cancel, "cancelled")])
@pytest.mark.parametrize("order", [1, -1])
def test_a_compatriots_damaged_alert_is_not_joined_to_a_call_that_merely_came_near_it(
    watch, answer, state, order
):
    faint = changed(alert(COMPATRIOT, FIRE), _3=None, _4=None, _8=None, _9=None)
    watch.hear(alert(SHIP, FIRE)).silence().wait(60)
    for call in (faint, answer(SHIP, FIRE))[::order]:
        watch.hear(call).wait(4)
    assert states(watch) == {"235762000": state, "2357????0": "active"}
    assert "Distress alert, damaged: 2357????0, Fire or explosion" in [each["text"] for each in watch.alarms]


@pytest.mark.parametrize("order", [1, -1])
def test_two_beacons_with_consecutive_numbers_in_one_place_of_which_one_is_damaged(watch, order):
    faint = changed(alert((97, 29, 87, 65, 50), OVERBOARD), _13=None)
    for call in (faint, alert(BEACON, OVERBOARD))[::order]:
        assert watch.silence().wait(30).hear(call).reason == "new_casualty"
    assert states(watch.hear(cancel(BEACON, OVERBOARD))) == {"972987654": "cancelled", "972987655": "active"}


@pytest.mark.parametrize(
    "known_ashore", [(ADRIFT, HERE), (FIRE, NO_FIX), (FIRE, fix(5, 5, "10:00")), (FIRE, fix(5, 5, "88:88"))]
)
def test_a_relay_that_knows_less_does_not_wipe_out_a_damaged_alert(watch, known_ashore):
    def shown():
        return [(e["nature"], e["position_text"]) for e in watch.events if e["state"] == "active"]

    watch.hear(changed(alert(SHIP, FIRE), _14=None)).wait(40).hear(relay(SHIP, *known_ashore))
    assert ("fire", "50°30'N 001°20'W") in shown()
    watch.wait(200).hear(alert(SHIP, FIRE))
    assert shown() == [("fire", "50°30'N 001°20'W")]


@pytest.mark.parametrize("slip", [{"_3": 63}, {"_6": FLOODING}, {"_9": 10}, {"_13": 21}, {"_9": None}])
def test_an_acknowledgement_corrects_the_damaged_alert_that_it_answers(watch, slip):
    right = alert(SHIP, FIRE)
    watch.hear(changed(right, **slip), integrity="damaged", ecc=reduce(xor, right)).wait(40)
    event = watch.hear(ack(SHIP, FIRE)).only
    assert (event["casualty"], event["state"], event["damaged"]) == ("235762000", "acknowledged", False)


def test_an_acknowledgement_that_fails_its_error_check_may_be_another_ships(watch):
    theirs = ack((23, 57, 63, 0, 0), FIRE, fix(5, 50, "14:21"))
    watch.hear(alert(SHIP, FIRE)).silence().wait(30)
    watch.hear(changed(theirs, _10=62), integrity="damaged", ecc=reduce(xor, theirs))
    assert watch.wait(280).sounding == ["unanswered"]


def test_a_damaged_cancel_says_so_and_cancels_nothing(watch):
    watch.hear(alert(SHIP, FIRE)).silence().wait(20).hear(changed(cancel(SHIP, FIRE), _15=None))
    assert (watch.only["state"], watch.alarms[0]["text"][:27]) == ("active", "Distress cancelled, damaged")


@pytest.mark.parametrize("placeholder", [(0,) * 5, (99, 99, 99, 99, 90), (12, 34, 56, 78, 90), UNKNOWN])
def test_two_casualties_under_one_placeholder(watch, placeholder):
    watch.hear(relay(placeholder, FIRE)).wait(9).hear(relay(placeholder, OVERBOARD, fix(5, 90, "14:21")))
    assert [nature for *_, nature in in_full(watch)] == ["man_overboard", "fire"]


def test_relays_that_name_nothing_are_one_incident_only_within_the_hour(watch):
    for pause_s in (0, 3500, 3500, 3700):
        watch.wait(pause_s).hear(relay(UNKNOWN, OVERBOARD, NO_FIX)).silence()
    assert [reason.key for reason in watch.reasons] == [
        "unnamed_casualty",
        "nothing_new",
        "nothing_new",
        "unnamed_casualty",
    ]
    assert len(watch.events) == 2


@pytest.mark.parametrize(("pause_s", "cause"), [(150, "call"), (601, "urgency")])
def test_a_second_pan_pan(watch, pause_s, cause):
    assert watch.hear(URGENCY).silence().wait(pause_s).hear(URGENCY).sounding == [cause]


@pytest.mark.parametrize("target", [{"to": US}, {"area": SEA_AREA}])
def test_the_first_relay_to_us_sounds_in_full_and_its_repeat_is_heard(watch, target):
    watch.hear(alert(SHIP, FLOODING)).hear(ack(SHIP, FLOODING)).silence().wait(20)
    assert in_full(watch.hear(relay(SHIP, FLOODING, **target))) == [("235762000", "acknowledged", "flooding")]
    assert watch.silence().wait(14).hear(relay(SHIP, FLOODING, **target)).sounding == ["update"]
    watch.silence().hear(relay(SHIP, FLOODING, by=OTHER_SHIP, **target))
    assert watch.sounding == ["distress" if "to" in target else "update"]


def test_a_far_casualty_sounds_in_full_when_relayed_to_us_or_at_a_coast_station(watch):
    assert watch.hear(relay(SHIP, SINKING, FAR, to=US), **MF).sounding == ["distress"]
    assert OnWatch(OWN, OwnStation("002329876")).hear(alert(SHIP, SINKING, FAR), **MF).sounding == [
        "distress"
    ]


@pytest.mark.parametrize(
    ("old", "new"), [("11:00", "14:20"), ("23:30", "14:20"), ("15:00", "02:00"), ("14:19", "14:45")]
)
@pytest.mark.parametrize("senders", [(alert, relay), (relay, alert), (relay, relay), (alert, alert)])
def test_the_newest_position_by_its_stamp_wins_whoever_sends_it(watch, old, new, senders):
    calls = senders[0](SHIP, FIRE, fix(25, 30, old)), senders[1](SHIP, FIRE, fix(30, 20, new))
    for call in (*calls, calls[0]):
        watch.hear(call).wait(12)
    assert (watch.only["position_text"], watch.only["position_utc"]) == ("50°30'N 001°20'W", new)


@pytest.mark.parametrize("hour", range(24))
def test_a_drifting_ship_is_followed_whatever_our_clock_says(hour):
    watch = OnWatch(start=START.replace(hour=hour, minute=52))
    for minute in range(10, 50, 4):
        watch.hear(alert(SHIP, ADRIFT, fix(minute, 0, f"14:{minute}"))).wait(240)
        assert watch.only["position_utc"] == f"14:{minute}"


def test_the_casualtys_position_reply_moves_its_event(watch):
    moved = fix(31, 20, "14:25")
    watch.hear(alert(SHIP, FIRE)).wait(250).hear(
        (120, *COAST, 108, *SHIP, 121, 126, *moved[:5], 126, *moved[5:], 122)
    )
    assert (watch.only["position_text"], watch.reason) == ("50°31'N 001°20'W", "for_others")


@pytest.mark.parametrize(
    "call", [CONNECTION, changed(TEST_CALL, _7=97, _8=29), changed(ROUTINE, _8=None, _9=None)]
)
def test_any_call_to_us_is_heard(watch, call):
    assert watch.hear((120, *US, *call[6:])).sounding == ["call"]


def test_a_telex_alert_names_the_telex_frequency_too(watch):
    watch.hear(alert(SHIP, FIRE, mode=113), band=Band.HF, frequency_hz=8_414_500)
    assert watch.only["listen_on"] == ["8291 kHz", "8376.5 kHz (telex)"]
