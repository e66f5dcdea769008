import numpy as np
import pytest
from scipy import signal

from dscwatch.modem.frontend.channeliser import Channeliser, Decimator, lowpass
from dscwatch.modem.modes import HF, VHF_IQ
from dscwatch.modem.sample_formats import SampleFormat, to_packed, to_samples


@pytest.mark.parametrize(("factor", "phases"), [(1, 1), (1, 49), (2, 18), (50, 8)])
@pytest.mark.parametrize("packed", [False, True])
def test_it_gives_what_mixing_and_filtering_in_full_give_however_the_input_is_cut(factor, phases, packed):
    data = np.random.default_rng(1).integers(0, 256, 2 * 300 * factor, dtype=np.uint8).tobytes()
    samples, taps = to_samples(data, SampleFormat.CU8), lowpass(phases * factor, factor, 0.1, 0.7)
    decimator, given = Decimator(taps, factor, 0.013, iq=True), to_packed(data) if packed else samples
    got = np.concatenate([decimator.feed(each) for each in np.split(given, [3 * factor, 104 * factor])])
    mixed = samples * np.exp(-2j * np.pi * 0.013 * np.arange(len(samples)))
    expected = signal.lfilter(taps, 1, mixed)[factor - 1 :: factor]
    turn = np.exp(-2j * np.pi * 0.013 * (phases - 1) * factor)  # its mixer counts from its first tap
    np.testing.assert_allclose(got, expected * turn, atol=3e-5)


@pytest.mark.parametrize(
    ("mode", "alias_hz", "least_db"),
    [(VHF_IQ, 48_000 - 9000, 60), (VHF_IQ, 96_000 + 3000, 70), (HF, 3200 - 250, 90), (HF, 32_000 + 85, 90)],
)
def test_a_signal_that_would_alias_into_the_channel_is_kept_out(mode, alias_hz, least_db):
    def level_db(hertz):
        tone = np.exp(2j * np.pi * (41_000 + hertz) / 2.4e6 * np.arange(480_000)).astype(np.complex64)
        baseband = Channeliser(mode, 2.4e6, 41_000, iq=True).feed(tone)
        return 20 * np.log10(np.abs(baseband[len(baseband) // 2 :]).max())

    assert level_db(0) == pytest.approx(0, abs=0.1)
    assert level_db(alias_hz) < -least_db
