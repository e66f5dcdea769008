"""What is not known must be shown as lost, and a confidence must not grow by trying again."""

from dataclasses import replace

import numpy as np
import pytest
from samples import ALERT, HF_ALERT
from signals import noisy, receptions, wave

from dscwatch.bench import damage
from dscwatch.bench.scoring import seeded
from dscwatch.decoder.decoder import Decoder
from dscwatch.modem.burst import Burst, Signal
from dscwatch.modem.modes import HF
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import call_part, frame_bits
from dscwatch.protocol.reception import Origin

ORIGIN = Origin("test", Band.HF, offset_s=0.0)


def burst_of(call, ebn0_db, *, silent=(), offset_s=0.0):
    """Its hard bits are of no use."""
    signal = wave(frame_bits(call, dots=20), "hf", 1600, iq=True)
    for slot in silent:
        signal[(slot + 2) * 160 :][:160] = 0
    samples = noisy(signal, "hf", 1600, ebn0_db, pad_s=1)[1600 + 16 * 18 :].astype(np.complex64)
    return Burst(replace(ORIGIN, offset_s=offset_s), (0,) * 560, Signal(HF, samples, 56, inverted=False))


@pytest.mark.parametrize("form", damage.FORMS)
@pytest.mark.parametrize("kind", damage.DAMAGES)
def test_words_outside_the_code_give_no_wrong_digit(kind, form):
    harm = damage.suffer(damage.DAMAGES[kind], form, 3, seeded(1, kind, form))
    assert harm == damage.Harm(shown=3, wrong_digit=0, wrongly_vouched_for=0)


def test_a_steady_2100_hz_tone_is_not_read_as_00():
    bits = np.array(frame_bits(ALERT, dots=20))
    bits.reshape(-1, 10)[[2 + slot for at in (8, 9) for slot in call_part(16).copies(at)]] = 0
    [found] = receptions(noisy(wave(bits, "vhf", 12000), "vhf", 12000, 20), 12000, "vhf", strict=False)
    assert found.call.symbols == (*ALERT[:8], None, None, *ALERT[10:])


@pytest.mark.parametrize("stronger_db", [6, 20])
def test_a_loud_tone_over_some_words_spoils_no_others(stronger_db):
    signal, tone = wave(frame_bits(ALERT, dots=20), "vhf", 12000), wave([0] * 10, "vhf", 12000)
    for slot in (*call_part(16).copies(7), *call_part(16).copies(8)):
        signal[(slot + 2) * 100 :][:100] += tone * 10 ** (stronger_db / 20)
    [found] = receptions(noisy(signal, "vhf", 12000, 20), 12000, "vhf", strict=False)
    assert found.call.symbols[:7] + found.call.symbols[9:] == ALERT[:7] + ALERT[9:]
    assert all(found.call.symbols[at] in (ALERT[at], None) for at in (7, 8))


def test_each_version_tried_in_vain_adds_to_the_doubt():
    good, useless = burst_of(ALERT, 20, silent=call_part(16).copies(3)[:1]), burst_of(ALERT, -30)
    first = Decoder().decode(good)
    third = Decoder().decode(replace(useless, branches=(useless, good)))
    assert first.call.symbols == third.call.symbols == ALERT
    assert 1 - third.confidence == pytest.approx(3 * (1 - first.confidence), abs=3e-6)
    assert third.confidence < first.confidence


def test_an_earlier_alert_never_overrules_a_checked_one():
    decoder, part = Decoder(), call_part(16)
    assert decoder.decode(burst_of(ALERT, 20)).call.symbols == ALERT
    later = burst_of(HF_ALERT, 20, silent=(*part.copies(14), *part.ecc_slots), offset_s=5.4)
    words = np.reshape(frame_bits(HF_ALERT, dots=0), (-1, 10))
    words[[part.copies(3)[0], part.copies(4)[0]]] = 0  # checked, but not beyond doubt
    found = decoder.decode(replace(later, bits=tuple(words.ravel().tolist())))
    assert (found.integrity, found.call.symbols) == ("checked", HF_ALERT)


def test_the_stated_doubt_is_more_than_the_models_own(monkeypatch):
    burst = burst_of(ALERT, 20, silent=call_part(16).copies(3))
    stated = 1 - Decoder().decode(burst).confidence
    monkeypatch.setattr("dscwatch.decoder.recovery.recovery.TEMPER", 1.0)
    assert stated > 2 * (1 - Decoder().decode(burst).confidence)
