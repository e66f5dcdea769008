"""Whatever two channels hold, each call comes out once."""

import shutil
import subprocess
from functools import cache

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import fftconvolve
from typer.testing import CliRunner

from dscwatch import decode_file, decode_samples
from dscwatch.cli.app import app
from dscwatch.protocol.bands import Band
from dscwatch.recording.channel_mixes import ChannelMixes
from dscwatch.synth.terms import call_from_terms
from dscwatch.synth.waveform import synthesize

RATES_HZ = {"vhf": 24000, "hf": 8000}
FIRST, SECOND = "235999001", "235999002"


@cache
def sent(band, sender=FIRST, **keywords):
    call = call_from_terms({"from": sender}, Band(band))
    return synthesize(call, Band(band), RATES_HZ[band], dots=20, **{"iq": False, **keywords})


def microphone(sound, rate_hz, chance):
    """Up to 2 m farther off, in a cabin whose reverberation is 10 dB down and lasts 0.2 s."""
    delay = int(chance.uniform(0, 0.006) * rate_hz)
    tail = chance.normal(size=rate_hz // 5) * np.geomspace(1, 1e-3, rate_hz // 5)
    room = np.concatenate([np.zeros(delay), [1], 0.3 * tail / np.linalg.norm(tail)])
    return hissing(fftconvolve(sound, room)[: len(sound)] * chance.uniform(0.2, 0.7), chance)


def hissing(sound, chance):
    return sound + chance.normal(0, 0.02, len(sound))


@pytest.fixture
def stereo(tmp_path, require):
    def save(band, left, right, suffix=".wav"):
        wavfile.write(path := tmp_path / "a.wav", RATES_HZ[band], np.column_stack([left, right]).astype("f4"))
        if suffix != ".wav":
            require(shutil.which("ffmpeg") is not None, "ffmpeg")
            subprocess.run(
                ["ffmpeg", "-v", "error", "-i", path, "-b:a", "64k", path.with_suffix(suffix)], check=True
            )
        return path.with_suffix(suffix)

    return save


def heard(path, **keywords):
    records = (each.record() for each in decode_file(path, **keywords))
    return [(each["from"], each["frequency_hz"]) for each in records]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("band", "channel_hz", "repeats"), [("vhf", 156_525_000, 5), ("hf", 2_187_500, 1)])
def test_two_microphones(stereo, caplog, band, channel_hz, repeats, seed):
    chance = np.random.default_rng(seed)
    sides = (microphone(sent(band, repeats=repeats), RATES_HZ[band], chance) for _ in range(2))
    assert heard(stereo(band, *sides), center_hz=channel_hz) == [(FIRST, channel_hz)] * repeats
    assert not caplog.text


@pytest.mark.parametrize("suffix", [".wav", ".mp3"])
@pytest.mark.parametrize("gains", [(1, 1), (1, -1), (0, 1)])
def test_sides_that_are_equal_in_antiphase_or_silent(stereo, suffix, gains):
    sides = (gain * sent("vhf", snr_db=25) for gain in gains)
    assert heard(stereo("vhf", *sides, suffix)) == [(FIRST, None)]


@pytest.mark.parametrize("gains", [(1, 1), (1, -0.5), (1, 0)])
def test_such_sides_need_one_modem(gains):
    block = np.outer(sent("vhf", snr_db=25), gains)
    assert [view for view, _ in ChannelMixes(iq=False, may_be_iq=True).split(block)] == [0]


@pytest.mark.parametrize("band", RATES_HZ)
def test_two_receivers_with_different_calls_at_once(stereo, band):
    path = stereo(band, sent(band, snr_db=25), sent(band, SECOND, snr_db=25, seed=1))
    assert sorted(heard(path, band=band)) == [(FIRST, None), (SECOND, None)]


def test_a_receiver_whose_squelch_opens_late(stereo):
    quiet = np.zeros(12 * RATES_HZ["vhf"])
    path = stereo("vhf", np.append(sent("vhf"), quiet), np.append(quiet, sent("vhf", SECOND)), ".m4a")
    calls = [(each.record()["from"], each.origin.offset_s) for each in decode_file(path, band="vhf")]
    assert calls == [(FIRST, pytest.approx(0.27, abs=0.01)), (SECOND, pytest.approx(12.27, abs=0.01))]


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".mp3"])
@pytest.mark.parametrize(
    ("band", "channel_hz", "offset_hz"), [("vhf", 156_525_000, 0), ("hf", 2_187_500, 1200)]
)
def test_iq_keeps_its_frequency_though_a_side_decodes_too(stereo, suffix, band, channel_hz, offset_hz):
    iq = sent(band, iq=True, offset_hz=offset_hz, snr_db=30)
    path = stereo(band, iq.real, iq.imag, suffix)
    assert heard(path, center_hz=channel_hz - offset_hz) == [(FIRST, channel_hz)]


def test_swapped_iq_in_a_lossy_file(stereo):
    iq = sent("hf", iq=True, offset_hz=-1500, snr_db=30)
    path = stereo("hf", iq.imag, iq.real, ".mp3")
    assert heard(path, center_hz=2_189_000, swap_iq=True) == [(FIRST, 2_187_500)]


def test_the_best_side_stands_for_the_call(stereo):
    whole = sent("vhf", snr_db=25)
    holed = sent("vhf", snr_db=40, seed=1).copy()
    holed[round(0.52 * 24000) : round(0.62 * 24000)] = 0
    assert [each.integrity for each in decode_samples(holed, 24000)] == ["damaged"]
    assert [each.integrity for each in decode_file(stereo("vhf", holed, whole))] == ["checked"]


@pytest.mark.parametrize(
    "spoil",
    [lambda sound: sound + 0.5 * np.roll(sound, 720), lambda sound: sound.clip(-0.2, 0.2)],
    ids=["an echo", "clipping"],
)
def test_one_channel_gives_a_call_once_too(spoil):
    [call] = decode_samples(spoil(sent("hf", offset_hz=-867)), 8000)
    assert (call.origin.offset_s, call.origin.frequency_error_hz) == pytest.approx((0.45, -867), rel=0.02)


@pytest.mark.slow
def test_parts_of_a_call_are_not_counted_as_rejected(stereo):
    iq = sent("hf", iq=True)  # so clean that a spur 70 dB down begins like a call
    result = CliRunner().invoke(
        app, ["replay", "--rejections", "--stereo=iq", str(stereo("hf", iq.real, iq.imag))]
    )
    assert "it lies within a decoded call" in result.stderr
    assert result.stderr.endswith("1 checked; 1 about distress.\n")


def test_a_rejected_signal_is_counted_once_though_a_call_follows(stereo):
    chance = np.random.default_rng(0)
    sound = np.append(sent("vhf", SECOND)[: round(0.37 * 24000)], np.pad(sent("vhf"), (24000, 0)))
    path = stereo("vhf", hissing(sound, chance), hissing(np.roll(sound, 7), chance))
    assert "1 signal rejected" in CliRunner().invoke(app, ["replay", "--band=vhf", str(path)]).stderr
