"""Each way to be woken, when its device or service fails and when it comes back."""

import io
import itertools
import logging
import os
import time
from contextlib import closing
from datetime import UTC, datetime

import pytest
from daemon.running import eventually, free_port
from gpiozero import Device, OutputDevice
from gpiozero.pins.mock import MockFactory
from samples import ALERT
from stationed import of_status
from typer.testing import CliRunner
from wake.rig import SECRET, WebHook, steps
from watch.on_watch import OnWatch

from dscwatch.cli.app import app
from dscwatch.daemon.sinks import Sinks
from dscwatch.protocol.symbols import Category
from dscwatch.publish.formats.records import record
from dscwatch.snapshot.update import Update
from dscwatch.wake import gpio, heartbeat, lane, phone, sounder, speaker, timed_requests, tones, waker, wakers
from dscwatch.wake.alarm_test import AlarmTest
from dscwatch.wake.settings import WakeSettings
from dscwatch.wake.sounder import Cadence
from dscwatch.watch.alarm import Alarm, Cause, Tone


def scene(*causes):
    alarms = (Alarm(n, cause, f"a {cause}", datetime.now(UTC), 0) for n, cause in enumerate(causes, start=1))
    return Update(alarms={alarm.text: alarm for alarm in alarms})


class Woken(Sinks):
    def test(self):
        self._test = AlarmTest()
        self._test.begin({each.name: each.test() for each in self.of(waker.Waker)})

    def last_test(self):
        return record(self._test.status())

    def problems(self):
        return {each.name: each.health.problem for each in self.of(waker.Waker) if each.health.problem}

    def vouch(self, healthy):
        self.update(of_status(healthy))

    def close(self):
        super().close(drain=False)


@pytest.fixture
def start(monkeypatch, tmp_path):
    for module in (waker, sounder, phone, heartbeat):
        monkeypatch.setattr(module, "IDLE_S", 0.02)
    monkeypatch.setattr(lane, "RETRY_S", 0.05)
    started = []

    def start(silence=None, **settings):
        started.append(each := Woken(wakers.make_wakers(WakeSettings(**settings), silence)))
        each.start(tmp_path)
        return each

    yield start
    for each in started:
        each.close()


@pytest.fixture
def pins(monkeypatch):
    with closing(MockFactory()) as factory:
        monkeypatch.setattr(Device, "pin_factory", factory)
        yield factory
        factory.reset()


def results(woken):
    woken.test()
    eventually(lambda: all(each["ok"] is not None for each in woken.last_test()["results"]))
    return woken.last_test()["results"]


@pytest.mark.parametrize(
    ("sound", "pitches_hz"),
    [
        (Cadence(Tone.DISTRESS), (2200, 1300, 2200, 1300)),
        (Cadence(Tone.DISTRESS, step_s=0.5), (2200, 2200, 1300, 1300)),
        (Cadence(Tone.URGENCY), (2200, 0, 2200, 0)),
    ],
)
def test_the_tones_are_the_standards_and_grow_from_soft_to_loud(sound, pitches_hz):
    first, late = (steps(tones.samples(sound, at_s * 48000, 48000)) for at_s in (0, 86400))
    assert tuple(hz for hz, _ in first) == tuple(hz for hz, _ in late) == pitches_hz
    assert first[0][1] < 0.1 < 0.9 < late[0][1] < 1


def test_a_missing_card_is_reported_before_any_alarm_and_to_phones_and_is_tried_again(
    start, sound, hook, tmp_path, monkeypatch
):
    monkeypatch.setattr(sounder, "MUTE_S", 0)
    monkeypatch.setenv("HOME", str(tmp_path))
    woken = start(speaker="cabin", notify=(hook.notify,))
    assert "cannot play" in eventually(lambda: woken.problems())["speaker"]
    watch = OnWatch().hear(ALERT)
    watch.station.tick({}, sounder.mute(woken.of(sounder.Sounder)))
    woken.update(watch.station.standing)
    eventually(lambda: any("The speaker is not working" in each["message"] for each in hook.messages))
    (tmp_path / ".asoundrc").write_text(f'pcm.cabin "{sound.device}"')
    eventually(lambda: sound.length_s > 0.5 and not woken.problems())
    assert sound.steps()[0][0] == 2200


def test_a_card_that_hangs_is_reported(start, sound, monkeypatch):
    monkeypatch.setattr(speaker, "STALL_S", 0.3)
    os.mkfifo(sound.path)  # which nothing reads
    woken = start(speaker=sound.device)
    woken.update(scene(Cause.DISTRESS))
    eventually(lambda: "takes no sound" in woken.problems().get("speaker", ""))


def test_a_test_takes_the_place_of_a_notice_and_gives_way_to_a_distress(start, pins):
    woken = start(buzzer=17, buzzer_category=Category.DISTRESS)
    woken.update(scene(Cause.DEAF))
    eventually(lambda: pins.pin(17).state)
    woken.test()
    eventually(lambda: len(pins.pin(17).states) > 8)  # the test's three pips
    woken.update(scene(Cause.DEAF, Cause.DISTRESS))
    eventually(lambda: woken.last_test()["results"][0]["text"] == "gave way to a real alarm")
    eventually(lambda: pins.pin(17).state)
    woken.close()
    assert not pins.pin(17).state


def test_a_pin_in_use_is_reported_and_tried_again(start, pins):
    with OutputDevice(17):
        woken = start(buzzer=17)
        (result,) = results(woken)
        assert (result["ok"], "GPIO 17 cannot be used" in result["text"]) == (False, True)
        woken.update(scene(Cause.URGENCY))
    eventually(lambda: pins.pin(17).state and not woken.problems())


def test_a_shorted_button_silences_once_and_is_reported(start, pins, monkeypatch):
    monkeypatch.setattr(gpio, "STUCK_S", 0.2)
    silenced = []
    woken = start(silenced.append, button=27)
    woken.update(scene(Cause.DEAF))
    time.sleep(gpio.SETTLE_S)
    eventually(lambda: pins.pins)
    time.sleep(10 * gpio.POLL_S)  # it must first be seen released
    woken.update(scene(Cause.DEAF, Cause.DISTRESS))  # just as the hand comes down
    pins.pin(27).drive_low()
    assert "held low" in eventually(woken.problems)["button"]
    assert silenced == [[1]]


def test_a_failed_message_is_sent_again_once_and_shows_no_secret(start, hook, caplog, capfd, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(logged := io.StringIO())])
    caplog.set_level(logging.DEBUG)
    hook.status = 503
    urls = (hook.notify, f"json://127.0.0.1:{free_port()}/{SECRET}", f"nothing://{SECRET}")
    woken = start(notify=urls)
    woken.update(scene(Cause.DISTRESS))
    woken.update(scene())  # silenced at once
    eventually(lambda: hook.refused >= 2 and len(woken.problems()) == 3)
    problems = list(woken.problems().values())
    for words, problem in zip(("status 503", "could not be sent", "does not accept"), problems, strict=True):
        assert words in problem
    hook.status = 200
    eventually(lambda: len(woken.problems()) == 2)
    woken.close()
    again = start(notify=urls[:1])
    again.update(scene(Cause.DISTRESS))
    assert results(again)[0]["ok"]
    assert hook.titles == ["DISTRESS: a distress", "TEST of dscwatch"]
    assert "status 503" in logged.getvalue()
    assert SECRET not in f"{problems}{logged.getvalue()}{capfd.readouterr()}"


def test_a_service_that_hangs_holds_up_no_other(start, hook, monkeypatch):
    with closing(WebHook()) as hung:
        hung.answering.clear()
        woken = start(notify=(hung.notify, hook.notify))
        woken.update(scene(Cause.DISTRESS))
        eventually(lambda: hook.messages)
        assert not hung.messages
        monkeypatch.setattr(timed_requests, "LONGEST_S", 0.05)
        with pytest.raises(waker.WakeError, match="no answer"):
            timed_requests.TimedRequests().run(hung.answering.wait)


def test_the_heartbeat_is_fetched_only_while_the_watch_is_healthy(start, hook, monkeypatch):
    monkeypatch.setattr(heartbeat, "RETRY_S", 0.02)
    woken = start(heartbeat=hook.heartbeat)
    woken.vouch(healthy=False)
    assert ("not healthy" in results(woken)[0]["text"], hook.fetches) == (True, [])
    hook.status = 302
    woken.vouch(healthy=True)
    assert "status 302" in eventually(woken.problems)["heartbeat"]
    hook.status = 200
    eventually(lambda: woken.vouch(healthy=True) or not woken.problems())
    monkeypatch.setattr(heartbeat, "VOUCHED_S", 0)  # as when the main loop has hung
    assert ("not healthy" in results(woken)[0]["text"], hook.fetches) == (True, [f"/{SECRET}"])


@pytest.mark.parametrize(
    ("reply", "ok", "words"),
    [
        ([b"OK"], True, "was fetched"),
        ([b'{"ok":true}'], True, "was fetched"),
        (itertools.repeat(b"endless " * 100), True, "was fetched"),
        ([b"OK (not", b" found)"], False, "knows no such check"),
        ([b"OK (rate limited)"], False, "too many fetches"),
        ([f"OK ({SECRET})".encode()], False, "ignored it"),
        ([f'{{"ok": false, "msg": "{SECRET}"}}'.encode()], False, "refused it"),
    ],
)
def test_the_heartbeat_reads_the_start_of_the_reply(start, hook, monkeypatch, reply, ok, words):
    monkeypatch.setattr(heartbeat, "VOUCHED_S", 1000)
    hook.reply = reply
    woken = start(heartbeat=hook.heartbeat)
    woken.vouch(healthy=True)
    (result,) = results(woken)
    assert (result["ok"], words in result["text"], SECRET in result["text"]) == (ok, True, False)


@pytest.mark.parametrize(("web", "status", "cure"), [("off", 2, "remove listen"), (None, 1, "start it")])
def test_the_command_says_why_it_finds_no_watch(tmp_path, web, status, cure):
    (tmp_path / "c.toml").write_text(f"[web]\nlisten = '{web or free_port()}'")
    result = CliRunner().invoke(app, ["test-alarm", "--config", str(tmp_path / "c.toml")])
    assert (result.exit_code, cure in result.stderr) == (status, True)
