"""The status, the metrics and `doctor` show the same states, through restarts of a real daemon."""

import json
import re
import subprocess
import sys
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta
from urllib.request import Request, urlopen

import pytest
from daemon.running import PATIENCE_S, RATE, Running, eventually
from samples import ALERT, HF_ALERT
from signals import noisy, wave
from wake.rig import WebHook

from dscwatch.daemon.clock_file import ClockFile
from dscwatch.log.query import Query
from dscwatch.log.reader import open_reader
from dscwatch.protocol.framing import frame_bits
from dscwatch.runtime import clock
from dscwatch.runtime.gnss_clock import GnssClock

WEB = ["--web", "127.0.0.1:0"]
MONTH_S = 30 * 86_400


def ask(daemon, path, body=None):
    url = re.search(r"the console is at (\S+)", daemon.log)[1] + path
    with urlopen(Request(url, body, {"Content-Type": "application/json"}), timeout=PATIENCE_S) as reply:
        return reply.read().decode()


def states(daemon):
    return {part["kind"]: part["state"] for part in daemon.api("status")["parts"] if part["kind"] != "output"}


def try_alarm(daemon):
    ask(daemon, "/api/alarms/test", b"{}")
    eventually(lambda: not daemon.api("status")["test"]["running"])


def again(tmp_path, config):
    (tmp_path / "one" / "pid").unlink()
    (tmp_path / "one").rmdir()
    return Running(tmp_path, config=config, flags=WEB)


@pytest.mark.slow
def test_a_phone_is_unproven_then_failing_through_a_restart_then_proven_through_a_kill(tmp_path):
    with closing(WebHook()) as hook:
        config = f"state_dir = 'state'\nalarm.notify = ['{hook.notify}']"
        with Running(tmp_path, config=config, flags=WEB) as daemon:
            eventually(lambda: states(daemon) == {"radio": "unproven", "log": "proven", "phone": "unproven"})
            assert daemon.api("status")["woken"] == {
                "state": "unproven",
                "text": "Not proven: test the alarm",
            }
            hook.status = 404
            try_alarm(daemon)
            daemon.process.terminate()
            daemon.process.wait()
        with again(tmp_path, config) as daemon:
            assert states(daemon)["phone"] == "failing"
            assert (daemon.api("status")["waking"][0]["ok"], daemon.api("status")["woken"]["state"]) == (
                False,
                "failing",
            )
            hook.status = 200
            daemon.radios["one"].play(ALERT)
            eventually(lambda: (tmp_path / "state/health.json").read_text().count('"proven"') >= 3)
        with again(tmp_path, config) as daemon:
            eventually(lambda: set(states(daemon).values()) == {"proven"})
            answer, metrics = daemon.api("status")["woken"], ask(daemon, "/metrics")
            command = [sys.executable, "-m", "dscwatch", "doctor", "--config", tmp_path / "config.toml"]
            eventually(
                lambda: (
                    "starting" not in (saved := (tmp_path / "state/health.json").read_text())
                    and str(daemon.process.pid) in saved
                )
            )
            report = " ".join(
                subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()
            )
    assert (answer["state"], f"Will I be woken? {answer['text']}" in report) == ("proven", True)
    assert re.search(
        r"phone 1 \(json\) is proven at [-0-9]+ [:0-9]+ UTC: the service accepted a message", report
    )
    assert 'dscwatch_part_state{kind="phone",name="phone 1 (json)",state="proven"} 1' in metrics
    assert 'dscwatch_woken{state="proven"} 1' in metrics


def test_a_radio_that_is_missing_at_the_start_shows_at_once_but_wakes_nobody_yet(tmp_path):
    radio = "[[radio]]\nsource = 'command'\ncommand = ['false']\nrate = 12000\nsample_format = 's16'"
    with Running(tmp_path, radios=(), config=radio, flags=WEB) as daemon:
        eventually(lambda: daemon.api("status")["radios"][0]["restarts"] >= 2)
        status = daemon.api("status")
    assert (status["healthy"], status["woken"]["state"], status["alarms"]) == (False, "failing", [])


@pytest.mark.parametrize("after_s", [0.05, 0.3])
def test_an_mf_alert_that_ends_just_before_a_stop_is_logged(tmp_path, after_s):
    audio = noisy(wave(frame_bits(HF_ALERT), "hf", RATE), "hf", RATE, 30, pad_s=0) * 3e5
    line = [
        sys.executable,
        "-m",
        "dscwatch",
        "run",
        "--source",
        "-",
        "--channels",
        "2187.5k",
        "--rate",
        str(RATE),
    ]
    line += [
        "--sample-format",
        "s16",
        "--web",
        "off",
        "--state-dir",
        tmp_path,
        "--output",
        f"file:{tmp_path}/out",
    ]
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, bufsize=0
    ) as daemon:
        daemon.stdin.write(bytes(range(16)) * 1500)
        assert b"watching" in daemon.stderr.readline()
        daemon.stdin.write(audio.astype("<i2").tobytes())
        time.sleep(after_s)
        daemon.terminate()
        assert daemon.wait(PATIENCE_S) == 0
    with open_reader(tmp_path / "log.sqlite3") as reader:
        assert [entry.reception.call.symbols for entry in reader.newest_first(Query())] == [HF_ALERT]
    assert json.loads((tmp_path / "out").read_text())["kind"] == "distress_alert"


@pytest.fixture
def computer(monkeypatch):
    """Its clock is a month slow, and GNSS has said so."""
    now = {"system_s": datetime(2030, 6, 1, tzinfo=UTC).timestamp(), "uptime_s": 100.0, "boot": "first"}
    monkeypatch.setattr(clock.time, "time", lambda: now["system_s"])
    monkeypatch.setattr(clock, "uptime_s", lambda: now["uptime_s"])
    monkeypatch.setattr(clock, "boot_id", lambda: now["boot"])
    monkeypatch.setattr(clock, "_gnss", GnssClock())
    for _ in range(7):
        now.update(system_s=now["system_s"] + 1, uptime_s=now["uptime_s"] + 1)
        clock.note_gnss_time(datetime.fromtimestamp(now["system_s"], UTC) + timedelta(seconds=MONTH_S))
    return now


@pytest.mark.parametrize(
    ("boot", "step_s", "error_s"),
    [
        ("first", 0, -MONTH_S),
        ("first", MONTH_S, 0),  # set meanwhile
        ("second", 0, -MONTH_S),
        ("second", MONTH_S + 7200, 0),
        ("second", -3000, -MONTH_S - 2940),  # it began again from an older saved time
    ],
)
def test_the_correction_of_the_clock_outlasts_a_restart(
    tmp_path, monkeypatch, computer, boot, step_s, error_s
):
    ClockFile(tmp_path).close()
    monkeypatch.setattr(clock, "_gnss", GnssClock())
    uptime_s = computer["uptime_s"] + 60 if boot == "first" else 20.0
    computer.update(boot=boot, uptime_s=uptime_s, system_s=computer["system_s"] + 60 + step_s)
    ClockFile(tmp_path)
    assert clock.gnss_error_s() == pytest.approx(error_s, abs=1)
    computer.update(
        system_s=computer["system_s"] + 2 * MONTH_S * (boot == "second")
    )  # NTP, which knows better
    assert boot == "first" or clock.gnss_error_s() == 0
