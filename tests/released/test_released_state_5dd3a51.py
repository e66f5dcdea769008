"""A state directory that 5dd3a51 wrote opens whole."""

import json
import shutil
import sqlite3
from contextlib import ExitStack, closing, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from released.equipment import Dongle, web_hook
from released.outside import RADIO, clock_at, dscwatch, eventually, json_lines, running
from released.pinning import assert_same
from released.private_broker import MOSQUITTO, private_broker
from released.write_state import event_of
from released.write_state_5dd3a51 import BEST_GAIN_DB, DONGLE_PORT, PHONE_PORT, SETTINGS, station

WRITTEN = Path(__file__).with_name("state-5dd3a51")
CALLS, EVENTS, STATUS = (
    json.loads((WRITTEN / f"{name}.json").read_text("utf-8")) for name in ("calls", "events", "status")
)
SOON_AFTER = datetime.fromisoformat(STATUS["time"]) + timedelta(seconds=10)
UNSENT = CALLS[: sum(STATUS["calls"].values())]  # those of the last run
AGES = ("elapsed_s", "position_age_s", "acknowledged_s")


def without(record, *fields):
    return {key: value for key, value in record.items() if key not in fields}


def standing(status):
    """The alarms of events and of urgency calls, without what a start gives anew."""
    alarms = (each for each in status["alarms"] if each["tone"] != "notice" and each["cause"] != "deaf")
    return {f"{each['time']} {each['event_id']} {each['cause']}": without(each, "id") for each in alarms}


def assert_whole(daemon):
    """`voice_note` is left out, because it tells of the radios that there are now."""
    eventually(lambda: daemon.get("/api/events") and daemon.get("/api/status")["voice"]["clips"])
    assert_same([without(call, "voice_note") for call in CALLS], daemon.get("/api/calls"))
    events, status = daemon.get("/api/events"), daemon.get("/api/status")
    assert_same([without(event, "voice_note") for event in EVENTS], events, {*AGES, "age_s"})
    for then, now in zip(EVENTS, events, strict=True):
        assert all(0 <= now[age] - then[age] < 60 for age in AGES if then[age] is not None), (then, now)
    assert standing(status).keys() == standing(STATUS).keys()
    assert_same(standing(STATUS), standing(status), {"elapsed_s"})
    assert status["log"]["ok"]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(WRITTEN, tmp_path, dirs_exist_ok=True)


@pytest.mark.usefixtures("gcc")
@pytest.mark.parametrize(
    ("starts", "loss"),
    [
        pytest.param(2, "", id="as written, and again"),
        pytest.param(1, "DELETE FROM checkpoint", id="from every step"),
        pytest.param(
            1, "DELETE FROM steps WHERE id <= (SELECT after_step FROM checkpoint)", id="from the checkpoint"
        ),
    ],
)
def test_the_daemon_opens_it_whole(folder, starts, loss):
    with closing(sqlite3.connect(folder / "state" / "log.sqlite3")) as log, log:
        log.execute(loss)
    clock = clock_at(SOON_AFTER, folder)
    for _ in range(starts):
        with running(folder, f"outputs = []\n{SETTINGS}\n{RADIO}", clock) as daemon:
            assert_whole(daemon)


def test_log_prints_every_call_before_any_daemon_has_opened_it(folder):
    printed = json_lines(
        dscwatch(folder, "log", "--state-dir", "state", "--names", "names.csv", "--format", "json")
    )
    only_in_http = ("id", "title", "details", "channel", "sentences", "voice", "voice_note", "sound")
    only_in_http += ("reason", "reason_text", "reason_clause")
    assert_same([without(call, *only_in_http) for call in reversed(CALLS)], printed)


@contextmanager
def equipped(folder, best_gain_db=None):
    """The watch as it was set up, with a broker and a phone that answer again."""
    with ExitStack() as stack:
        dongle, phone, broker = map(
            stack.enter_context,
            (Dongle(DONGLE_PORT, best_gain_db), web_hook(PHONE_PORT), private_broker(folder)),
        )
        config = station(broker.url, phone, dongle.config)
        daemon = stack.enter_context(running(folder, config, clock_at(SOON_AFTER, folder)))
        yield daemon, phone, broker


@pytest.fixture(scope="module")
def resumed(tmp_path_factory, require):
    """All that it gave out. Any gain suits the dongle, so that it keeps the one that it starts with."""
    require(MOSQUITTO and shutil.which("gcc"), "mosquitto and gcc")
    folder = shutil.copytree(WRITTEN, tmp_path_factory.mktemp("resumed"), dirs_exist_ok=True)
    with equipped(folder) as (daemon, phone, broker):
        eventually(lambda: any(each["gain_db"] for each in daemon.radio("dongle").get("channels", ())))
        seen = SimpleNamespace(radio=daemon.radio("dongle"))
        listed = [
            clip for each in daemon.get("/api/events") + daemon.get("/api/calls") for clip in each["voice"]
        ]
        seen.clips = {Path(clip["url"]).name: daemon.get(clip["url"]) for clip in listed}
        # News of an event that it was told of goes last, so that nothing more is on its way.
        daemon.post(f"/api/events/{event_of(daemon, '265999007')}/close", {})
        eventually(lambda: any("265999007" in message for message in phone.messages))
        seen.station = eventually(lambda: broker.received("dscwatch/needles/status"))[-1]["payload"]
        eventually(lambda: not any(output["queued"] for output in daemon.get("/api/status")["outputs"]))
        daemon.stop()
        seen.messages = phone.messages
        seen.sent = [each["payload"] for each in broker.received("dscwatch/needles/calls")]
    return seen


def test_its_voice_clips_are_listed_and_served(resumed):
    clips = {path.name: path.read_bytes() for path in (WRITTEN / "state" / "voice").glob("*.wav")}
    assert len(clips) == 2
    assert resumed.clips == clips


def test_the_dongle_starts_with_its_gain_and_its_correction(resumed):
    (then,) = (radio for radio in STATUS["radios"] if radio["name"] == "dongle")
    assert then["ppm"] == pytest.approx(Dongle.PPM, abs=2)
    expected = {"ppm": then["ppm"], "ppm_basis": "remembered", "channels": [{"gain_db": BEST_GAIN_DB}]}
    assert_same(expected, resumed.radio)


def test_the_phone_is_sent_what_it_was_owed_and_nothing_again(resumed):
    about = ("972987654", "219999006", "265999007")  # an alarm, the end of an event, and the test's own
    assert len(resumed.messages) == len(about), resumed.messages
    assert all(any(casualty in message for message in resumed.messages) for casualty in about)


def test_the_unsent_calls_reach_the_broker(resumed):
    sent = sorted(resumed.sent, key=lambda each: each["call"]["time"], reverse=True)
    fields = ("time", "symbols", "integrity", "source")
    assert_same([{"may_be_older": True, "call": {key: call[key] for key in fields}} for call in UNSENT], sent)


def test_the_station_still_offers_the_calls_that_it_had_sent(resumed):
    spans = [span for held in resumed.station["earlier"].values() for lane in held.values() for span in lane]
    assert sum(last - first + 1 for first, last in spans) == len(CALLS) - len(UNSENT)


@pytest.mark.slow
@pytest.mark.usefixtures("gcc")
def test_a_floor_below_the_remembered_one_is_a_fault_until_it_is_accepted(folder, require):
    require(MOSQUITTO, "mosquitto")
    with equipped(folder, BEST_GAIN_DB + 15) as (daemon, _, _):
        eventually(lambda: daemon.radio("dongle").get("can_accept_floor"))
        assert daemon.radio("dongle")["warning"]
        daemon.post("/api/radios/dongle/accept-floor", {})
        eventually(lambda: daemon.radio("dongle")["warning"] is None)
