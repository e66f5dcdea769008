"""`dscwatch run`, from the simulated air through each real driver library to a plotter's inputs."""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import suppress

import pytest
from radio.drivers.stand_ins import air_fixture, wait_until  # noqa: F401
from samples import ALERT, HF_ALERT

CHANNEL_70_HZ = 156_525_000
SENTENCE = b"$CDDSC,12,2357620000,12,05,00,1505100118,1421,"


class Watch:
    """The daemon, with a UDP socket and a pty as its outputs."""

    def __init__(self, folder):
        self.folder, self.process = folder, None
        self.udp = socket.socket(type=socket.SOCK_DGRAM)
        self.udp.bind(("127.0.0.1", 0))
        self.plotter, self.port = os.openpty()
        self.received = {self.udp.fileno(): b"", self.plotter: b""}
        for descriptor in self.received:
            os.set_blocking(descriptor, False)

    def start(self, env, **radio):
        config = self.folder / "dscwatch.toml"
        config.write_text("[[radio]]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in radio.items()))
        command = [sys.executable, "-m", "dscwatch", "run", "--config", config, "--format", "json"]
        command += ["--web", "off", "--state-dir", self.folder / "state"]
        command += ["--output", f"udp://127.0.0.1:{self.udp.getsockname()[1]}"]
        command += ["--output", f"serial:{os.ttyname(self.port)}?baud=38400"]
        with (self.folder / "calls").open("w") as calls, (self.folder / "errors").open("w") as errors:
            self.process = subprocess.Popen(command, env=env, stdout=calls, stderr=errors)
        self.says("watching|scanning")

    def errors(self):
        return (self.folder / "errors").read_text()

    def says(self, pattern, after=0):
        wait_until(lambda: re.search(pattern, self.errors()[after:]), self.errors)

    def call(self):
        text = (self.folder / "calls").read_text
        return json.loads(wait_until(lambda: text().endswith("\n") and text(), self.errors).splitlines()[0])

    def on_both_outputs(self, sentence):
        for descriptor in self.received:
            with suppress(BlockingIOError):
                self.received[descriptor] += os.read(descriptor, 4096)
        return all(sentence in data for data in self.received.values())

    def close(self):
        if self.process:  # or the test was skipped
            self.process.terminate()
            self.process.wait()
        self.udp.close()
        os.close(self.plotter)
        os.close(self.port)


@pytest.fixture
def watch(tmp_path):
    watch = Watch(tmp_path)
    yield watch
    watch.close()


def assert_hears_channel_70(air, watch):
    air.send(ALERT, CHANNEL_70_HZ)
    call = watch.call()
    assert (call["symbols"], call["frequency_hz"]) == (list(ALERT), CHANNEL_70_HZ)
    wait_until(lambda: watch.on_both_outputs(SENTENCE), lambda: watch.received)


@pytest.mark.parametrize("driver", ["rtlsdr", "soapy", "rtltcp"])
@pytest.mark.slow
def test_a_call_reaches_udp_and_a_pty_from_a_radio_80_ppm_fast(air, watch, driver):
    air.env["STAND_IN_PPM"] = "80"
    source = air.source(driver)
    watch.start(air.env, source=source, ppm=80)
    assert_hears_channel_70(air, watch)


@pytest.mark.parametrize(("driver", "site_db"), [("rtlsdr", 27), ("soapy", 27), ("rtltcp", -14)])
@pytest.mark.slow
def test_a_radio_finds_its_gain_and_remembers_it(air, watch, driver, site_db):
    air.env["STAND_IN_SITE_DB"] = str(site_db)
    source = air.source(driver)
    watch.start(air.env, source=source)
    memory = watch.folder / "state" / "radios.json"
    wait_until(memory.exists, air.told)
    (radio,) = json.loads(memory.read_text())["radios"].values()
    first_db, *_, last_db = air.told()["gain"]
    assert last_db == radio["gains"][0]["gain_db"]
    assert (first_db - last_db) / site_db > 0.7


@pytest.mark.slow
def test_a_scanning_v3_hears_an_alert_on_its_own_frequency(air, watch):
    source = air.source("rtlsdr")
    watch.start(air.env, source=source, channels="hf")
    air.send(HF_ALERT, 12_577_000)
    call = watch.call()
    assert (call["symbols"], call["frequency_hz"]) == (list(HF_ALERT), 12_577_000)


@pytest.mark.parametrize(
    ("fault", "report"), [("unplugged", "unplugged"), ("silent", "samples have stopped")]
)
@pytest.mark.slow
def test_a_failed_dongle_is_reported_and_heard_again(air, watch, fault, report):
    source = air.source("rtlsdr")
    watch.start(air.env, source=source)
    air.set(fault)
    watch.says(report)
    reported = len(watch.errors())
    air.clear(fault)
    watch.says("watching", after=reported)
    assert_hears_channel_70(air, watch)


@pytest.mark.slow
def test_a_dropped_rtl_tcp_link_is_reported_and_heard_again(air, watch):
    source = air.source("rtltcp")
    watch.start(air.env, source=source)
    air.stop_serving()
    watch.says("closed the connection|broke")
    reported = len(watch.errors())
    air.serve()
    watch.says("watching", after=reported)
    assert_hears_channel_70(air, watch)
