"""A radio with no `ppm`: what it hears before and after it knows its error, and how it learns it."""

from dataclasses import replace

import numpy as np
import pytest
from samples import ALERT, ROUTINE, reception
from scipy.signal import resample_poly
from signals import noisy, wave

from dscwatch.bench import interference
from dscwatch.decoder.decoder import Decoder
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Channel
from dscwatch.protocol.framing import frame_bits
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.radio.calibration import Calibration, Correction
from dscwatch.radio.self_tuning import SelfTuning, can_tune_itself

RATE, CHANNEL_HZ, CENTER_HZ = 192_000, 156_525_000, 156_484_000
STREAM = Stream(RATE, True, CENTER_HZ)
HZ_PER_PPM = 156.525


def sent(ppm, symbols=ALERT, error_hz=0):
    """As a dongle gives it whose tuning and sample clock are both off."""
    clock = 1 + ppm * 1e-6
    offset_hz = (CHANNEL_HZ + error_hz) / clock - CENTER_HZ
    return wave(frame_bits(symbols), "vhf", RATE, iq=True, offset_hz=offset_hz, clock=1 / clock)


def heard(listener, signal, ebn0_db, meanwhile=lambda _now_s: None):
    samples, bursts = noisy(signal, "vhf", RATE, ebn0_db, pad_s=1.1).astype(np.complex64), []
    for at in range(0, len(samples), 4000):
        meanwhile(at / RATE)
        bursts += listener.feed(samples[at : at + 4000])
    outcomes = map(Decoder().decode, bursts + listener.finish())
    return [each for each in outcomes if isinstance(each, Reception)]


@pytest.mark.parametrize(
    ("ppm", "ebn0_db"), [(0, 12), (22, 6), (47, 8), (-65, 20), (100, 6), (-100, 6), (15, 50)]
)
def test_the_first_call_is_heard_once_and_tells_the_error(ppm, ebn0_db):
    (call,) = heard(SelfTuning(STREAM, "vhf", Correction()), sent(ppm), ebn0_db)
    assert call.call.symbols == ALERT
    assert call.origin.frequency_hz == CHANNEL_HZ
    assert call.origin.frequency_error_hz == pytest.approx(-ppm * HZ_PER_PPM, abs=250)


@pytest.mark.parametrize(("known", "ppm", "ebn0_db"), [(47, 47, 6), (47, 0, 9), (-100, 100, 9), (30, 52, 40)])
def test_a_call_is_heard_whether_the_known_error_is_right_or_wrong(known, ppm, ebn0_db):
    listener = SelfTuning(STREAM, "vhf", Correction(known, searching=False))
    (call,) = heard(listener, sent(ppm), ebn0_db)
    assert call.call.symbols == ALERT
    assert call.origin.frequency_error_hz == pytest.approx((known - ppm) * HZ_PER_PPM, abs=250)
    calibration = Calibration("vhf", None)
    calibration.note(call)
    assert calibration.suggested_ppm == pytest.approx(ppm, abs=2)


@pytest.mark.parametrize("at_s", [1.15, 1.45, 1.9])
def test_narrowing_during_a_call_neither_loses_nor_doubles_it(at_s):
    listener = SelfTuning(STREAM, "vhf", Correction())

    def narrow(now_s):
        if now_s >= at_s and listener.correction.searching:
            listener.correct(Correction(47, searching=False))

    calls = heard(listener, np.pad(sent(47), (0, RATE)), 20, narrow)
    assert [each.call.symbols for each in calls] == [ALERT]
    assert listener.modems == 1


@pytest.mark.parametrize("correction", [Correction(), Correction(30, searching=False)])
def test_a_strong_call_on_the_next_channel_is_not_taken_for_ours(correction):
    ours, next_channel = sent(30), sent(30, ROUTINE, 25_000)
    signal = np.pad(ours, (RATE // 10, RATE - len(ours) - RATE // 10))
    signal[: len(next_channel)] += 10 * next_channel
    calls = heard(SelfTuning(STREAM, "vhf", correction), signal, 14)
    assert [each.call.symbols for each in calls] == [ALERT]


def test_in_plain_noise_one_modem_runs_and_after_a_call_it_is_the_one_that_heard_it():
    listener, modems = SelfTuning(STREAM, "vhf", Correction()), []
    signal = np.concatenate([np.zeros(3 * RATE), sent(47), np.zeros(3 * RATE), sent(47, ROUTINE)])
    assert len(heard(listener, signal, 20, lambda now_s: modems.append((now_s, listener.modems)))) == 2
    assert {count for now_s, count in modems if 2 < now_s < 4 or now_s > 7} == {1}
    assert {count for now_s, count in modems if 4.4 < now_s < 4.8} == {2}


@pytest.mark.slow
@pytest.mark.parametrize("ppm", [-100, 47])
@pytest.mark.parametrize(
    "source", [interference.ignition, interference.vhf_spurs, interference.open_microphone]
)
def test_interference_does_not_hide_a_weak_first_call_from_the_energy_detector(source, ppm):
    rng, narrow = np.random.default_rng(1), 48_000
    weak_db = 14 if source is interference.open_microphone else 7
    call = np.pad(sent(ppm), (4 * RATE, RATE)) * np.sqrt(10 ** (weak_db / 10) * 1200 / RATE)
    added = resample_poly(source(len(call) // 4 + 1, narrow, rng), 4, 1)[: len(call)] / 2
    added *= np.exp(2j * np.pi * (CHANNEL_HZ - CENTER_HZ - ppm * HZ_PER_PPM) / RATE * np.arange(len(call)))
    samples = 0.001 * (call + added + rng.standard_normal(2 * len(call)).view(complex) / np.sqrt(2))
    listener = SelfTuning(STREAM, "vhf", Correction())
    outcomes = map(Decoder().decode, listener.feed(samples) + listener.finish())
    assert [each.call.symbols for each in outcomes if isinstance(each, Reception)] == [ALERT]


@pytest.mark.slow
def test_a_weak_first_call_is_heard_in_a_stream_of_10_million_samples_a_second():
    rate, rng = 9_984_000, np.random.default_rng(1)
    signal = np.pad(sent(47), (RATE, RATE // 4)).astype(np.complex64) * np.sqrt(10**0.6 * 1200 / rate)
    listener, bursts = SelfTuning(replace(STREAM, rate_hz=rate), "vhf", Correction()), []
    for piece in np.array_split(signal, 20):
        noise = rng.standard_normal(104 * len(piece), np.float32).view(np.complex64) / np.sqrt(2)
        bursts += listener.feed(0.01 * (piece.repeat(52) + noise))
    outcomes = map(Decoder().decode, bursts + listener.finish())
    assert [each.call.symbols for each in outcomes if isinstance(each, Reception)] == [ALERT]


def test_only_iq_of_one_vhf_channel_tunes_itself():
    assert can_tune_itself(STREAM)
    assert not can_tune_itself(replace(STREAM, channels=(Channel(CHANNEL_HZ), Channel(156_550_000))))
    assert not can_tune_itself(Stream(RATE, True, 2_200_000))
    assert not can_tune_itself(Stream(RATE, False, CHANNEL_HZ))


def taught(*readings, given=None, remembered=None):
    """Each reading is a sender's number, and the error in ppm that its call shows."""
    calibration = Calibration("vhf", given, remembered)
    for sender, ppm in readings:
        symbols = (*ALERT[:4], sender, *ALERT[5:])
        error_hz = ((given or 0) - ppm) * HZ_PER_PPM
        calibration.note(reception(symbols, frequency_hz=CHANNEL_HZ, frequency_error_hz=error_hz))
    return calibration


@pytest.mark.parametrize(
    ("readings", "remembered", "basis", "ppm"),
    [
        ([], None, "searching", 0),
        ([(10, 80)] * 20, None, "searching", 0),
        ([(10, 46), (20, 48)], None, "learned", 47),
        ([(10, 80), (20, 46), (10, 80), (30, 48)], None, "learned", 47),
        ([(10, 46), (20, 48), (30, 80), (30, 80)], None, "searching", 47),
        ([(10, 46), (20, 48), (30, 80), (10, 46)], None, "learned", 47),
        ([(10, 80), (20, 80), (30, 80), (40, -80), (50, -80)], None, "searching", 80),
        ([(10, -70), (20, -70), (30, 90)], None, "searching", -70),
        ([(10, -70), (20, -70), (30, 90), (40, 90), (50, 90)], None, "searching", 90),
        ([(99, -70), *((n, 90) for n in range(15))], None, "learned", 90),
        ([], 47, "remembered", 47),
        ([(10, 45)], 47, "remembered", 47),
        ([(10, 0)], 47, "searching", 47),
        ([(10, -80), (20, -80)], 80, "learned", -80),
    ],
)
def test_two_stations_move_the_correction_and_one_casts_doubt(readings, remembered, basis, ppm):
    calibration = taught(*readings, remembered=remembered)
    assert calibration.basis == basis
    assert calibration.correction == Correction(ppm, searching=basis == "searching")


def test_it_follows_a_dongle_as_it_warms():
    calibration = taught(*((10 * (n % 7), 30 + n) for n in range(26)))
    assert (calibration.basis, calibration.correction.ppm) == ("learned", 53)


@pytest.mark.parametrize("given", [0, 20])
def test_a_given_ppm_is_kept_whatever_is_heard_or_remembered(given):
    calibration = taught((10, 46), (20, 48), given=given, remembered=-30)
    assert (calibration.basis, calibration.correction) == ("given", Correction(given, searching=False))
    assert calibration.suggested_ppm == 47


def test_a_damaged_call_teaches_nothing():
    calibration = Calibration("vhf", None, 47)
    call = reception(ALERT, frequency_hz=CHANNEL_HZ, frequency_error_hz=5000)
    calibration.note(replace(call, integrity=Integrity.DAMAGED))
    assert (calibration.basis, calibration.suggested_ppm) == ("remembered", None)


@pytest.mark.parametrize("second_ppm", [47, 0])
def test_a_call_right_after_a_strong_one_is_heard_though_that_was_mistuned(second_ppm):
    signal = np.concatenate([10 * sent(47, ROUTINE), sent(second_ppm)])
    calls = heard(SelfTuning(STREAM, "vhf", Correction()), signal, 9)
    assert [each.call.symbols for each in calls] == [ROUTINE, ALERT]
