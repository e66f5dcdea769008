"""What AIS adds to an event, and what each output is then told. The watch starts at 14:21:00."""

from itertools import pairwise

import pytest
from publish.formats.test_plotter_profile import Plotter
from publish.signalk.test_signalk_deltas import Feed
from samples import REFINEMENT, SHIP
from wake.test_phone_messages import Told
from watch.calls import NO_FIX, OVERBOARD, SINKING, US, alert, cancel, fix, relay
from watch.on_watch import OnWatch

from dscwatch.network.backlog import Item, MqttBacklog
from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.publish.formats.n2k import N2kWriter
from dscwatch.publish.formats.nmea_writer import NmeaWriter
from dscwatch.synth.ais import position_report, static_report

MMSI, BEACON = "235762000", (97, 29, 99, 0, 10)
NAME = static_report(MMSI, "SEA OTTER", "ZZ9A", 36)
LOST = alert(SHIP, SINKING, NO_FIX)
UNTIMED = (*fix(30, 20, "00:00")[:5], 88, 88)


def at(north_min, west_min=20.0, mmsi=MMSI):
    """So many minutes from 50°N 001°W, as `fix` has it."""
    return position_report(mmsi, Point(50 + north_min / 60, -1 - west_min / 60), 90, 4.5)


def said(watch, *keys):
    return tuple(watch.only[key] for key in keys)


@pytest.mark.parametrize("ais_first", [True, False])
def test_an_alert_with_no_position_is_named_and_placed(ais_first):
    watch = OnWatch(Point(50, -1.25))
    if ais_first:
        watch.ais(NAME + at(30, 15)).wait(20).hear(LOST)
    else:
        watch.hear(LOST).ais(NAME + at(30, 15)).wait(20)
    assert watch.only | {
        "name": "SEA OTTER",
        "call_sign": "ZZ9A",
        "vessel_type": "Sailing vessel",
        "course_deg": 90,
        "motion_source": "ais",
        "speed_kn": 4.5,
        "position": {"lat": 50.5, "lon": -1.25},
        "position_text": "50°30.0000'N 001°15.0000'W",
        "position_utc": "14:21",
        "position_source": "ais",
        "position_age_s": 20,
        "other_position": None,
        "range_nm": 30.0,
        "bearing_deg": 0,
        "track": [{"lat": 50.5, "lon": -1.25, "time": "2030-06-01T14:21:00.000Z", "source": "ais"}],
    } == watch.only  # fmt: skip
    assert watch.alarms[0]["text"] == "Distress alert: 235762000 SEA OTTER, Sinking"
    assert len(watch.changes) == 1


def test_the_user_s_name_wins():
    assert OnWatch(names={MMSI: "Dad"}).ais(NAME).hear(LOST).only["name"] == "Dad"


@pytest.mark.parametrize(
    ("call", "ais_before_s", "north_min", "source", "age_s"),
    [
        (alert(SHIP, SINKING, fix(30, 20, "14:00")), 600, 31.2, "ais", 600),
        (alert(SHIP, SINKING, fix(30, 20, "15:20")), 600, 31.2, "dsc", 90),
        (alert(SHIP, SINKING, fix(30, 20, "15:21")), 10, 31.2, "dsc", 30),
        (alert(SHIP, SINKING, fix(30, 20, "15:21")), 10, 30.4, "ais", 10),
        (alert(SHIP, SINKING, fix(30, 20, "15:30")), 10, 30.4, "dsc", 0),  # its clock is ahead of ours
        (alert(SHIP, SINKING, fix(30, 20, "16:30")), 3000, 31.2, "ais", 3000),  # yesterday's
        (alert(SHIP, SINKING, UNTIMED), 10, 31.2, "dsc", None),
        (relay(SHIP, SINKING, UNTIMED), 600, 31.2, "ais", 600),
        (relay(SHIP, SINKING, UNTIMED), 3000, 31.2, "dsc", None),
    ],
)
def test_the_newer_is_shown_of_an_alert_at_15_21_30(call, ais_before_s, north_min, source, age_s):
    watch = OnWatch().wait(3630 - ais_before_s).ais(at(north_min)).wait(ais_before_s).hear(call)
    assert said(watch, "position_source", "position_age_s", "other_position") == (source, age_s, None)
    assert watch.wait(5).ais(at(north_min)).only["position_source"] == "ais"


def test_the_track_follows_both_and_an_old_relay_does_not_pull_it_back():
    watch = OnWatch().hear(alert(SHIP, SINKING)).wait(60).ais(at(30.3)).wait(60).hear(relay(SHIP, SINKING))
    watch.wait(120).hear(alert(SHIP, SINKING, fix(32, 20, "14:25"))).wait(10).ais(at(32.1))
    track = [(round((each["lat"] - 50) * 60, 1), each["source"]) for each in watch.only["track"]]
    assert track == [(30, "dsc"), (30.3, "ais"), (32, "dsc"), (32.1, "ais")]


@pytest.mark.parametrize(
    ("more", "north_min", "disagree"), [((), 32, False), ((), 33, True), ((REFINEMENT,), 32, True)]
)
def test_a_whole_minute_and_a_minute_s_steaming_are_allowed_for(more, north_min, disagree):
    watch = OnWatch().hear(alert(SHIP, SINKING, fix(30, 20, "14:21")), *more).wait(60).ais(at(north_min))
    assert bool(watch.only["other_position"]) is disagree


def test_a_disagreement_stands_until_one_of_them_changes_its_word():
    watch = OnWatch().hear(alert(SHIP, SINKING)).wait(10).ais(at(40)).wait(3000).ais(at(40))
    other = {"lat": 50.5, "lon": -1.3333333, "text": "50°30'N 001°20'W", "source": "dsc", "age_s": 3070}
    assert watch.only["other_position"] == other | {"apart_nm": 10.0, "given_by": MMSI}
    assert watch.wait(10).ais(at(30.2)).only["other_position"] is None
    watch.wait(100).hear(alert(SHIP, SINKING, fix(50, 20, "15:13")))
    assert (watch.only["position_source"], watch.only["other_position"]["source"]) == ("dsc", "ais")
    assert watch.wait(60).hear(alert(SHIP, SINKING, fix(30, 20, "15:14"))).only["other_position"] is None


def test_only_a_sure_mmsi_of_another_vessel_is_matched():
    watch = OnWatch().ais(NAME + at(30)).hear(LOST, integrity="damaged").wait(1)
    assert said(watch, "name", "position") == (None, None)
    assert said(watch.hear(LOST), "name", "position_source") == ("SEA OTTER", "ais")
    placeholder = OnWatch().ais(at(30, mmsi="123456789")).hear(alert((12, 34, 56, 78, 90), SINKING, NO_FIX))
    ours = (
        OnWatch(station=OwnStation("235999100"))
        .hear(alert(US, SINKING, NO_FIX))
        .ais(at(30, mmsi="235999100"))
    )
    assert placeholder.only["position"] is ours.only["position"] is None


def test_ais_alone_neither_raises_nor_prolongs_an_event():
    watch = OnWatch().ais(at(30, mmsi="972999001"))
    assert (watch.events, watch.changes, len(watch.log.steps)) == ([], [], 1)
    watch.hear(alert(BEACON, OVERBOARD, NO_FIX))
    for _ in range(12 * 6):
        watch.wait(600).ais(at(30, mmsi="972999001"))
    assert said(watch, "closed_by", "position_source", "last_heard") == (
        "age",
        "ais",
        "2030-06-01T14:21:00.000Z",
    )


def test_an_ended_event_is_followed_no_further():
    watch = OnWatch().hear(LOST).ais(at(30)).wait(60).hear(cancel(SHIP, SINKING, NO_FIX)).wait(60).ais(at(31))
    assert said(watch, "state", "position_age_s") == ("cancelled", 120)


@pytest.mark.parametrize("reboot", [False, True])
def test_it_outlasts_a_restart_and_goes_on(reboot):
    watch = OnWatch().hear(LOST).ais(NAME + at(30)).wait(10).ais(at(30.1))
    before = watch.only
    assert watch.restart(down_s=30, reboot=reboot).only == before | {"position_age_s": 30, "elapsed_s": 40}
    assert said(watch.ais(at(30.2)), "name", "position_age_s") == ("SEA OTTER", 0)


def test_the_log_and_the_track_are_bounded_and_the_last_report_is_not_lost():
    watch = OnWatch().hear(LOST)
    for second in range(0, 1200, 2):
        watch.ais(at(30 + second / 600)).wait(2)
    lats = [each["lat"] for each in watch.wait(5).restart().only["track"]]
    assert len(watch.log.steps) < 1200 / 5
    assert (len(lats), lats[0], lats[-1]) == (100, 50.5, pytest.approx(50.5 + 1198 / 36_000))
    assert max(b - a for a, b in pairwise(lats)) < (lats[-1] - lats[0]) / 40


def test_a_fault_in_ais_does_not_cost_the_alarm(monkeypatch):
    monkeypatch.setattr("dscwatch.watch.ais_reports.is_news", None)
    watch = OnWatch().ais(at(30)).hear(LOST)
    assert (watch.sounding, len(watch.views)) == (["distress"], 1)
    assert any("AIS" in warning for warning in watch.station.warnings())


def test_a_plotter_is_told_the_first_position_at_once_and_then_seldom():
    screen = Plotter()
    assert screen.hear(LOST) == ["12,2357620000,12,05,00,9999999999,8888,,,S,"]
    screen.watch.ais(at(30.5, 15.25))
    assert screen.wait(1) == ["12,2357620000,12,05,00,1503000115,1421,,,S,E", "1,1,A,2357620000,00,50002500"]
    told = []
    for report in range(1, 121):
        screen.watch.ais(at(30.5 + report / 60))  # 6 knots
        told += [report * 10] * bool(screen.wait(10))
    assert told == [180, 300, 600, 900, 1200]


def test_a_plotter_learns_where_a_casualty_fell_silent():
    screen = Plotter()
    screen.watch.ais(at(30))
    screen.hear(LOST, then_s=200)
    screen.watch.ais(at(31))
    assert (screen.wait(95), screen.wait(10)[0]) == ([], "12,2357620000,12,05,00,1503100120,1424,,,S,E")


def test_nmea_2000_has_the_position_and_the_full_profile_does_not():
    watch = OnWatch().ais(at(30, 15)).hear(LOST)
    (view,) = watch.views
    frames = [bytes.fromhex("".join(line.split()[2:])) for line in N2kWriter({}).offer(view).message.records]
    place = (505_000_000).to_bytes(4, "little") + (-12_500_000).to_bytes(4, "little", signed=True)
    assert place in b"".join(frames)
    assert ",9999999999,8888," in NmeaWriter({"profile": "full"}).call(view.target.best_call).records[0]


def test_signal_k_has_each_position_with_its_source_and_time():
    feed = Feed().hear(alert(SHIP, SINKING)).wait(10).ais(NAME + at(45, 15))
    target = feed.model[f"vessels.urn:mrn:imo:mmsi:{MMSI}"]
    assert target["navigation.position"] == {"latitude": 50.75, "longitude": -1.25}
    assert (target["navigation.courseOverGroundTrue"], target["navigation.speedOverGround"]) == (1.5708, 2.32)
    assert feed.notification()["message"] == (
        "DSC distress: 235762000 SEA OTTER; Sinking; 50°45.0000'N 001°15.0000'W at 14:21 UTC by AIS; "
        "but DSC gives 50°30'N 001°20'W, 15.3 NM from there; listen on channel 16"
    )
    assert feed.beat(100)[-1]["updates"][-1]["timestamp"] == "2026-03-01T14:21:40.000Z"


def test_a_phone_is_told_once_and_once_more_of_a_disagreement():
    told = Told()
    told.after(LOST)
    told.watch.ais(NAME + at(30, 15))
    assert told.news() == ["Position of 235762000 SEA OTTER"]
    assert told.bodies[-1] == (
        "Position 50°30.0000'N 001°15.0000'W at 14:21 UTC (by AIS, 0 s old)\n"
        "Sailing vessel, call sign ZZ9A, course 090°T, speed 4.5 kn"
    )
    told.restart()
    told.watch.wait(10).ais(at(30.1, 15))
    assert told.news() == []
    assert len(told.after(relay(SHIP, SINKING, fix(50, 15, "14:10")))) == 1
    assert "It disagrees by 19.9 NM with 50°50'N 001°15'W (by DSC, 12 min old)" in told.bodies[-1]
    told.watch.wait(10).ais(at(30.2, 15))
    assert told.news() == []


def test_moves_do_not_pile_up_for_a_broker_that_is_away():
    watch, backlog = OnWatch().hear(LOST), MqttBacklog()
    for north_min in (30, 30.1, 30.2):
        backlog.add(Item("events", watch.wait(10).ais(at(north_min)).only, "run", 0, 0.0))
    backlog.add(Item("events", watch.close().only, "run", 0, 0.0))
    waiting = [(item.record["state"], len(item.record["track"])) for item in backlog.due()]
    assert waiting == [("active", 3), ("closed", 3)]
