"""What a radio learns of its clock reaches its receiver process, its next run, and `doctor`."""

import json
import time
from dataclasses import replace

import numpy as np
import pytest

from dscwatch.bench.traffic import random_call
from dscwatch.daemon.receivers.learned import Learned, LearnedFile
from dscwatch.daemon.receivers.messages import ReceiverSetup
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.decoder.decoder import Decoder
from dscwatch.doctor.tuning import check_tuning
from dscwatch.protocol.bands import CHANNEL_70, HF_DISTRESS_CHANNELS, Band
from dscwatch.protocol.reception import Reception
from dscwatch.radio.calibration import Correction
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.simulated import Air, Simulation, Transmission

DONGLE = RadioSettings("vhf", "rtlsdr", (CHANNEL_70,), 96_000)


def run_until(done, folder, simulation):
    radios, decoder, deadline_s = (
        Radios([ReceiverSetup(DONGLE, opener=simulation)], folder),
        Decoder(),
        time.monotonic() + 60,
    )
    supervisor = radios.supervisors["vhf"]
    try:
        while not (supervisor.status.report and done(supervisor.status.report.correction)):
            assert time.monotonic() < deadline_s
            for outcome in (decoder.decode(heard.burst) for heard in radios.collect(0.1)):
                if isinstance(outcome, Reception):
                    supervisor.note(outcome, 0)
        return supervisor.status.report.correction
    finally:
        radios.close()


def test_a_receiver_narrows_to_what_was_learned_and_starts_there_next_time(tmp_path):
    rng = np.random.default_rng(1)
    air = Air([Transmission.of(random_call(rng, Band.VHF), CHANNEL_70, at_s) for at_s in (0.5, 1.5)])
    learned = run_until(lambda now: not now.searching, tmp_path, Simulation(air, vhf_ppm=47))
    assert learned.ppm == pytest.approx(47, abs=1)
    assert run_until(lambda _: True, tmp_path, Simulation(Air([]))) == Correction(
        learned.ppm, searching=False
    )


def remembering(folder, ppm):
    memory = LearnedFile(folder)
    memory.keep({DONGLE: Learned(ppm=ppm)}, 0)
    memory.close()


def test_the_error_outlasts_a_change_of_gain_but_not_of_source(tmp_path):
    remembering(tmp_path, 47.0)
    assert LearnedFile(tmp_path).recall(replace(DONGLE, gain_db=20)).ppm == 47
    assert LearnedFile(tmp_path).recall(replace(DONGLE, source="rtlsdr:2")).ppm is None


@pytest.mark.parametrize("spoilt", [None, "x", [], 1e9, float("nan"), 10**400])
def test_a_spoilt_error_is_forgotten(tmp_path, spoilt):
    remembering(tmp_path, 47.0)
    saved = json.loads((tmp_path / "radios.json").read_text())
    saved["radios"]["vhf"]["ppm"] = spoilt
    (tmp_path / "radios.json").write_text(json.dumps(saved))
    assert LearnedFile(tmp_path).recall(DONGLE).ppm is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "corrected by 47 ppm, as learned"),
        ({"ppm": 0}, "corrected by 0 ppm, as the configuration says"),
        ({"source": "rtlsdr:2"}, "not yet known"),
        ({"channels": HF_DISTRESS_CHANNELS}, "cannot learn"),
    ],
)
def test_doctor_says_which_correction_is_used_and_why(tmp_path, change, words):
    remembering(tmp_path, 47.0)
    assert any(words in each.words for each in check_tuning([replace(DONGLE, **change)], tmp_path))
