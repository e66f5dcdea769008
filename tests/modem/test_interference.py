from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from samples import ALERT, ROUTINE
from signals import BAUD, heard, receptions, wave

from dscwatch.bench import interference, senders
from dscwatch.decoder.decoder import Decoder
from dscwatch.decoder.rejection import Rejection
from dscwatch.modem.branches import CLEANED, Branches
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.frontend.blanker import without_impulses
from dscwatch.modem.frontend.buffers import Rechunker
from dscwatch.modem.frontend.carriers import LineFilter
from dscwatch.modem.frontend.channeliser import Channeliser
from dscwatch.modem.frontend.cleaner import Cleaner
from dscwatch.modem.modes import HF, VHF_AUDIO, VHF_IQ
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import frame_bits

RATE = {"vhf": 48000, "hf": 8000}
LEAD_S = {"vhf": 2.5, "hf": 6}  # lines take this long to be learnt


def call(symbols, band, ebn0_db, at_s=0.0, *, dots=None, offset_hz=0.0):
    """IQ, to be added to noise of power 1."""
    bits = frame_bits(symbols) if dots is None else [*dots, *frame_bits(symbols, dots=0)]
    signal = wave(bits, band, RATE[band], iq=True, offset_hz=offset_hz)
    strength = np.sqrt(10 ** (ebn0_db / 10) * BAUD[band] / RATE[band])
    return np.pad(strength * signal, (int(at_s * RATE[band]), 0))


def air(band, calls, *sources, seed=1):
    rng, count = np.random.default_rng(seed), max(map(len, calls)) + RATE[band] // 2
    samples = (rng.standard_normal(count) + 1j * rng.standard_normal(count)) / np.sqrt(2)
    for each in calls:
        samples[: len(each)] += each
    return 0.002 * sum((source(count, RATE[band], rng) for source in sources), samples)


def heard_in(band, calls, *sources, seed=1):
    return heard(air(band, calls, *sources, seed=seed), RATE[band], band, strict=False)


@pytest.mark.parametrize(
    ("band", "sources", "weak_db"),
    [
        ("vhf", [interference.ignition], 7),
        ("vhf", [interference.vhf_spurs], 7),
        ("vhf", [interference.ignition, interference.vhf_spurs], 8),
        ("vhf", [interference.open_microphone], 13),
        ("hf", [interference.mains], 7),
        ("hf", [interference.hf_spurs], 8),
        ("hf", [interference.mains, interference.hf_spurs], 9),
    ],
)
@pytest.mark.parametrize("strong", [False, True])
def test_a_call_is_heard_once_through_a_boats_interference(band, sources, weak_db, strong):
    alert = call(ALERT, band, 55 if strong else weak_db, LEAD_S[band])
    assert heard_in(band, [alert], *sources) == [ALERT]


@pytest.mark.parametrize("at_s", [1.0, 1.05, 1.1, 1.15])
def test_the_ends_of_a_call_under_an_open_microphone_are_not_taken_for_crashes(at_s):
    assert heard_in("vhf", [call(ALERT, "vhf", 24, at_s)], interference.open_microphone) == [ALERT]


@pytest.mark.parametrize("surveyed", [False, True])
@pytest.mark.parametrize("ebn0_db", [37, 40, 43, 46])
def test_a_call_about_as_strong_as_an_open_microphone_is_heard(ebn0_db, surveyed):
    samples = air(
        "vhf", [call(ALERT, "vhf", ebn0_db, 0.6, offset_hz=1400)], interference.open_microphone, seed=2
    )
    assert heard(samples, RATE["vhf"], "vhf", strict=False, surveyed=surveyed) == [ALERT]


def test_a_faint_residual_of_a_checked_call_is_not_recovered_as_another():
    def burst(ebn0_db):
        modem = FixedModem(Stream(RATE["vhf"], iq=True, band=Band.VHF), "test")
        samples = air("vhf", [call(ALERT, "vhf", ebn0_db, 0.3)]).astype(np.complex64)
        return max([*modem.feed(samples), *modem.finish()], key=lambda each: each.sync_score)

    decoder, strong, faint = Decoder(), burst(30), burst(7)
    assert Decoder().decode(faint).integrity == "recovered"
    assert decoder.decode(strong).integrity == "checked"
    assert isinstance(decoder.decode(faint), Rejection)


@pytest.mark.parametrize("band", RATE)
@pytest.mark.parametrize("lag_bits", [-130, 170])
def test_two_calls_at_once_are_both_heard(band, lag_bits):
    start_s = 200 / BAUD[band]
    weak = call(ALERT, band, 14, start_s, offset_hz=BAUD[band] / 14)
    strong = call(ROUTINE, band, 24, start_s + lag_bits / BAUD[band])
    found = receptions(air(band, [weak, strong]), RATE[band], band, strict=False)
    assert sorted(each.call.symbols for each in found) == sorted([ALERT, ROUTINE])


def test_a_call_that_fades_under_a_weaker_one_is_read_again_without_it():
    fading, steady = call(ROUTINE, "hf", 36, 1.0), call(ALERT, "hf", 24, 3.13, offset_hz=7)
    fading *= 10 ** (np.interp(np.arange(len(fading)) / len(fading), [0.7, 0.8], [0, -13]) / 20)
    assert sorted(heard_in("hf", [fading, steady])) == sorted([ALERT, ROUTINE])


@pytest.mark.parametrize("pair", [(0, 1), (1, 0)])
def test_a_call_is_heard_under_the_dots_of_a_stronger_one_whichever_bit_ends_them(pair):
    weak, strong = call(ALERT, "hf", 14, 1.0, offset_hz=7), call(ROUTINE, "hf", 32, 1.3, dots=pair * 100)
    assert sorted(heard_in("hf", [weak, strong])) == sorted([ALERT, ROUTINE])


def test_what_subtraction_leaves_of_a_very_strong_call_is_not_heard_as_another():
    alert = call(ALERT, "hf", 71, 1.0113, dots=(0, 1) * 100, offset_hz=47.6)
    assert heard_in("hf", [alert], seed=4) == [ALERT]


def test_a_call_that_only_another_version_gives_keeps_the_time_of_its_burst():
    modem = FixedModem(Stream(RATE["hf"], iq=True, band=Band.HF), "test")
    samples = air("hf", [call(ALERT, "hf", 8, 0.5)]).astype(np.complex64)
    burst = max([*modem.feed(samples), *modem.finish()], key=lambda each: each.sync_score)
    spoilt = replace(
        burst,
        origin=replace(burst.origin, offset_s=1000.0, time=datetime(2026, 3, 1, tzinfo=UTC)),
        bits=(0,) * len(burst.bits),
        signal=replace(burst.signal, samples=samples[: len(burst.signal.samples)]),
        branches=(burst,),
    )
    found = Decoder().decode(spoilt)
    assert (found.call.symbols, found.origin.offset_s, found.origin.time) == (ALERT, 1000, spoilt.origin.time)


def test_the_blanker_leaves_noise_and_the_edges_of_a_call_and_takes_a_spark():
    samples = air("vhf", [call(ALERT, "vhf", 50, 0.5)]).astype(np.complex64)
    assert without_impulses(samples[:20000], 240) is None
    sparked = samples.copy()
    sparked[10000] = 1
    blanked = without_impulses(sparked, 240)
    assert abs(blanked[10000]) < 0.002
    on = slice(24000, -24000)
    np.testing.assert_allclose(blanked[on], samples[on])


@pytest.mark.parametrize("mode", [HF, VHF_AUDIO, VHF_IQ], ids=["MF/HF", "VHF audio", "VHF IQ"])
def test_the_channel_filters_skirt_is_not_taken_for_lines(mode):
    noise = np.random.default_rng(1).standard_normal(2 * 8 * 48_000, np.float32).view(np.complex64)
    baseband, lines = Channeliser(mode, 48_000, 0, iq=True).feed(noise), LineFilter(mode)
    for step in baseband.reshape(-1, mode.step_bits * mode.samples_per_bit):
        assert lines.feed(step) is step


@pytest.mark.parametrize("levelled", [False, True])
def test_the_squelch_rests_the_search_in_noise_and_opens_for_a_weak_call(levelled):
    """Also where the radio's gain control holds the power steady."""
    samples = air("vhf", [call(ALERT, "vhf", 3, 8)]).astype(np.complex64)
    branches, searching = Branches(VHF_IQ), []
    for step in Rechunker(VHF_IQ.step_samples).feed(
        Channeliser(VHF_IQ, RATE["vhf"], 0, iq=True).feed(samples[:412_800])
    ):
        branches.feed(step / np.std(step) if levelled else step, [])
        searching.append(branches.is_searching(CLEANED))
    assert sum(searching[10:40]) <= 4
    assert searching[42]


def free_running(symbols, ebn0_db, seed):
    """With 200 dots, so that each tone is a line for longer than it takes to learn one."""
    keyed = senders.free_running(
        frame_bits(symbols, dots=200), Band.HF, RATE["hf"], np.random.default_rng(seed)
    )
    return np.pad(keyed * np.sqrt(10 ** (ebn0_db / 10) * BAUD["hf"] / RATE["hf"]), (RATE["hf"], 0))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ebn0_db", [8, 13, 30])
def test_the_tones_of_free_running_oscillators_are_not_taken_for_spurs(ebn0_db, seed):
    samples = air("hf", [free_running(ROUTINE, ebn0_db, seed)], seed=seed).astype(np.complex64)
    baseband, branches, arriving = Channeliser(HF, RATE["hf"], 0, iq=True).feed(samples), Branches(HF), []
    for step in Rechunker(HF.step_bits * HF.samples_per_bit).feed(baseband):
        arriving += branches.feed(step, arriving)
        as_it_came, less_carriers, _ = branches.cleaner.energies
        assert less_carriers > 0.9 * as_it_came


@pytest.mark.parametrize("seed", range(4))
def test_a_call_whose_tones_the_cleaner_took_is_read_as_it_came(monkeypatch, seed):
    feed = Cleaner.feed  # it is not told of the call's tones
    monkeypatch.setattr(Cleaner, "feed", lambda self, step, _tones=(), **how: feed(self, step, **how))
    samples = air("hf", [np.pad(free_running(ALERT, 13, seed), (0, 6 * RATE["hf"]))], seed=seed)
    assert heard(samples, RATE["hf"], "hf", strict=True) == [ALERT]


def test_a_spur_that_was_there_before_a_call_is_still_taken_from_its_tone():
    length, lines = HF.step_bits * HF.samples_per_bit, LineFilter(HF)
    noise = np.random.default_rng(1).standard_normal(200 * length).view(complex)
    steps = (noise + 30 * np.exp(2j * np.pi * 85 / HF.rate_hz * np.arange(len(noise)))).reshape(-1, length)
    left = [lines.feed(step, [85.0] if at > 50 else []) for at, step in enumerate(steps.astype(np.complex64))]
    assert np.mean(np.abs(left[-10:]) ** 2) < 10
