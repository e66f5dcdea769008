"""A call ends or lessens only what it is surely about."""

import json
from functools import reduce
from operator import xor

import pytest
from samples import BEACON, COAST, OTHER_SHIP, SEA_AREA, SHIP
from watch.calls import (
    FIRE,
    HANDHELD,
    HERE,
    NO_FIX,
    OVERBOARD,
    SINKING,
    UNDESIGNATED,
    UNKNOWN,
    US,
    ack,
    alert,
    cancel,
    fix,
    relay,
    relay_ack,
)
from watch.on_watch import MF, OnWatch, changed

from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation

NEARBY, ELSEWHERE = fix(31, 21, "14:21"), fix(85, 20, "14:22")
FAR = (21, 0, 0, 30, 0, 14, 20)  # 10°S 030°E
THIRD_SHIP = (24, 49, 99, 0, 30)
SISTER = (97, 29, 87, 65, 50)


@pytest.fixture
def watch():
    return OnWatch(Point(50.2, -1.9), OwnStation("235999100"))


def play(watch, *calls, pause_s=20, **how):
    for call in calls:
        watch.wait(pause_s).hear(call, **how)
    return watch


def shown(watch):
    return watch.only["state"], watch.only["nature"], watch.only["position_text"]


def in_full(watch):
    return [each["text"] for each in watch.alarms if each["tone"] == "distress"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("pause_s", [2, 60])
@pytest.mark.parametrize(
    ("radio", "other_radio", "other_nature"),
    [
        (HANDHELD, SHIP, UNDESIGNATED),
        (SHIP, HANDHELD, UNDESIGNATED),
        (SHIP, SHIP, UNDESIGNATED),
        (HANDHELD, SHIP, FIRE),
        (SHIP, SHIP, FIRE),
        (HANDHELD, SHIP, OVERBOARD),
    ],
)
def test_a_cancel_leaves_another_distress_of_its_mmsi_sounding(
    watch, radio, other_radio, other_nature, order, pause_s
):
    real, false = (radio, OVERBOARD, HERE), (other_radio, other_nature, NEARBY)
    play(watch, *[alert(*real), alert(*false)][::order], cancel(*false), cancel(*false), pause_s=pause_s)
    assert shown(watch.restart()) == ("active", "man_overboard", "50°30'N 001°20'W")
    assert in_full(watch) == ["Distress alert: 235762000, Man overboard"]
    assert watch.indications[0]["text"].startswith(
        "An alert is cancelled, but this distress stands: 235762000, Man"
    )
    assert "another_stands" in [reason.key for reason in watch.reasons]
    assert watch.wait(300).sounding == ["unanswered", "distress"]
    assert (play(watch, cancel(*real)).only["state"], in_full(watch)) == ("cancelled", [])


@pytest.mark.parametrize(
    ("calls", "state", "nature"),
    [
        (
            [alert(SHIP, UNDESIGNATED), alert(HANDHELD, OVERBOARD), cancel(HANDHELD, OVERBOARD)],
            "active",
            "undesignated",
        ),
        ([alert(SHIP, UNDESIGNATED), alert(SHIP, FIRE), cancel(SHIP, FIRE)], "cancelled", "fire"),
        ([alert(HANDHELD, OVERBOARD), cancel(SHIP, FIRE)], "active", "man_overboard"),
        ([alert(HANDHELD, OVERBOARD), ack(HANDHELD, OVERBOARD, by=SHIP)], "active", "man_overboard"),
        ([relay(HANDHELD, OVERBOARD), cancel(SHIP, OVERBOARD)], "active", "man_overboard"),
        (
            [alert(SHIP, FIRE), changed(alert(HANDHELD, OVERBOARD), _6=None), cancel(SHIP, FIRE)],
            "active",
            "undesignated",
        ),
        ([relay(SHIP, OVERBOARD), cancel(SHIP, UNDESIGNATED)], "active", "man_overboard"),
        ([relay(SHIP, UNDESIGNATED), alert(SHIP, FIRE), cancel(SHIP, FIRE)], "cancelled", "fire"),
        (
            [relay(SHIP, FIRE), alert(HANDHELD, FIRE), relay(SHIP, FIRE, to=US), cancel(HANDHELD, FIRE)],
            "cancelled",
            "fire",
        ),
        ([alert(SHIP, FIRE), alert(SHIP, FIRE, NEARBY), cancel(SHIP, FIRE)], "cancelled", "fire"),
        ([alert(SHIP, FIRE), alert(SHIP, FIRE, ELSEWHERE), cancel(SHIP, FIRE, ELSEWHERE)], "active", "fire"),
    ],
)
def test_what_a_cancel_ends(watch, calls, state, nature):
    assert shown(play(watch, *calls))[:2] == (state, nature)
    assert watch.only["other_position"] is None
    assert bool(in_full(watch)) is (state == "active")


def test_a_cancel_leaves_a_damaged_alert_of_another_distress(watch):
    play(
        watch,
        changed(alert(HANDHELD, OVERBOARD), _9=None),
        alert(SHIP, UNDESIGNATED),
        cancel(SHIP, UNDESIGNATED),
    )
    assert [(e["state"], e["nature"]) for e in watch.events] == [
        ("active", "man_overboard"),
        ("cancelled", "undesignated"),
    ]


def test_an_alert_that_comes_late_is_not_ended_by_the_cancel_of_another(watch):
    play(watch, alert(SHIP, UNDESIGNATED), cancel(SHIP, UNDESIGNATED)).hear(
        alert(HANDHELD, OVERBOARD), late_s=100
    )
    assert in_full(watch) == ["Distress alert: 235762000, Man overboard"]


def test_after_a_false_alert_the_other_distress_is_as_it_was(watch):
    play(watch, alert(HANDHELD, OVERBOARD), ack(HANDHELD, OVERBOARD)).silence()
    play(watch, alert(SHIP, FIRE, NEARBY), cancel(SHIP, FIRE, NEARBY), relay(SHIP, FIRE, NEARBY)).wait(600)
    assert (shown(watch), in_full(watch)) == (("acknowledged", "man_overboard", "50°30'N 001°20'W"), [])
    assert in_full(play(watch, alert(SHIP, FIRE, NEARBY))) == ["Distress alert: 235762000, Fire or explosion"]


@pytest.mark.parametrize("slip", [alert(SHIP, SINKING), alert(SHIP, FIRE, ELSEWHERE)])
def test_a_wrongly_recovered_copy_leaves_nothing_standing(watch, slip):
    watch.hear(slip, integrity="recovered").wait(1).hear(alert(SHIP, FIRE))
    assert shown(play(watch, cancel(SHIP, FIRE))) == ("cancelled", "fire", "50°30'N 001°20'W")


@pytest.mark.parametrize(
    ("other", "answer"),
    [
        (alert(SHIP, FIRE, ELSEWHERE), ack(SHIP, FIRE)),
        (alert(HANDHELD, FIRE), ack(HANDHELD, FIRE)),
        (alert(HANDHELD, OVERBOARD), changed(ack(SHIP, FIRE), _13=None)),
    ],
)
def test_an_acknowledgement_answers_no_other_place_or_radio(watch, other, answer):
    assert play(watch, alert(SHIP, FIRE), other, answer).silence().wait(300).sounding == ["unanswered"]


@pytest.mark.parametrize(("answer", "state"), [(ack, "acknowledged"), (cancel, "active")])
def test_an_event_that_an_earlier_release_stored_counts_as_one_distress(watch, answer, state):
    after, text = play(watch, alert(SHIP, SINKING)).restart().log.saved
    stored = json.loads(text)
    for event in stored["events"].values():
        del event["distresses"], event["fixes"], event["disputed"], event["fix_time"]["given_by"]
    watch.log.saved = after, json.dumps(stored)
    assert play(watch.restart(), alert(SHIP, FIRE), answer(SHIP, FIRE)).only["state"] == state


def test_two_radios_that_call_in_turn_are_news_only_once_each(watch):
    play(watch, *[alert(HANDHELD, OVERBOARD), alert(SHIP, FIRE)] * 3, pause_s=40)
    assert watch.raised.count("distress") == 2


@pytest.mark.parametrize("radio", [HANDHELD, SHIP])
def test_the_acknowledgement_of_one_alert_leaves_the_other_waiting(watch, radio):
    play(watch, alert(radio, OVERBOARD), alert(SHIP, UNDESIGNATED), ack(SHIP, UNDESIGNATED)).silence()
    assert watch.wait(300).sounding == ["unanswered"]
    assert (play(watch, ack(SHIP, OVERBOARD)).only["state"], in_full(watch)) == ("acknowledged", [])


@pytest.mark.parametrize(("target", "words"), [({"to": US}, "to us"), ({"area": SEA_AREA}, "to our area")])
def test_a_relay_takes_back_no_acknowledgement_and_says_that_it_is_to_us(watch, target, words):
    play(watch, alert(SHIP, SINKING), ack(SHIP, SINKING)).silence()
    event = play(watch, relay(SHIP, SINKING, **target)).wait(400).only
    assert (event["state"], event["unanswered"], event["acknowledged_s"]) == ("acknowledged", False, 420)
    assert in_full(watch) == [f"Distress relay {words}: 235762000, Sinking"]


@pytest.mark.parametrize(
    ("by", "where", "sounds"),
    [
        (COAST, fix(31, 20, "14:22"), True),
        (COAST, fix(30, 20, "14:22"), True),
        (COAST, (*NO_FIX[:5], 14, 22), True),
        (COAST, HERE, False),
        (COAST, fix(29, 20, "14:10"), False),
        (COAST, NO_FIX, False),
        (THIRD_SHIP, fix(31, 20, "14:22"), False),
    ],
)
def test_after_a_cancel_a_coast_station_s_newer_relay_is_news(watch, by, where, sounds):
    play(watch, alert(SHIP, FIRE), cancel(SHIP, FIRE), relay(SHIP, FIRE, where, by=OTHER_SHIP))
    play(watch, relay(SHIP, FIRE, where, by=by))
    assert watch.reason == ("relayed_after_cancel" if sounds else "already_ended")
    assert (watch.events[0]["state"], bool(in_full(watch))) == ("active" if sounds else "cancelled", sounds)
    assert in_full(play(watch.silence(), relay(SHIP, FIRE, where, by=by))) == []


def test_each_ship_s_relay_of_an_unknown_man_overboard_is_its_own_event(watch):
    first, second = (relay(UNKNOWN, OVERBOARD, NO_FIX, by=by, to=COAST) for by in (OTHER_SHIP, THIRD_SHIP))
    play(watch, first, second, first, second, relay(UNKNOWN, OVERBOARD, NO_FIX))
    assert [each.key for each in watch.reasons] == [
        "unnamed_casualty",
        "relayed_by_another_ship",
        *["nothing_new"] * 3,
    ]
    assert len(in_full(watch)) == 2
    play(
        watch, ack(UNKNOWN, OVERBOARD, NO_FIX), relay_ack(UNKNOWN, OVERBOARD, NO_FIX, by=COAST, to=OTHER_SHIP)
    )
    states = {each["relayed_by"][0]["mmsi"]: each["state"] for each in watch.events}
    assert states == {"211987650": "acknowledged", "244999003": "active"}


def test_a_ship_that_passes_on_a_coast_station_s_relay_brings_nothing_new(watch):
    play(watch, *(relay(UNKNOWN, OVERBOARD, NO_FIX, by=by) for by in (COAST, OTHER_SHIP)))
    assert watch.reason == "nothing_new"


def test_a_far_casualty_stays_an_indication_when_nobody_answers(watch):
    assert (watch.hear(alert(SHIP, SINKING, FAR), **MF).sounding, watch.reason) == (["update"], "far_away")
    assert (watch.restart().wait(300).sounding, watch.only["unanswered"]) == (["update"], True)
    again = alert(SHIP, SINKING, FAR)
    play(watch, again, changed(again, _9=None), again, ack(SHIP, SINKING, NO_FIX), pause_s=240, **MF)
    assert set(watch.raised) == {"update"}


@pytest.mark.parametrize(
    "calls",
    [
        [alert(SHIP, SINKING, FAR), relay(SHIP, SINKING, FAR, to=US)],
        [alert(SHIP, SINKING), relay(SHIP, SINKING, FAR)],
        [alert(SHIP, SINKING), alert(SHIP, SINKING, FAR)],
    ],
)
def test_one_that_is_relayed_to_us_or_may_be_near_is_still_unanswered_aloud(watch, calls):
    assert play(watch, *calls, pause_s=60, **MF).silence().wait(300).sounding == ["unanswered"]


def test_a_flood_pushes_out_the_silenced_and_then_the_undesignated(watch):
    def hear(number, nature):
        watch.wait(0.1).hear(alert((23, 57, number // 100, number % 100, 0), nature))

    hear(0, SINKING)
    hear(1, UNDESIGNATED)
    for number, nature in ((2, FIRE), (3, UNDESIGNATED)):
        hear(number, nature)
        watch.silence([watch.alarms[0]["id"]])
    closed = []
    for number in range(4, 204):
        hear(number, FIRE)
        closed += [e.casualty for e in watch.views if e.closed_by == "flood" and e.casualty not in closed]
    assert closed == ["235700030", "235700020", "235700010", "235700000"]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("where", [HERE, NO_FIX])
@pytest.mark.parametrize(("pause_s", "has_ecc"), [(1, True), (5, False), (30, False), (30, True)])
def test_a_beacon_that_loses_what_tells_it_from_its_sister_has_its_own_event(
    watch, order, where, pause_s, has_ecc
):
    sister = alert(SISTER, OVERBOARD, where)
    faint = changed(sister, _5=None), reduce(xor, sister) if has_ecc else None
    for call, ecc in [(alert(BEACON, OVERBOARD, where), None), faint][::order]:
        assert watch.silence().wait(pause_s).hear(call, ecc=ecc).reason == "new_casualty"
    play(watch, cancel(BEACON, OVERBOARD, where))
    assert {e["casualty"]: e["state"] for e in watch.events} == {
        "972987654": "cancelled",
        "97298765?": "active",
    }


@pytest.mark.parametrize(("pause_s", "has_ecc"), [(1, False), (300, True)])
def test_a_beacon_s_own_damaged_copy_joins_it(watch, pause_s, has_ecc):
    call = alert(BEACON, OVERBOARD)
    watch.hear(call).wait(pause_s).hear(changed(call, _5=None), ecc=reduce(xor, call) if has_ecc else None)
    assert watch.only["casualty"] == "972987654"
