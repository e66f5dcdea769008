from dataclasses import replace

import numpy as np
import pytest

from dscwatch.bench import channels, scenes, senders
from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scoring import Score, is_wrong
from dscwatch.bench.standard import symbol_errors
from dscwatch.bench.sweep import crossing_db, sweep
from dscwatch.protocol.bands import Band
from dscwatch.protocol.reception import Integrity, Origin, Reception


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def spectrum(samples, rate_hz):
    """Hertz, and the power in each bin."""
    return np.fft.fftfreq(len(samples), 1 / rate_hz), abs(np.fft.fft(samples) / len(samples)) ** 2


def hertz(wave, rate_hz):
    return np.angle(wave[1:] * wave[:-1].conj()) * rate_hz / (2 * np.pi)


@pytest.mark.parametrize(("name", "baud"), [("hf-steady", 100), ("vhf-audio", 1200), ("vhf-iq", 1200)])
def test_energy_of_a_bit_over_noise_density_is_as_asked(name, baud, rng):
    condition = CONDITIONS[name]
    samples = scenes.received(np.ones(5 * condition.rate_hz, np.complex64), condition, 13, rng)
    at_hz, power = spectrum(samples, condition.rate_hz)
    tone = abs(at_hz) == (0 if condition.iq else 1700)
    density = power[~tone].sum() / (condition.rate_hz if condition.iq else condition.rate_hz / 2)
    assert power[tone].sum() / baud / density == pytest.approx(20, rel=0.05)


def test_noise_keeps_its_density_inside_its_band_and_has_none_outside(rng):
    condition = replace(CONDITIONS["hf-steady"], noise_band_hz=(1550, 1850))
    at_hz, power = spectrum(scenes.noise(200_000, condition, rng), 8000)
    assert power.sum() == pytest.approx(scenes.NOISE_POWER * 300 / 4000, rel=0.05)
    assert power[abs(abs(at_hz) - 1700) > 155].sum() < 0.001 * power.sum()


@pytest.mark.parametrize(("fading", "spread_hz"), [(channels.MODERATE, 0.5), (channels.DISTURBED, 1.0)])
def test_fading_is_rayleigh_with_unit_power_and_the_spread_of_f_1487(fading, spread_hz, rng):
    gains = np.array([fading.apply(np.ones(10_000, complex), 1000, rng)[5:] for _ in range(60)])
    power = abs(gains) ** 2
    assert power.mean() == pytest.approx(1, rel=0.1)
    assert np.mean(power < 0.1) == pytest.approx(0.095, abs=0.02)
    deviation_hz = np.sqrt(np.mean(abs(np.diff(gains)) ** 2) / power.mean()) * 1000 / (2 * np.pi)
    assert 2 * deviation_hz == pytest.approx(spread_hz, rel=0.1)


def test_the_second_path_comes_2_ms_late(rng):
    impulse = np.eye(1, 100, dtype=complex)[0]
    assert np.flatnonzero(channels.DISTURBED.apply(impulse, 8000, rng)).tolist() == [0, 16]


def test_lightning_is_brief_and_strong(rng):
    envelope = channels.lightning(300_000, 1000, rng)
    assert np.mean(envelope != 1) == pytest.approx(0.065, abs=0.01)
    assert np.median(20 * np.log10(envelope[envelope != 1])) == pytest.approx(30, abs=1)


def test_drift_is_steady_about_the_offset(rng):
    assert hertz(channels.tuning(8000, 1000, 50, 2), 1000)[[0, -1]] == pytest.approx([42, 58], abs=0.01)


@pytest.mark.parametrize(("name", "away_hz"), [("hf-neighbour", 500), ("vhf-neighbour", 25_000)])
def test_a_neighbour_is_30_db_stronger_on_the_next_channel(name, away_hz, rng):
    condition = CONDITIONS[name]
    wave = condition.interferer.wave(100_000, condition.band, condition.rate_hz, rng)
    at_hz, power = spectrum(wave, condition.rate_hz)
    assert power.sum() == pytest.approx(1000, rel=0.001)
    assert abs(np.average(at_hz, weights=power)) == pytest.approx(away_hz, rel=0.02)


def test_free_running_oscillators_jump_in_phase_and_are_a_little_off(rng):
    bits = np.tile([0, 1], 50)
    heard_hz = hertz(senders.free_running(bits, Band.HF, 8000, rng), 8000)
    errors_hz = abs(heard_hz[[40, 120]] - [85, -85])
    assert all((errors_hz > 0.01) & (errors_hz < 3))
    assert np.median(abs(heard_hz[79::80])) > 500


@pytest.mark.parametrize(("bit", "emphasised_hz"), [(1, 2600), (0, 4200)])
def test_without_pre_emphasis_both_tones_deviate_alike(bit, emphasised_hz, rng):
    for sender, deviation_hz in ((senders.flat_fm, 3400), (senders.exact, emphasised_hz)):
        wave = sender([bit] * 50, Band.VHF, 96_000, rng)
        assert hertz(wave, 96_000).max() == pytest.approx(deviation_hz, rel=0.01)


def test_a_bad_clock_stretches_a_call_by_up_to_1_3_percent():
    true, off = (
        scenes.scene(CONDITIONS[name], 20, 1, np.random.default_rng(1)).sent[0]
        for name in ("hf-steady", "hf-clock")
    )
    assert abs((off.end_s - off.start_s) / (true.end_s - true.start_s) - 1) == pytest.approx(0.0124, abs=1e-4)


def test_marking_tells_right_from_lost_and_wrong(rng):
    scene, other = (scenes.scene(CONDITIONS["vhf-audio"], 25, 2, rng) for _ in range(2))
    mixed, score = replace(scene, sent=scene.sent[:1]), Score()
    score.add(mixed, strict=True)
    assert (score.sent, score.right, score.wrong) == (1, 1, 1)
    assert is_wrong(Reception(other.sent[0].call, Integrity.CHECKED, Origin("", Band.VHF)), scene)
    assert symbol_errors(scene, strict=True) == 0
    silent = replace(scene, samples=0 * scene.samples)
    assert symbol_errors(silent, strict=True) == sum(len(sent.call.symbols) for sent in scene.sent)


def test_a_sweep_finds_a_known_half_point_from_either_side():
    for start_db in (-4, 15):
        shares = {}
        sweep(lambda db, shares=shares: [shares.setdefault(db, 1 / (1 + np.exp(6.4 - db)))], start_db, 25)
        assert crossing_db(shares) == pytest.approx(6.4, abs=0.1)
    assert crossing_db({0: 0.0, 10: 0.4}) is None
