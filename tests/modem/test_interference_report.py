"""What a channel says that it suffers from. The right lifts are worked out from each source's own power."""

import numpy as np
import pytest
from samples import ALERT

from dscwatch.bench import interference
from dscwatch.bench.channels import DISTURBED, lightning, tuning
from dscwatch.modem import transmitter
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.frontend.interference import InterferenceKind
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import frame_bits

RATES = {Band.VHF: 48_000, Band.HF: 8000}


def noise(seconds, band, rng):
    return transmitter.white_noise(round(seconds * RATES[band]), 1, rng, real=False)


def crashes(count, rate, rng):
    return transmitter.white_noise(count, 1, rng, real=False) * (lightning(count, rate, rng) - 1)


def stream(band):
    return Stream(RATES[band], True, None, band)


def readings(samples, band):
    """One after each second."""
    demodulator, found = FixedModem(stream(band), "test"), []
    for at in range(0, len(samples), RATES[band]):
        demodulator.feed(samples[at : at + RATES[band]])
        (spectrum,) = demodulator.spectra().values()
        found.append({each.kind: each.lift_db for each in spectrum.interference})
    return found


def lift_db(added, band):
    """Over noise of power 1, in the channel's width."""
    mode = plan_listening(stream(band))[0].mode
    inside = abs(np.fft.fftfreq(len(added), 1 / RATES[band])) < (mode.pass_hz + mode.stop_hz) / 2
    return 10 * np.log10(1 + np.mean(abs(np.fft.fft(added)[inside]) ** 2) / len(added))


@pytest.mark.parametrize(
    ("band", "sources", "within_db"),
    [
        (Band.VHF, {InterferenceKind.SPARKS: interference.ignition}, 1),
        (Band.VHF, {InterferenceKind.STEADY: interference.open_microphone}, 1),
        (
            Band.VHF,
            {InterferenceKind.SPARKS: interference.ignition, InterferenceKind.LINES: interference.vhf_spurs},
            1.5,
        ),
        (
            Band.VHF,
            {
                InterferenceKind.STEADY: interference.open_microphone,
                InterferenceKind.LINES: interference.vhf_spurs,
            },
            5,
        ),  # both read low
        (Band.HF, {InterferenceKind.SPARKS: interference.mains}, 1),
        (Band.HF, {InterferenceKind.LINES: interference.hf_spurs}, 1),
        (Band.HF, {InterferenceKind.CRASHES: crashes}, 1.5),
        (Band.HF, {InterferenceKind.SPARKS: interference.mains, InterferenceKind.CRASHES: crashes}, 1.5),
    ],
    ids=lambda value: "+".join(kind.name for kind in value) if isinstance(value, dict) else None,
)
def test_each_kind_is_named_and_measured_and_comes_and_goes_within_ten_seconds(band, sources, within_db):
    rng, rate = np.random.default_rng(11), RATES[band]
    samples = noise(21, band, rng)
    added = {kind: source(10 * rate, rate, rng) for kind, source in sources.items()}
    samples[2 * rate : 12 * rate] += sum(added.values())
    found = readings(samples, band)
    right = {kind: lift_db(each[2 * rate :], band) for kind, each in added.items()}
    assert found[11] == pytest.approx(right, abs=within_db)
    assert list(found[11].values()) == sorted(found[11].values(), reverse=True)
    assert set().union(*found) == set(sources)
    assert found[-1] == {}


@pytest.mark.parametrize("band", Band)
@pytest.mark.parametrize(("signal", "background"), [(30, 1), (1, 0)], ids=["strong", "pure"])
def test_calls_are_no_interference_however_many(band, signal, background):
    rng, rate = np.random.default_rng(3), RATES[band]
    bits = [0, 1] * (100 if band is Band.HF else 10) + list(frame_bits(ALERT))
    call = transmitter.iq(bits, band, rate)
    attempt = np.tile(call, 2 if band is Band.HF else 5)
    faded = DISTURBED.apply(call, rate, rng)
    air = np.concatenate([np.zeros(6 * rate), attempt, np.zeros(rate), faded, np.zeros(2 * rate)])
    samples = signal * air + background * noise(len(air) / rate, band, rng)
    assert not any(readings(samples, band))


def test_a_change_of_gain_neither_raises_a_report_nor_moves_one():
    rng, rate = np.random.default_rng(5), RATES[Band.HF]
    plain = noise(20, Band.HF, rng)
    gain = np.repeat([1, 18, 1, 0.1], 5 * rate)
    assert not any(readings(plain * gain, Band.HF))
    line = tuning(len(plain), rate, 130)
    for found in readings((plain + line) * gain, Band.HF)[9:]:
        assert found == pytest.approx({InterferenceKind.LINES: lift_db(line, Band.HF)}, abs=1)
