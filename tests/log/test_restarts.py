"""Whatever befalls the log or the clock, a start brings back the events and alarms that stood."""

import json
import shutil
import sqlite3
from contextlib import ExitStack, closing
from datetime import timedelta
from pathlib import Path

import pytest
from log.logged import NOON, eventually, heard, opened
from samples import ACK, ALERT, ALL_SHIPS, FULL_EXPANSION, MAN_OVERBOARD, RELAY, ROUTINE, URGENCY
from watch.calls import NO_FIX, OVERBOARD, UNKNOWN, relay
from watch.on_watch import START, OnWatch, TextLog, changed

from dscwatch.log import logged_watch, schema, writer
from dscwatch.log.history import decode_step
from dscwatch.log.query import Query
from dscwatch.protocol.own_station import OwnStation
from dscwatch.runtime.clock import Moment
from dscwatch.watch.steps import Closed, Heard, Policy, Silenced, Started, Waited

YEARS_S = 3e8


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(writer, "RETRY_S", 0.02)
    monkeypatch.setattr(writer, "PATIENCE_S", 10)


@pytest.fixture
def start(tmp_path):
    """Stops the watch before, lets `meanwhile` at its file, and starts another."""
    with ExitStack() as stack:

        def start(meanwhile=lambda path: None, folder=tmp_path):
            stack.close()
            meanwhile(folder / "log.sqlite3")
            return OnWatch(log=stack.enter_context(opened(folder)), start=NOON)

        yield start


def sql(statement):
    def execute(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return execute


def spoil(*tables):
    def write_over(path):
        with closing(sqlite3.connect(path)) as database:
            pages = [
                page
                for name, page in database.execute("SELECT name, rootpage FROM sqlite_master")
                if name in tables
            ]
        with path.open("r+b") as file:
            for page in pages:
                file.seek((page - 1) * 4096)
                file.write(b"\xa5" * 4096)

    return write_over


@pytest.mark.parametrize(
    "meanwhile", [sql("SELECT 1"), sql("DELETE FROM checkpoint"), spoil("calls"), spoil("checkpoint")]
)
def test_the_checkpoint_is_only_a_cache_and_calls_may_be_corrupt(start, monkeypatch, meanwhile):
    monkeypatch.setattr(logged_watch, "CHECKPOINT_EVERY", 3)
    watch = (
        start().hear(ALERT, FULL_EXPANSION).hear(RELAY).hear(ACK).silence().hear(MAN_OVERBOARD).hear(URGENCY)
    )
    for change in (meanwhile, sql("SELECT 1")):
        again = start(change)
        assert (again.events, again.sounding) == (watch.events, ["distress", "urgency"])


@pytest.mark.parametrize("meanwhile", [spoil("steps"), sql("UPDATE steps SET crc = 1 WHERE id = 2")])
def test_without_its_step_a_logged_alert_is_heard_again(start, meanwhile):
    def with_no_spare(path):
        path.with_name("log.spare").unlink()
        meanwhile(path)

    start().wait(1).take(heard(ALERT, 0.01))
    assert start(with_no_spare).sounding == ["distress"]


def test_a_cut_off_side_file_never_parts_an_alert_from_its_alarm(start, tmp_path):
    start().take(heard(ROUTINE)).take(heard(ALERT))
    files = {name: (tmp_path / name).read_bytes() for name in ("log.sqlite3", "log.sqlite3-wal")}
    seen = set()
    for cut in range(0, len(files["log.sqlite3-wal"]), 4000):
        (folder := tmp_path / str(cut)).mkdir()
        for name, data in files.items():
            (folder / name).write_bytes(data[: len(data) - cut * name.endswith("wal")])
        watch = start(folder=folder)
        seen.add((len(watch.log.find(Query(category="distress"))), len(watch.sounding)))
    assert seen == {(0, 0), (1, 1)}


def test_an_emptied_log_is_warned_of(start, caplog):
    start().hear(ALERT)
    logbook = start(lambda path: path.write_bytes(b"")).log
    logbook.maintain(NOON)
    assert "found empty" in logbook.problem
    assert "found empty" in caplog.text


def test_a_locked_log_is_told_on_standard_error_and_so_is_its_return(start, tmp_path, caplog):
    watch = start()
    with closing(sqlite3.connect(tmp_path / "log.sqlite3", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert watch.hear(ALERT).sounding == ["distress"]
        watch.log.maintain(NOON)
        assert (watch.log.failing, "database is locked" in caplog.text) == (True, True)
    eventually(lambda: not watch.log.failing)
    watch.log.maintain(NOON)
    assert "log is working again" in caplog.text
    assert start().sounding == ["distress"]


def test_a_log_that_answers_late_still_brings_its_events(start, tmp_path):
    start().hear(ALERT)
    with opened(tmp_path) as waiting:  # the first still has the directory
        second = OnWatch(log=waiting, start=NOON).wait(5).hear(MAN_OVERBOARD).silence()
        start(folder=tmp_path / "elsewhere")
        eventually(lambda: len(second.wait(0).events) == 2)
        assert [alarm["text"] for alarm in second.alarms] == ["Distress alert: 235762000, Sinking"]
    assert start().sounding == ["distress"]


def test_urgency_and_a_distress_call_with_no_casualty_sound_again_and_so_does_what_was_brief():
    watch = (
        OnWatch().hear(URGENCY).hear(changed(ALL_SHIPS, _1=112)).hear(changed(ALERT, _3=None)).hear(ALL_SHIPS)
    )
    assert watch.restart(down_s=200).sounding == ["distress", "distress", "urgency", "call"]
    assert watch.silence().restart().sounding == []


def test_what_stopped_by_itself_stays_quiet():
    assert OnWatch().hear(ALL_SHIPS).wait(301).restart().sounding == []


@pytest.mark.parametrize("step_s", [YEARS_S, -YEARS_S])
@pytest.mark.parametrize("reboot", [False, True])
def test_setting_the_clock_before_a_restart_ends_no_alarm(step_s, reboot):
    watch = OnWatch().hear(ALERT).step_clock(step_s).restart(reboot=reboot).wait(3600)
    assert (watch.only["state"], watch.sounding) == ("active", ["unanswered", "distress"])


@pytest.mark.parametrize(("reboot", "closes_in_s"), [(False, 600), (True, None)])
def test_only_a_reboot_renews_the_life_of_an_unsilenced_event(reboot, closes_in_s):
    watch = OnWatch().hear(RELAY).wait(7 * 3600).restart(reboot=reboot).wait(5 * 3600 - 600)
    assert watch.only["closes_in_s"] == closes_in_s


def test_a_warning_of_closing_that_a_kill_cut_short_begins_again():
    watch = OnWatch().hear(RELAY).silence().wait(12 * 3600 - 600).wait(400)
    assert (watch.only["closes_in_s"], watch.restart().only["closes_in_s"]) == (200, 600)


def test_a_silenced_event_from_before_a_weeks_lay_up_closes_only_after_its_warning():
    watch = OnWatch().hear(RELAY).silence().restart(down_s=7 * 86_000, reboot=True)
    assert (watch.only["closes_in_s"], watch.only["elapsed_s"], watch.sounding) == (
        600,
        7 * 86_000,
        ["update"],
    )
    assert watch.wait(600).only["closed_by"] == "age"


@pytest.mark.parametrize("call", [relay(UNKNOWN, OVERBOARD, NO_FIX), URGENCY, ALERT])
@pytest.mark.parametrize(
    ("down_s", "reboot", "in_full"), [(60, False, False), (7200, False, True), (0, True, True)]
)
def test_time_switched_off_is_never_taken_for_none(call, down_s, reboot, in_full):
    watch = OnWatch().hear(call).silence().restart(down_s=down_s, reboot=reboot).hear(call)
    assert (watch.reasons[-1].sound == "alarm") is in_full


FORMAT_1_EVENT = """{"id": "0123456789ab",
 "particulars": {"symbols": [23, 57, 62, 0, 0, 105, 15, 5, 10, 1, 18, 14, 21, 100],
 "expansion": [], "sound": true, "first_hand": true}, "first_heard": "2030-06-01T14:20:20.000Z",
 "last_heard": "2030-06-01T14:21:00.000Z", "first_s": -40.0, "last_s": 0.0, "state": "acknowledged",
 "closed_by": null, "alerts": 1, "track": [], "relayed_by": [], "acknowledged_by": ["002329876"],
 "heard_on": ["VHF"], "listen_on": ["channel 16"], "sounded_briefly": false, "sounded_in_full": true,
 "sounded_unanswered": false, "awaits_operator": false, "saved": "2030-06-01T14:21:00.000Z"}"""


@pytest.mark.parametrize("later_s", [0, YEARS_S])
def test_an_event_of_format_1_is_carried_over_however_long_after(later_s):
    watch = OnWatch(log=TextLog((FORMAT_1_EVENT, "{}")), start=START + timedelta(seconds=later_s))
    for event in (watch.only, watch.restart().only):
        assert (event["id"], event["state"], event["elapsed_s"]) == (
            "0123456789ab",
            "acknowledged",
            later_s + 40,
        )
    assert watch.wait(20).hear(RELAY).reason == "nothing_new"


def test_an_alert_that_format_1_logged_without_its_event_gets_one(start, tmp_path):
    shutil.copy(Path(__file__).with_name("format-1.sqlite3"), tmp_path / "log.sqlite3")
    assert start().only["casualty"] == start().only["casualty"] == "235762000"
    with closing(sqlite3.connect(tmp_path / "log.sqlite3")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (schema.VERSION,)


def test_the_stored_form_of_steps():
    at = {"boot": "b", "uptime_s": 1.5, "time": "2026-03-01T12:00:00+00:00"}
    policy = {"station": {"mmsi": "235762000", "groups": ["023298765"]}, "least_category": 108}
    stored = [
        {"kind": "started", "at": at, "policy": policy, "format_1_events": []},
        {"kind": "silenced", "at": at, "keys": ["a"]},
        {"kind": "closed", "at": at, "event_id": "e"},
        {"kind": "waited", "at": at},
        {"kind": "heard", "at": at, "reception": heard(ALERT).record() | {"late_s": 2.0}},
    ]
    moment, station = Moment("b", 1.5, NOON), OwnStation("235762000", frozenset({"023298765"}))
    steps = [decode_step(json.dumps(each)) for each in stored]
    assert steps == [
        Started(moment, Policy(station, 108)),
        Silenced(moment, ("a",)),
        Closed(moment, "e"),
        Waited(moment),
        Heard(moment, heard(ALERT)),
    ]
    assert steps[-1].reception.late_s == 2
