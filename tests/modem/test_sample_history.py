import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from samples import ALERT
from signals import wave

from dscwatch.modem.detection.phasing import Detection
from dscwatch.modem.frontend.buffers import SampleHistory
from dscwatch.modem.modes import VHF_IQ
from dscwatch.modem.search import cut
from dscwatch.modem.tones import HOPS_PER_BIT
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import frame_bits
from dscwatch.protocol.reception import Origin


@given(
    st.lists(st.tuples(st.integers(1, 9), st.integers(0, 12)), max_size=12),
    st.integers(-9, 99),
    st.integers(1, 30),
)
def test_a_span_has_each_sample_in_its_place_and_what_was_taken_never_changes(steps, first, count):
    history, taken = SampleHistory(np.zeros(0)), []
    for length, kept in steps:
        history.append(np.arange(history.end, history.end + length) + 1.0)
        taken.append((history.since(history.first), history.first))
        history.forget_before(history.end - kept)
    held = range(history.first, history.end)
    assert history.span(first, count).tolist() == [
        (at + 1) * (at in held) for at in range(first, first + count)
    ]
    assert all(rows.tolist() == list(range(at + 1, at + 1 + len(rows))) for rows, at in taken)


@pytest.mark.parametrize("missed_bits", [0, 45])
def test_a_call_that_began_before_the_samples_is_cut_in_its_true_place(missed_bits):
    bits = frame_bits(ALERT)[-520:]
    samples = wave(bits, "vhf", VHF_IQ.rate_hz, iq=True).astype(np.complex64)[missed_bits * 20 :]
    detection = Detection((1 - missed_bits) * HOPS_PER_BIT, 8, False, True, 20.0, False, 0.0)
    burst = cut(VHF_IQ, SampleHistory(samples, len(samples)), detection, 56, Origin("test", Band.VHF))
    assert list(burst.bits[50:510]) == list(bits[50:510])
