import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import ACK, ALERT, CALLS, FULL_EXPANSION, REFINEMENT, ROUTINE, TEST_CALL
from signals import BAUD, heard, noisy, outcomes, receptions, wave

from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import frame_bits

BITS = frame_bits(ALERT)
FORMS = [("vhf", False, 12000), ("vhf", True, 48000), ("hf", False, 8000), ("hf", True, 2000)]
each_form = pytest.mark.parametrize(("band", "iq", "rate"), FORMS)


@each_form
@pytest.mark.slow
def test_every_kind_of_call_is_heard_back_to_back(band, iq, rate):
    bits = [bit for call in CALLS.values() for bit in frame_bits(call)]
    found = heard(noisy(wave(bits, band, rate, iq=iq), band, rate, 25), rate, band)
    assert sorted(found) == sorted(CALLS.values())


@pytest.mark.parametrize("rate", [6000, 8000, 11025, 11998.9, 12001, 22050, 44100, 48000, 96000])
@pytest.mark.parametrize("band", ["vhf", "hf"])
def test_audio_of_any_rate_is_decoded_and_its_band_found(band, rate):
    [reception] = receptions(noisy(wave(BITS, band, rate), band, rate, 16), rate)
    assert (reception.call.symbols, reception.origin.band) == (ALERT, band)
    assert reception.origin.offset_s == pytest.approx(0.3 + 20 / BAUD[band], abs=0.4 / BAUD[band])


@pytest.mark.parametrize("rate", [16000, 24000, 44100, 192000, 250000, 912000, 1024000, 2048000, 2400000])
def test_vhf_iq_of_any_rate(rate):
    offset_hz = rate // 8
    samples = noisy(wave(BITS, "vhf", rate, iq=True, offset_hz=offset_hz), "vhf", rate, 24, pad_s=0.05)
    [reception] = receptions(samples, rate, center_hz=156_525_000 - offset_hz)
    assert (reception.call.symbols, reception.origin.frequency_hz) == (ALERT, 156_525_000)


@pytest.mark.parametrize("rate", [1000, 12001, 62500, 192000])
def test_hf_iq_of_any_rate(rate):
    samples = noisy(wave(BITS, "hf", rate, iq=True, offset_hz=-rate // 5), "hf", rate, 16)
    assert heard(samples, rate, center_hz=8_414_500 + rate // 5) == [ALERT]


def test_every_watched_channel_in_the_iq_is_decoded_at_once():
    rate, center_hz = 2_400_000, 3_200_000
    calls = {2_187_500: ALERT, 4_207_500: (*ALERT[:6], 101, *ALERT[7:])}
    slow = {hz: wave(frame_bits(call), "hf", 8000, iq=True) for hz, call in calls.items()}
    turns = {hz: np.exp(2j * np.pi * (hz - center_hz) / rate * np.arange(48000)) for hz in calls}
    demodulator, bursts = FixedModem(Stream(rate, True, center_hz), "test"), []
    for at in range(0, len(slow[2_187_500]), 160):
        bursts += demodulator.feed(sum(np.repeat(slow[hz][at : at + 160], 300) * turns[hz] for hz in calls))
    found = {burst.origin.frequency_hz: burst.bits[:520] for burst in bursts + demodulator.finish()}
    assert found == {hz: tuple(frame_bits(call, dots=0)) for hz, call in calls.items()}


@pytest.mark.parametrize(
    ("band", "iq", "rate", "offset_hz", "within_hz"),
    [
        *[("vhf", True, 48000, hz, 60) for hz in (-3000, -1111, 0, 3000)],
        ("vhf", True, 48000, 6000, 300),
        *[("hf", iq, 8000, hz, 4) for iq in (False, True) for hz in (-150, 37, 150)],
    ],
)
def test_tuning_error_is_tolerated_and_measured(band, iq, rate, offset_hz, within_hz):
    samples = noisy(wave(BITS, band, rate, iq=iq, offset_hz=offset_hz), band, rate, 22)
    [reception] = receptions(samples, rate, band)
    assert (reception.call.symbols, reception.integrity) == (ALERT, "checked")
    assert reception.origin.frequency_error_hz == pytest.approx(offset_hz, abs=within_hz)


@each_form
@pytest.mark.parametrize("tilt_db", [-6, 6])
@pytest.mark.parametrize("inverted", [False, True])
def test_tilted_and_inverted_tones(band, iq, rate, tilt_db, inverted):
    bits = [bit ^ inverted for bit in BITS]
    samples = noisy(wave(bits, band, rate, iq=iq, tilt_db=tilt_db), band, rate, 26)
    assert heard(samples, rate, band) == [ALERT]


@each_form
@pytest.mark.parametrize("gain", [1e-7, 1, 3e4])
def test_any_level_with_no_dots_and_no_silence(band, iq, rate, gain):
    assert heard(gain * wave(frame_bits(ALERT, dots=0), band, rate, iq=iq), rate) == [ALERT]


@each_form
def test_level_and_signal_to_noise_are_measured(band, iq, rate):
    [reception] = receptions(noisy(wave(BITS, band, rate, iq=iq), band, rate, 18), rate, band)
    assert reception.origin.snr_db == pytest.approx(18, abs=2)
    assert reception.origin.level_dbfs == pytest.approx(-40 if iq else -43, abs=1)


@each_form
@pytest.mark.parametrize("lead_s", [0, 0.3])
def test_three_last_phasing_words_are_enough(band, iq, rate, lead_s):
    clipped = frame_bits(ROUTINE, dots=0)[108:]
    assert heard(noisy(wave(clipped, band, rate, iq=iq), band, rate, 24, pad_s=lead_s), rate, band) == [
        ROUTINE
    ]


@each_form
@pytest.mark.parametrize("clock", [1 - 500e-6, 1 + 500e-6])
def test_a_long_transmission_on_a_wrong_clock(band, iq, rate, clock):
    samples = noisy(wave(frame_bits(ACK, FULL_EXPANSION), band, rate, iq=iq, clock=clock), band, rate, 22)
    [reception] = receptions(samples, rate, band)
    assert (reception.call.symbols, reception.call.expansion.symbols) == (ACK, FULL_EXPANSION)


@each_form
def test_an_attempt_gives_five_alerts_and_the_last_ones_expansion(band, iq, rate):
    bits = BITS * 4 + frame_bits(ALERT, REFINEMENT)
    found = receptions(noisy(wave(bits, band, rate, iq=iq), band, rate, 22), rate, band)
    assert [each.call.expansion.symbols for each in found] == [(), (), (), (), REFINEMENT]


@pytest.mark.parametrize("ebn0_db", [30, 60, 120])
@pytest.mark.parametrize("offset_hz", [-500, 490, 500])
def test_a_call_on_the_next_channel_is_not_credited_to_ours(offset_hz, ebn0_db):
    samples = noisy(wave(frame_bits(ROUTINE), "hf", 8000, iq=True, offset_hz=offset_hz), "hf", 8000, ebn0_db)
    assert receptions(samples, 8000, center_hz=8_414_500, strict=False) == []


@each_form
@settings(max_examples=6)
@given(cuts=st.lists(st.floats(0, 1), min_size=1, max_size=40))
@pytest.mark.slow
def test_the_result_is_the_same_however_the_input_is_cut(band, iq, rate, cuts):
    samples = noisy(
        wave(BITS + frame_bits(TEST_CALL), band, rate, iq=iq), band, rate, 16 if rate > 2e4 else 8
    )
    blocks = sorted(int(cut * len(samples)) for cut in cuts)
    whole = outcomes(samples, rate, band)
    assert len(whole) >= 2
    assert outcomes(samples, rate, band, blocks=blocks) == whole


@pytest.mark.parametrize(("band", "iq", "rate", "within_s"), [(*FORMS[1], 0.3), (*FORMS[2], 0.9)])
@pytest.mark.parametrize("expansion", [(), REFINEMENT])
def test_a_burst_is_handed_over_soon_after_its_last_bit(band, iq, rate, within_s, expansion):
    signal = wave(frame_bits(ALERT, expansion), band, rate, iq=iq)
    samples = noisy(signal, band, rate, 20, pad_s=within_s).astype(np.complex64 if iq else np.float32)
    assert len(FixedModem(Stream(rate, iq, band=Band(band)), "test").feed(samples)) == 1


def test_noise_after_a_call_is_not_waited_for_as_an_expansion():
    signal = wave(BITS, "vhf", 24000, iq=True)
    samples = np.concatenate([noisy(signal, "vhf", 24000, 20, seed, pad_s=0.5) for seed in range(30)])
    bursts = FixedModem(Stream(24000, True, band=Band.VHF), "test").feed(samples)
    lengths = [burst.signal.slots for burst in bursts if burst.sync_score > 15]
    assert len(lengths) == 30
    assert max(lengths) <= 52 + 36  # 0.3 s beyond the call


def test_memory_does_not_grow_with_the_stream():
    samples = noisy(wave(BITS * 4, "vhf", 8000), "vhf", 8000, 12).astype(np.float32)
    demodulator, sizes = FixedModem(Stream(8000, iq=False), "test"), []
    tracemalloc.start()
    for _ in range(24):
        demodulator.feed(samples)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[7] < 3 * samples.nbytes


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (Stream(3000, iq=False), "out of range"),
        (Stream(4e9, iq=True), "out of range"),
        (Stream(float("nan"), iq=True), "out of range"),
        (Stream(48000, True, 156_800_000), "no watched channel lies between 156.776 and 156.824 MHz"),
    ],
)
def test_a_stream_that_cannot_hold_a_call_is_refused(stream, cause):
    with pytest.raises(ValueError, match=cause):
        plan_listening(stream)
