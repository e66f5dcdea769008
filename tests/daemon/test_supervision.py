"""The supervisor's timing, on a simulated clock."""

import logging
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from samples import ALERT, reception
from signals import noisy, wave

from dscwatch.daemon.receivers.messages import BurstHeard, Failed, ReceiverSetup, Report, Tuned
from dscwatch.daemon.receivers.receiver import Receiver
from dscwatch.daemon.receivers.supervisor import Supervisor
from dscwatch.modem.sample_formats import SampleFormat, to_bytes
from dscwatch.protocol.bands import CHANNEL_70
from dscwatch.protocol.framing import frame_bits
from dscwatch.radio.calibration import Calibration
from dscwatch.radio.capture import Capture, Shortfall
from dscwatch.radio.radio import Radio, RadioSettings

GOOD = Report(0, dead=False, clipped_share=0)


@pytest.fixture(autouse=True)
def _log_to_caplog(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("dscwatch"), "handlers", [])
    caplog.set_level(logging.INFO, "dscwatch")


def supervised(tunable=True, source="rtlsdr"):
    supervisor = Supervisor(
        ReceiverSetup(RadioSettings("vhf", source)), lambda _: SimpleNamespace(kill=lambda: None)
    )
    supervisor.tick(0)
    supervisor.hear(Tuned("watching", {"channel 70": 156_525_000}, tunable), 0)
    return supervisor


def first_deaf_s(supervisor, report=None):
    for now_s in np.arange(0, 60, 0.2):
        if report:
            supervisor.hear(report, now_s)
        supervisor.tick(now_s)
        if supervisor.status.state == "deaf":
            return now_s
    return None


@pytest.mark.parametrize("ever_heard", [False, True])
def test_silence_is_noticed_within_five_seconds(ever_heard):
    supervisor = supervised()
    if ever_heard:
        supervisor.hear(GOOD, 0)
    assert 3 < first_deaf_s(supervisor) < 5


def test_a_sound_radio_is_left_alone():
    assert first_deaf_s(supervised(), GOOD) is None


@pytest.mark.parametrize("tunable", [False, True])
def test_a_dead_input_is_deafness_and_only_a_tuner_is_restarted_for_it(tunable):
    supervisor = supervised(tunable)
    assert first_deaf_s(supervisor, Report(0, dead=True, clipped_share=0)) < 5
    assert supervisor.status.restarts == tunable


def test_retries_back_off_and_never_end_and_the_log_is_not_flooded(caplog):
    supervisor, launches = supervised(), []
    for now_s in np.arange(0, 3600, 0.5):
        supervisor.tick(now_s)
        if supervisor.process:
            launches.append(now_s)
            supervisor.hear(Failed("no dongle"), now_s)
    assert list(np.diff(launches)[:6]) == [0.5, 1, 2, 4, 8, 8]
    assert launches[-1] > 3590
    assert len(caplog.records) == 6


def test_a_daemon_that_keeps_stalling_still_notices_silence():
    supervisor = supervised()
    supervisor.hear(GOOD, 0)
    supervisor.tick(10)
    assert supervisor.status.state == "hearing"
    supervisor.tick(20)
    assert supervisor.status.state == "deaf"


def test_a_recording_that_fails_midway_is_not_played_again():
    supervisor = supervised(False, "file:alert.wav")
    supervisor.hear(Failed("Input/output error"), 1)
    supervisor.tick(60)
    assert (supervisor.status.state, supervisor.status.problem) == ("ended", "Input/output error")


def test_standard_input_is_waited_for_however_late_it_starts():
    supervisor = supervised(False, "-")
    for now_s in range(60):
        supervisor.tick(now_s)
    assert supervisor.status.state == "deaf"
    supervisor.hear(GOOD, 60)
    assert supervisor.status.state == "hearing"


def test_overruns_are_counted_and_reported(caplog):
    supervisor = supervised()
    for now_s in (1, 2):
        supervisor.hear(Report(2, dead=False, clipped_share=0), now_s)
    assert supervisor.status.overruns == 4
    assert "samples were lost" in caplog.text


@pytest.mark.parametrize(("lost_s", "noticed"), [(0, 0), (0.3, 1)])
def test_a_silent_loss_of_samples_is_told_from_jitter_and_drift(lost_s, noticed):
    shortfall, rng = Shortfall(1000), np.random.default_rng(1)
    arrivals_s = np.maximum.accumulate(np.arange(100_000) * 0.02001 + rng.exponential(0.05, 100_000))
    arrivals_s[50_000:] += lost_s
    assert sum(shortfall.noticed(20 * block, at_s) for block, at_s in enumerate(arrivals_s)) == noticed


def test_a_full_queue_drops_samples_and_counts_one_overrun():
    done = threading.Event()

    def flood(deliver, _overrun):
        for _ in range(150):
            deliver(bytes(200))
        done.set()

    radio = SimpleNamespace(sample_format=SampleFormat.CU8, live=True, capture=flood)
    capture = Capture(radio, rate_hz=1000, clock=lambda: 0.0)
    done.wait()
    assert (len(list(capture.blocks())), capture.delivered, capture.overruns) == (100, 10_000, 1)


@pytest.mark.parametrize(("set_ppm", "error_hz"), [(30, 0), (20, -1565)])
def test_ppm_is_corrected_in_software_and_what_is_left_is_reported(set_ppm, error_hz):
    tuned, news = [], []

    def capture(deliver, _overrun):
        offset_hz = CHANNEL_70.frequency_hz - tuned[0] * (1 + 30e-6)
        signal = wave(frame_bits(ALERT), "vhf", 240_000, iq=True, offset_hz=offset_hz)
        deliver(to_bytes(10 * noisy(signal, "vhf", 240_000, 26), SampleFormat.CU8))

    radio = SimpleNamespace(
        sample_format=SampleFormat.CU8,
        rates_hz=(240_000,),
        tunable=True,
        filters=Radio.filters,
        doubt=None,
        gain_db=None,
        gains_db=(),
        live=False,
        buffered_s=0,
        start=lambda _rate, center_hz: tuned.append(center_hz),
        capture=capture,
    )
    Receiver(ReceiverSetup(RadioSettings("vhf", "rtlsdr", ppm=set_ppm)), radio, news.append).run()
    [burst] = [each.burst for each in news if isinstance(each, BurstHeard)]
    assert burst.bits[:520] == tuple(frame_bits(ALERT, dots=0))
    assert burst.origin.frequency_error_hz == pytest.approx(error_hz, abs=60)
    assert burst.origin.level_dbfs == pytest.approx(-20, abs=1)


def test_the_frequency_error_of_calls_suggests_a_ppm(caplog):
    Calibration("vhf", 20).note(reception(ALERT, frequency_hz=156_525_000, frequency_error_hz=-1565))
    assert "suggest ppm = 30" in caplog.text
