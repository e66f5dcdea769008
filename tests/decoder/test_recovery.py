import threading
from dataclasses import replace
from functools import reduce
from itertools import product
from operator import xor

import numpy as np
import pytest
from daemon.running import eventually
from decoder.frames import both, burst
from samples import (
    ACK,
    ALERT,
    CALLS,
    COAST,
    FULL_EXPANSION,
    MAN_OVERBOARD,
    REFINEMENT,
    ROUTINE,
    SHIP,
    TEST_CALL,
)
from scipy.special import i0e
from signals import BAUD, heard, noisy, outcomes, receptions, wave

from dscwatch.decoder.decoder import Decoder
from dscwatch.decoder.recovery.recovery import Recovery
from dscwatch.decoder.recovery.trellis import CHANCE_OF_WRONG_ECC, Hypothesis, Weighing
from dscwatch.decoder.recovery_queue import RecoveryQueue
from dscwatch.modem.burst import Burst, Signal
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.modes import HF
from dscwatch.modem.reading.soft.likelihood import log_i0
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import Part, frame_bits, frame_symbols
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import word_bits

FORMS = [("vhf", False, 12000), ("vhf", True, 24000), ("hf", True, 1600)]
each_form = pytest.mark.parametrize(("band", "iq", "rate"), FORMS)


def silenced(bits, slots, band, rate, iq):
    signal, width = wave(bits, band, rate, iq=iq), 10 * rate // BAUD[band]
    for slot in slots:
        signal[(slot + 2) * width : (slot + 3) * width] = 0
    return noisy(signal, band, rate, 20)


@each_form
@pytest.mark.slow
def test_every_layout_is_recovered_where_the_flow_reads_nothing(band, iq, rate):
    gap = np.zeros(200 * rate // BAUD[band])
    signal = np.concatenate(
        [part for call in CALLS.values() for part in (wave(frame_bits(call), band, rate, iq=iq), gap)]
    )
    samples = noisy(signal, band, rate, 6.5 if band == "vhf" and iq else 5.5)
    found = receptions(samples, rate, band, strict=False)
    assert sorted(each.call.symbols for each in found) == sorted(CALLS.values())
    assert all(each.integrity == "recovered" and 0.9995 <= each.confidence <= 1 for each in found)
    assert heard(samples, rate, band) == []


@each_form
@pytest.mark.parametrize("expansion", [REFINEMENT, FULL_EXPANSION])
def test_an_expansion_is_recovered_with_its_call(band, iq, rate, expansion):
    # A long one is kept whole only if the modem can see where the call ends, which on FM takes more.
    ebn0_db = 11 if iq and band == "vhf" and expansion is FULL_EXPANSION else 6
    samples = noisy(wave(frame_bits(ALERT, expansion), band, rate, iq=iq), band, rate, ebn0_db)
    [found] = receptions(samples, rate, band, strict=False)
    assert (found.call.symbols, found.call.expansion.symbols) == (ALERT, expansion)


@each_form
def test_a_checked_calls_expansion_is_mended(band, iq, rate):
    samples = silenced(frame_bits(ALERT, REFINEMENT), (56, 61), band, rate, iq)
    for strict, expansion in ((True, ()), (False, REFINEMENT)):
        [found] = receptions(samples, rate, band, strict=strict)
        assert (found.integrity, found.call.expansion.symbols) == ("checked", expansion)


@each_form
def test_the_ecc_gives_one_lost_character_and_never_two(band, iq, rate):
    [one] = receptions(silenced(frame_bits(ALERT), both(3), band, rate, iq), rate, band, strict=False)
    assert (one.integrity, one.call.symbols, one.repaired) == ("recovered", ALERT, (3,))
    for lost in ((4, 5), (5, 16), (6, 14)):
        [two] = receptions(silenced(frame_bits(ALERT), both(*lost), band, rate, iq), rate, band, strict=False)
        assert two.integrity == "damaged"
        assert [at for at, symbol in enumerate(two.call.symbols) if symbol is None] == [
            at for at in lost if at < 16
        ]


@each_form
def test_a_call_sent_with_a_wrong_ecc_is_not_bent_to_fit_it(band, iq, rate):
    symbols = dict(enumerate(frame_symbols(ROUTINE))) | dict.fromkeys(both(21), reduce(xor, ROUTINE) ^ 5)
    bits = [0, 1] * 10 + [bit for symbol in symbols.values() for bit in word_bits(symbol)]
    for slots in ((), both(9)[:1]):
        [found] = receptions(silenced(bits, slots, band, rate, iq), rate, band, strict=False)
        assert (found.integrity, found.call.symbols) == ("damaged", ROUTINE)


@pytest.mark.parametrize(
    ("call", "integrity"),
    [
        ((120, *COAST, 103, *SHIP, 126, 126, *range(9), 117), "damaged"),
        ((112, *SHIP[:4], 7, 111, 97, 77, 77, 77, 77, 61, 61, 106, 122), "recovered"),
    ],
    ids=["unknown layout", "nothing in range"],
)
def test_priors_let_an_odd_call_through(call, integrity):
    samples = noisy(wave(frame_bits(call), "hf", 1600, iq=True), "hf", 1600, 6)
    [found] = receptions(samples, 1600, "hf", strict=False)
    assert (found.call.symbols, found.integrity) == (call, integrity)


def test_a_transmitter_that_keeps_no_phase_at_all_is_recovered():
    signal = wave(frame_bits(ACK), "hf", 1600, iq=True)
    signal *= np.repeat(np.exp(2j * np.pi * np.random.default_rng(1).random(len(signal) // 16)), 16)
    samples = noisy(signal, "hf", 1600, 7.5)
    assert heard(samples, 1600, "hf", strict=False) == [ACK]
    assert heard(samples, 1600, "hf") == []


@pytest.mark.parametrize("ebn0_db", [-1, 1, 3])
def test_two_beacons_in_step_never_blend_into_a_third(ebn0_db):
    other = (*MAN_OVERBOARD[:3], 86, 64, *MAN_OVERBOARD[5:])
    bits = (frame_bits(MAN_OVERBOARD, dots=200) + frame_bits(other, dots=200)) * 5
    found = heard(noisy(wave(bits, "hf", 1600, iq=True), "hf", 1600, ebn0_db), 1600, "hf", strict=False)
    assert set(found) <= {MAN_OVERBOARD, other}
    assert ebn0_db < 3 or set(found) == {MAN_OVERBOARD, other}


@each_form
def test_recovery_never_costs_a_call_that_the_flow_gets(band, iq, rate):
    bits = [bit for call in list(CALLS.values())[:12] for bit in frame_bits(call)]
    samples = noisy(wave(bits, band, rate, iq=iq), band, rate, 16 if band == "vhf" and iq else 8.5)
    pairs = zip(outcomes(samples, rate, band), outcomes(samples, rate, band, strict=False), strict=True)
    checked = [(strict, soft) for strict, soft in pairs if getattr(strict, "integrity", None) == "checked"]
    assert 0 < len(checked) < 12
    assert all(strict == soft for strict, soft in checked)


def test_two_errors_that_cancel_in_the_ecc_are_caught():
    samples = noisy(wave(frame_bits(ALERT, REFINEMENT), "hf", 1600, iq=True), "hf", 1600, 7)
    assert heard(samples, 1600, "hf") == [(*ALERT[:8], 3, *ALERT[9:14], 98, 127)]
    assert heard(samples, 1600, "hf", strict=False) == [ALERT]


@pytest.mark.parametrize("slots", [-2, 2])
def test_a_burst_cut_a_pair_of_words_early_or_late_is_read_right(slots):
    samples = noisy(wave(frame_bits(TEST_CALL, dots=40), "hf", 1600, iq=True), "hf", 1600, 6, pad_s=1)
    signal = Signal(HF, samples[1600 + 16 * (38 + 10 * slots) :].astype(np.complex64), 68, inverted=False)
    found, _ = Recovery().recover(Burst(Origin("test", Band.HF, offset_s=1.4 + slots / 10), (), signal))
    assert (found.call.symbols, found.origin.offset_s) == (TEST_CALL, pytest.approx(1.4))


def test_the_trellis_agrees_with_trying_every_call():
    part, odds = Part(60, 2), np.random.default_rng(1).normal(0, 1.5, (80, 128))
    weighing = Weighing(odds, [Hypothesis(part, np.full((2, 128), 1 / 128), 1.0)])
    first, ecc = odds[60] + odds[65], odds[64] + odds[69]
    last = odds[62] + odds[67] + odds[66] + odds[68]
    chances = {(a, b): np.exp(first[a] + last[b] + ecc[a ^ b]) for a, b in product(range(128), repeat=2)}
    wrong_ecc = CHANCE_OF_WRONG_ECC * np.exp(first).sum() * np.exp(last).sum() * np.exp(ecc).mean()
    best = max(chances, key=chances.get)
    assert weighing.likeliest() == best
    assert weighing.confidence(best) == pytest.approx(chances[best] / (sum(chances.values()) + wrong_ecc))


def test_the_quick_bessel_function_is_close():
    x = np.linspace(0, 200, 4001)
    assert np.abs(log_i0(x) - np.log(i0e(x)) - x).max() < 0.05


def test_a_flood_sheds_recovery_and_never_the_flow():
    def burst_of(samples):
        demodulator = FixedModem(Stream(12000, False, band=Band.VHF), "test")
        return (demodulator.feed(samples) + demodulator.finish())[0]

    mendable = burst_of(silenced(frame_bits(ALERT), both(3), "vhf", 12000, False))
    sound = burst_of(silenced(frame_bits(TEST_CALL), (), "vhf", 12000, False))
    recoveries = RecoveryQueue(Decoder())
    assert [each for _ in range(40) for each in recoveries.admit(mendable, 0)] == []
    assert [each.integrity for _, each in recoveries.admit(sound, 0)] == ["checked"]
    assert [each.integrity for _, each in recoveries.collect(0)] == ["damaged"] * 8
    assert [each.integrity for _, each in eventually(lambda: list(recoveries.collect(0)))] == ["recovered"]
    late = []
    eventually(
        lambda: late.extend(each.integrity for _, each in recoveries.collect(3)) or not recoveries.busy
    )
    assert sorted(late) == ["damaged"] * 30 + ["recovered"]
    assert recoveries.shed == 38


def test_a_recovery_that_hangs_holds_up_neither_the_flow_nor_its_own_call():
    release, decoder = threading.Event(), Decoder()
    decoder.recover = lambda *_: release.wait()
    hung = replace(burst(ALERT, lose=both(3)), signal=Signal(HF, np.zeros(1), 52, inverted=False))
    recoveries = RecoveryQueue(decoder)
    try:
        assert [*recoveries.admit(hung, 0), *recoveries.collect(0), *recoveries.collect(1)] == []
        assert [each.integrity for _, each in recoveries.admit(burst(TEST_CALL), 1)] == ["checked"]
        assert [each.integrity for _, each in recoveries.collect(11)] == ["damaged"]
    finally:
        release.set()
