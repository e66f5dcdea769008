"""A radio that loses samples or calls, or whose computer is too slow, says so."""

import json
import time
from dataclasses import replace
from types import SimpleNamespace
from urllib.request import urlopen

import numpy as np
import pytest
from daemon.running import eventually, free_port
from samples import ALERT, reception
from signals import noisy, wave

from dscwatch.bench.live import real_daemon
from dscwatch.bench.traffic import random_alert
from dscwatch.console.settings import WebSettings
from dscwatch.daemon.receivers import load, receiver
from dscwatch.daemon.receivers.messages import BurstHeard, Loaded, ReceiverSetup, Report, Tuned
from dscwatch.daemon.receivers.supervisor import Supervisor
from dscwatch.decoder.decoder import Decoder
from dscwatch.decoder.rejection import Rejection, RejectionReason
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import CHANNEL_70, Band
from dscwatch.protocol.framing import frame_bits
from dscwatch.protocol.reception import Origin
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.simulated import Air, Simulation, Transmission


class Watched:
    def __init__(self, tunable=True):
        self.supervisor = Supervisor(
            ReceiverSetup(RadioSettings("vhf", "rtlsdr")), lambda _: SimpleNamespace()
        )
        self.supervisor.tick(0)
        self.supervisor.hear(Tuned("watching", {}, tunable, rate_hz=8000), 0)
        self.now_s = self.lag_s = 0.0
        self.rng = np.random.default_rng(1)

    def run(self, seconds, lost=0.0, **report):
        for _ in range(2 * seconds):
            self.now_s, self.lag_s = self.now_s + 0.5, self.lag_s + lost / 2
            lag_s = self.lag_s + self.rng.exponential(0.02)
            self.supervisor.tick(self.now_s)
            self.supervisor.hear(Report(0, dead=False, clipped_share=0, lag_s=lag_s, **report), self.now_s)
        return self.supervisor.status.state, self.supervisor.warning or self.supervisor.status.problem

    def hear(self, count=1, **origin):
        for n in range(count):
            self.supervisor.note(
                reception(ALERT, offset_s=self.now_s + n / 2, snr_db=20, **origin), self.now_s
            )

    def lose(self, count, snr_db=20, apart_s=0.45):
        for n in range(count):
            origin = Origin("vhf", Band.VHF, self.now_s + n * apart_s, snr_db=snr_db)
            self.supervisor.note(Rejection(origin, RejectionReason.NO_END), self.now_s)


@pytest.mark.parametrize(("lost", "words"), [(0.025, "about 2% of its samples"), (0.004, "about 0.3% of")])
def test_a_small_steady_loss_warns_but_is_no_deafness_by_itself(lost, words):
    radio = Watched()
    assert words in radio.run(25, lost)[1]
    assert radio.run(600, lost)[0] == "hearing"
    assert radio.run(30) == ("hearing", None)


def test_neither_a_crystals_error_nor_a_slow_program_is_a_loss():
    assert all(Watched().run(seconds, 150e-6) == ("hearing", None) for seconds in range(20, 60))
    assert Watched(tunable=False).run(60, 0.02) == ("hearing", None)


def test_gaps_in_calls_warn_though_no_samples_seem_missing():
    radio = Watched(tunable=False)
    radio.hear(2, gaps=1)
    assert radio.run(1) == ("hearing", None)
    radio.hear(gaps=1)
    assert "gaps in their samples" in radio.run(1)[1]
    radio.hear(8)
    assert radio.run(1) == ("hearing", None)


@pytest.mark.parametrize(("lost", "cause"), [(0.02, "about 2% of its samples"), (0, "look for distortion")])
def test_calls_that_are_lost_warn_and_after_minutes_are_deafness_until_one_is_heard(lost, cause):
    radio = Watched()
    radio.run(30, lost)
    radio.lose(5)
    state, words = radio.run(240, lost)
    assert (state, "none can be decoded" in words) == ("hearing", True)
    radio.lose(5)
    state, words = radio.run(1, lost)
    assert (state, cause in words) == ("deaf", True)
    radio.hear()
    assert radio.run(30) == ("hearing", None)


@pytest.mark.parametrize("starts", [{"snr_db": 5}, {"apart_s": 0.02}], ids=["weak", "of one call"])
def test_some_starts_are_no_lost_calls(starts):
    radio = Watched()
    radio.lose(12, **starts)
    assert radio.run(1) == ("hearing", None)


def test_the_true_rate_is_told():
    radio = Watched(tunable=False)
    radio.hear(3, clock_error=0.0125)
    assert "set rate = 8100" in radio.run(1)[1]
    assert radio.supervisor.true_rate_hz == 8100


def test_a_slow_computer_is_told_and_hides_no_loss():
    assert "too slow" in Watched().run(1, too_slow=True)[1]
    _, both = Watched().run(25, 0.02, too_slow=True)
    assert "too slow" in both
    assert "samples are being lost" in both


def test_a_slow_start_gets_its_time_and_a_hung_driver_is_started_again():
    supervisor = Supervisor(
        ReceiverSetup(RadioSettings("vhf", "rtlsdr")), lambda _: SimpleNamespace(kill=lambda: None)
    )
    launched_s, lives_s = 0, []
    for now_s in np.arange(0, 850, 0.5):
        before = supervisor.process
        supervisor.tick(now_s)
        if supervisor.process and not before:
            launched_s = now_s
        elif before and not supervisor.process:
            lives_s.append(now_s - launched_s)
        if supervisor.process and now_s == launched_s + 90:
            supervisor.hear(Loaded(), now_s)
    assert lives_s == [165.5, 240.5, 390.5]


def test_a_slow_start_is_no_error_in_the_journal(caplog):
    caplog.set_level("INFO")
    supervisor = Supervisor(ReceiverSetup(RadioSettings("vhf", "rtlsdr")), lambda _: SimpleNamespace())
    for now_s in range(60):
        supervisor.tick(now_s)
    said = [(record.levelname, record.getMessage()) for record in caplog.records]
    assert said == [("INFO", "vhf: it has given no samples yet")]


@pytest.mark.parametrize(("ebn0_db", "heard_when_shed"), [(3.5, False), (12, True)])
def test_shedding_gives_up_only_faint_calls(ebn0_db, heard_when_shed):
    samples = noisy(wave(frame_bits(ALERT), "vhf", 24000, iq=True), "vhf", 24000, ebn0_db, seed=3, pad_s=3)
    for faint_too in (True, False):
        modem = FixedModem(Stream(24000, True, band=Band.VHF), "test")
        modem.seek_faint(faint_too)
        outcomes = map(Decoder().decode, modem.feed(samples) + modem.finish())
        assert any(getattr(each, "call", None) for each in outcomes) == (faint_too or heard_when_shed)


@pytest.mark.parametrize(
    ("work_s", "waited_s", "sheds"), [(0.09, 0.3, False), (0.12, 0.3, True), (0.01, 2, True)]
)
def test_a_receiver_sheds_when_it_falls_behind_and_until_it_has_kept_up(work_s, waited_s, sheds):
    meter = load.Load()
    for block in range(100):
        meter.note(block / 10, 0.1, work_s, waited_s)
    assert meter.too_slow == sheds
    for block in range(100, 420):
        meter.note(block / 10, 0.1, 0.01, 0)
    assert not meter.too_slow


def test_a_receiver_that_is_behind_reports_it_and_still_hears(monkeypatch):
    monkeypatch.setattr(load, "TOO_LATE_S", -1)
    settings, news = RadioSettings("vhf", "simulated", (CHANNEL_70,), rate_hz=96_000), []
    air = Air([Transmission(0.6, CHANNEL_70, bytes(frame_bits(ALERT)))])
    radio = Simulation(air, length_s=1.5, vhf_ppm=47, paced=True)(settings)
    receiver.Receiver(ReceiverSetup(settings), radio, news.append).run()
    assert all(each.too_slow for each in news if isinstance(each, Report))
    outcomes = [Decoder().decode(each.burst) for each in news if isinstance(each, BurstHeard)]
    assert [each.call.symbols for each in outcomes if hasattr(each, "call")] == [ALERT]


@pytest.mark.slow
def test_a_daemon_whose_dongle_loses_5_ms_in_every_200_hears_and_warns():
    rng, port = np.random.default_rng(1), free_port()
    calls = [random_alert(rng, Band.VHF) for _ in range(10)]
    air = Air([Transmission.of(call, CHANNEL_70, 3.07 * n, repeats=5) for n, call in enumerate(calls)])
    radio = RadioSettings("dongle", "simulated", (CHANNEL_70,), rate_hz=240_000)
    simulation = Simulation(air, time.monotonic() + 10, vhf_ppm=47, lost_s=0.005)

    def api(name):
        with urlopen(f"http://127.0.0.1:{port}/api/{name}", timeout=30) as reply:
            return json.load(reply)

    def heard():
        return {tuple(each["symbols"]) for each in api("calls") if each["integrity"] != "damaged"}

    with real_daemon(radio, simulation, web=replace(WebSettings(), port=port)):
        time.sleep(simulation.epoch_s + air.transmissions[-1].end_s - time.monotonic())
        eventually(lambda: len(heard()) >= 9)
        assert heard() <= {call.symbols for call in calls}
        assert "of its samples are being lost" in str(api("status")["warnings"])
