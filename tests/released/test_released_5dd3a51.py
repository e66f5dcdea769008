"""What 5dd3a51 added to a running watch: AIS, voice, the test alarm, a dongle's tuning and NMEA 2000."""

import io
import json
import re
import shutil
import sys
import time
import wave
from contextlib import ExitStack
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from released import air
from released.equipment import Dongle, Transponder, web_hook
from released.outside import KEEP_INPUT, TOKEN, Inbox, clock_at, dscwatch, eventually, json_lines, running
from released.pinning import CLOCKED, MEASURED, assert_pinned, assert_same
from released.private_broker import MOSQUITTO, private_broker

BEARER = {"Authorization": f"Bearer {TOKEN}"}
VARIES = {*CLOCKED, *MEASURED, "id", "event_id", "run", "url", "position_age_s", "duration_s", "vessel_type"}
VARIES |= {"sound", "reason"}  # which calls sound is not held
COUNTS = {"messages", "clips", "last_signal_s", "used_mb", "shed_s", "overruns", "restarts"}
LEVELS = {"noise_dbfs", "spectrum_dbfs", "span_hz", "gain_db", "ppm", "suggested_ppm"}
FINE_TIME = re.compile(r"..(\r\n\w{8} .8 )..")  # the last seconds of the time of receipt, which is measured


@pytest.fixture(scope="module")
def aboard(tmp_path_factory, require):
    """All that one daemon gave out, in a test alarm and then for a casualty that AIS places elsewhere."""
    require(MOSQUITTO and shutil.which("gcc"), "mosquitto and gcc")
    folder, seen, ais = tmp_path_factory.mktemp("aboard"), SimpleNamespace(), Transponder()
    with ExitStack() as stack:
        broker, phone, dongle, plotter = map(
            stack.enter_context, (private_broker(folder), web_hook(), Dongle(), Inbox())
        )
        config = f"""
            outputs = ["{plotter.url}?format=n2k-raw", "{broker.url}?station=needles"]
            web.token = "{TOKEN}"
            position.sources = ["{ais.url}"]
            voice = {{record = true, quota_mb = 50}}
            alarm.command = {json.dumps([sys.executable, "-c", KEEP_INPUT])}
            alarm.notify = ["{phone.url}"]
            alarm.heartbeat = "{phone.heartbeat}"
            {dongle.config}
        """
        clock = clock_at(datetime(2026, 3, 1, 14, 22, 5, tzinfo=UTC), folder)
        daemon = stack.enter_context(running(folder, config, clock))
        daemon.post("/api/position", {"lat": 50.6, "lon": -1.7, "time": "09:10"}, **BEARER)
        eventually(lambda: daemon.get("/api/status")["healthy"])
        _test_the_alarm(daemon, folder, seen)
        seen.test_messages, seen.test_frames = list(phone.messages), eventually(plotter.received)
        ais.report(daemon, "235762000", "SEA OTTER", 50.2, -2.5)
        _hear(daemon, dongle)
        _read(daemon, seen)
        seen.event_message = eventually(lambda: broker.received("dscwatch/needles/events"))[-1]
        seen.call_message = eventually(lambda: broker.received("dscwatch/needles/calls"))[0]
        eventually(lambda: any("235762000" in message for message in phone.messages))
        daemon.stop()
        seen.alarm_inputs = json_lines((folder / "alarms.jsonl").read_text())
    return seen


def _test_the_alarm(daemon, folder, seen):
    flags = f"--plotter --config watch.toml --web 127.0.0.1:{daemon.port}"
    seen.test_report = dscwatch(folder, "test-alarm", *flags.split())
    seen.calls_after_test = daemon.get("/api/calls")


def _hear(daemon, dongle):
    dongle.call(air.ALERT)
    eventually(lambda: daemon.get("/api/status")["voice"]["listening"])
    dongle.call(air.URGENCY)
    due_s = 0

    def is_recorded():
        """A busy computer gives up voice, so it may have to be said again."""
        nonlocal due_s
        if time.monotonic() > due_s:
            dongle.speak()
            due_s = time.monotonic() + 6
        return (calls := daemon.get("/api/calls"))[1:] and calls[0]["voice"]

    eventually(is_recorded)


def _read(daemon, seen):
    seen.calls, seen.events, seen.status = (
        daemon.get(f"/api/{name}") for name in ("calls", "events", "status")
    )
    for each in (*seen.calls, *seen.events, *seen.status["voice"]["urgencies"]):
        del each["voice"][1:]
        if "voice were missed" in (each["voice_note"] or ""):  # the computer was busy
            each["voice_note"] = None
    url = seen.events[0]["voice"][0]["url"]
    seen.clip, seen.part = (daemon.request(url, **BEARER, **more) for more in ({}, {"Range": "bytes=4-11"}))
    seen.answers = {
        "accept floor": daemon.request("/api/radios/dongle/accept-floor", {}, **BEARER),
        "accept floor, no radio": daemon.request("/api/radios/none/accept-floor", {}, **BEARER),
        "clip, no token": daemon.request(url),
        "no clip": daemon.request("/api/voice/none.wav", **BEARER),
        "test, during a distress": daemon.request("/api/alarms/test", {}, **BEARER),
        "position, bad time": daemon.request(
            "/api/position", {"lat": 1, "lon": 1, "time": "25:00"}, **BEARER
        ),
    }


def test_calls(aboard):
    assert_pinned("5dd3a51/http-calls", aboard.calls, VARIES)
    assert {call["sound"] for call in aboard.calls} <= {"alarm", "indication", "none"}


def test_events(aboard):
    assert_pinned("5dd3a51/http-events", aboard.events, VARIES)


def test_status(aboard):
    added = {key: aboard.status[key] for key in ("ais", "own_position", "radios", "voice", "waking")}
    results = sorted(aboard.status["test"]["results"], key=lambda each: each["name"])
    added["test"] = aboard.status["test"] | {
        "results": [each | {"name": each["name"].split()[0]} for each in results]
    }
    added["alarms"] = [alarm for alarm in aboard.status["alarms"] if alarm["cause"] == "distress"]
    added["own_position"] = added["own_position"] | {"warning": bool(added["own_position"]["warning"])}
    added["radios"] = [each | {"last_signal_s": each["last_signal_s"] or 0} for each in added["radios"]]
    if added["voice"]["shed_s"]:  # the computer was busy
        added["voice"] = added["voice"] | {"problem": None}
    assert_pinned("5dd3a51/http-status", added, {*VARIES, *COUNTS, *LEVELS})
    assert isinstance(aboard.status["indications"], list)


def test_an_entered_position_ages_from_its_time(aboard):
    position = aboard.status["own_position"]
    assert position["time"].startswith(("2026-03-01T09:10:0", "2026-03-01T09:09:59"))
    assert position["age_s"] == pytest.approx(5.2 * 3600, abs=120)


def test_answers_of_the_new_routes(aboard):
    assert_pinned("5dd3a51/http-answers", {case: list(answer) for case, answer in aboard.answers.items()})


def test_a_voice_clip_is_served_whole_or_by_range(aboard):
    status, kind, content = aboard.clip
    assert (status, kind) == (200, "audio/wav")
    assert aboard.part == (206, "audio/wav", content[4:12])
    with wave.open(io.BytesIO(content)) as clip:
        assert (clip.getnchannels(), clip.getsampwidth(), clip.getframerate()) == (1, 2, 8000)
        assert clip.getnframes() / 8000 == pytest.approx(aboard.events[0]["voice"][0]["duration_s"], abs=0.1)


def test_the_test_alarm_reaches_the_phone_and_the_plotter_but_not_the_log(aboard):
    assert [line.split()[0] for line in aboard.test_report.splitlines()] == ["ok"] * 3
    assert any("TEST" in message for message in aboard.test_messages)
    assert aboard.test_frames[0].startswith("11FB1046 00 3E 70 70 63 63 63")  # from 999999000
    assert aboard.calls_after_test == []


def test_the_alarm_command(aboard):
    raised = next(each for each in aboard.alarm_inputs if each["alarm"]["cause"] == "distress")
    assert_pinned("5dd3a51/alarm-command", raised, VARIES)


def test_what_a_station_sends(aboard):
    assert_pinned(
        "5dd3a51/mqtt-station", {"call": aboard.call_message, "event": aboard.event_message}, VARIES
    )


def test_a_replay_as_nmea_2000_and_as_records(tmp_path):
    alerts, outputs = {"plotter": [air.ALERT], "full": [air.ALERT, air.ROUTINE, air.URGENCY]}, {}
    for profile, calls in alerts.items():
        (tmp_path / "calls.s16").write_bytes(b"".join(map(air.audio, calls)))
        flags = f"--rate {air.RATE} --center 156.525M --start 2026-03-01T14:21:30Z --format json"
        output = f"file:{profile}.raw?format=n2k-raw&profile={profile}"
        record, *_ = json_lines(dscwatch(tmp_path, "replay", "calls.s16", *flags.split(), "--output", output))
        frames = (tmp_path / f"{profile}.raw").read_bytes().decode()
        outputs[profile] = FINE_TIME.sub(r"..\1..", frames).splitlines(True)
    outputs["plotter"] = outputs["plotter"][:9]  # the frames of one call: how often it is sent is not held
    assert_pinned("5dd3a51/n2k-raw", outputs)
    assert_same({"from_name": None, "to_name": None, "casualty_name": None}, record)
