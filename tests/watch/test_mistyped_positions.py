"""People mistype. The watch starts at 14:21:00."""

import pytest
from publish.formats.test_plotter_profile import Plotter
from publish.signalk.test_signalk_deltas import Feed
from samples import OTHER_SHIP, SHIP
from wake.test_phone_messages import Told
from watch.calls import FIRE, HERE, ack, alert, fix, relay
from watch.on_watch import OnWatch, changed

from dscwatch.protocol.geography import Point
from dscwatch.synth.ais import position_report

OWN_TEXT, EAST_TEXT = "50°30'N 001°20'W", "50°30'N 001°20'E"


def east(where):
    """With E typed for W."""
    return (where[0] - 10, *where[1:])


def own(*where):
    return alert(SHIP, FIRE, fix(*where))


def relayed(*where, **how):
    return relay(SHIP, FIRE, fix(*where), **how)


def play(*calls, pause_s=60):
    watch = OnWatch()
    for call in calls:
        watch.hear(call).wait(pause_s).restart()
    return watch


def both(watch):
    other = watch.only["other_position"]
    return watch.only["position_text"], other and (other["text"], other["given_by"])


RIGHT, WRONG = alert(SHIP, FIRE), relay(SHIP, FIRE, east(fix(30, 20, "14:22")))


@pytest.mark.parametrize(
    "calls",
    [
        [RIGHT, WRONG],
        [WRONG, RIGHT],
        [RIGHT, WRONG, RIGHT, WRONG],
        [RIGHT, relayed(30, 20, "14:21", by=OTHER_SHIP), WRONG],
        [RIGHT, WRONG, own(30, 20, "14:23")],
        [RIGHT, ack(SHIP, FIRE, east(HERE))],
        [RIGHT, relay(SHIP, FIRE, east(fix(30, 20, "88:88")))],
        [RIGHT, WRONG, relay(SHIP, FIRE, east(fix(30, 20, "14:45")))],
    ],
)
def test_both_are_shown_and_the_casualty_s_own_comes_first(calls):
    watch = play(*calls)
    assert both(watch) == (OWN_TEXT, (EAST_TEXT, "002329876"))
    assert watch.only["other_position"]["apart_nm"] == 101.8
    assert watch.views[0].target.best_call.call.position.point.lon < 0


def test_two_stations_that_disagree_are_both_shown():
    assert both(play(relay(SHIP, FIRE, by=OTHER_SHIP), WRONG, WRONG)) == (EAST_TEXT, (OWN_TEXT, "211987650"))


@pytest.mark.parametrize("stamp", ["14:20", "14:23"])
def test_the_doubt_ends_when_the_station_corrects_itself(stamp):
    assert both(play(RIGHT, WRONG, relayed(30, 20, stamp))) == (OWN_TEXT, None)


def test_a_new_stamp_does_not_make_a_disputed_position_right():
    watch = play(RIGHT, relayed(50, 20, "14:22")).wait(3000).hear(relayed(50, 20, "15:13"))
    assert both(watch) == (OWN_TEXT, ("50°50'N 001°20'W", "002329876"))


def test_the_plotter_keeps_the_casualty_s_own():
    screen = Plotter()
    screen.hear(RIGHT)
    assert screen.hear(WRONG) == []
    assert screen.wait(180) == ["12,2357620000,12,00,00,1503000120,1420,,,S,"]


def test_ais_comes_before_a_relay_that_it_contradicts():
    watch = OnWatch().ais(position_report("235762000", Point(50.5, -1.5))).wait(120).hear(WRONG)
    assert (watch.only["position_source"], watch.only["other_position"]["text"]) == ("ais", EAST_TEXT)


def test_phones_and_signal_k_say_who_gave_the_other():
    told = Told()
    told.after(RIGHT)
    told.after(WRONG)
    assert f"It disagrees by 101.8 NM with {EAST_TEXT} (by DSC, " in told.bodies[-1]
    assert told.bodies[-1].endswith(" old), which 002329876 gave")
    assert (
        f"but 002329876 gives {EAST_TEXT}, 101.8 NM"
        in Feed().hear(RIGHT).hear(WRONG).notification()["message"]
    )
    moved = Feed().hear(RIGHT).wait(60).hear(own(85, 20, "14:22"))
    assert f"but another of its calls gives {OWN_TEXT}, 55 NM" in moved.notification()["message"]


@pytest.mark.parametrize("north_min", [33, 58])
@pytest.mark.parametrize("fresh", [own(31, 20, "14:23"), own(31, 20, "14:21")])
def test_a_fresh_fix_beats_a_relay_that_was_stamped_ahead(north_min, fresh):
    ahead = relayed(north_min, 20, "14:42")
    assert both(play(RIGHT, ahead, fresh, ahead))[0] == "50°31'N 001°20'W"


@pytest.mark.parametrize(
    "stamps", [("15:25", "15:29"), ("13:25", "13:29"), ("14:19", "14:19"), ("88:88", "88:88")]
)
def test_the_casualty_s_new_position_beats_its_earlier_one_whatever_the_stamp(stamps):
    watch = play(RIGHT, own(31, 20, stamps[0]), pause_s=240)
    assert (both(watch), watch.only["position_age_s"]) == (("50°31'N 001°20'W", None), None)
    watch.hear(own(32, 20, stamps[1])).wait(20).hear(relay(SHIP, FIRE))
    assert (both(watch), watch.raised.count("distress")) == (("50°32'N 001°20'W", None), 1)


def test_an_acknowledgement_gives_the_position_of_the_alert_that_was_missed():
    assert both(play(ack(SHIP, FIRE), own(31, 20, "15:22"))) == ("50°31'N 001°20'W", None)


def test_a_casualty_with_no_clock_can_take_back_a_slip():
    right, slip = own(30, 20, "88:88"), own(85, 20, "88:88")
    assert both(play(right, slip, right)) == (OWN_TEXT, ("51°25'N 001°20'W", "235762000"))


def test_a_damaged_alert_from_too_far_off_is_seen_and_heard():
    watch = play(RIGHT, ack(SHIP, FIRE)).silence().hear(changed(own(85, 20, "14:23"), _14=None))
    assert (watch.events[0]["position_text"], watch.sounding) == ("51°25'N 001°20'W", ["distress"])


def test_an_earlier_position_that_comes_late_is_not_new():
    assert both(play(own(31, 20, "14:21")).hear(RIGHT, late_s=300)) == ("50°31'N 001°20'W", None)


@pytest.mark.parametrize("quadrant", [0, 10, 30])
@pytest.mark.parametrize("call", [alert, relay])
def test_0_n_0_e_is_no_position(call, quadrant):
    zeros = call(SHIP, FIRE, (quadrant, 0, 0, 0, 0, 14, 22))
    assert play(zeros).only["position"] is None
    watch = play(RIGHT, zeros)
    assert (both(watch), watch.reason) == ((OWN_TEXT, None), "nothing_new")


@pytest.mark.parametrize("stamp", ["14:24", "14:20", "15:24", "88:88"])
def test_an_alert_from_too_far_off_sounds_in_full_but_only_once(stamp):
    watch = play(RIGHT, ack(SHIP, FIRE)).silence().wait(60).hear(own(85, 20, stamp))
    assert (watch.reason, watch.sounding, watch.only["state"]) == (
        "called_from_elsewhere",
        ["distress"],
        "active",
    )
    assert both(watch) == ("51°25'N 001°20'W", (OWN_TEXT, "235762000"))
    for call in (own(30, 20, "14:25"), own(85, 20, "14:26")):
        assert watch.wait(60).hear(call).reason == "nothing_new"


@pytest.mark.parametrize("stamp", ["15:20", "15:21", "23:18"])
def test_a_first_alert_stamped_in_local_time_still_comes_before_a_mistyped_relay(stamp):
    assert both(play(own(30, 20, stamp), WRONG))[0] == OWN_TEXT
    assert both(play(own(30, 20, stamp), WRONG))[1][0] == EAST_TEXT


def test_a_position_that_is_really_a_day_old_gives_way_to_a_relay():
    assert both(play(own(30, 20, "15:05"), WRONG)) == (EAST_TEXT, None)
