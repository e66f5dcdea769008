"""Samples that are cut out, doubled or zeroed, and a wrong clock: mended or damaged, and never wrong."""

import json
import re

import numpy as np
import pytest
from decoder.frames import decode
from hypothesis import example, given, settings
from hypothesis import strategies as st
from samples import ADDRESSED_RELAY, ALERT, COAST, REFINEMENT, ROUTINE, SHIP, TEST_CALL
from scipy.io import wavfile
from signals import BAUD, heard, noisy, receptions, wave
from typer.testing import CliRunner

from dscwatch.bench import splices
from dscwatch.bench.splices import cut_out, doubled, padded, stale, zeroed
from dscwatch.cli.app import app
from dscwatch.protocol.framing import frame_bits

# Sinking at 53°00'N 001°10'E, at 12:12. Without its 00 it reads as 110°..'E, and the ECC is the same.
NORTH_SEA = (112, 23, 57, 62, 0, 0, 105, 5, 30, 0, 1, 10, 12, 12, 109, 127)
FORMS = [("vhf", False, 12000), ("vhf", True, 24000), ("hf", True, 1600)]
each_form = pytest.mark.parametrize(("band", "iq", "rate"), FORMS)
each_mode = pytest.mark.parametrize("strict", [False, True])


def spliced(call, form, *edits, ebn0_db=22, expansion=(), clock=1.0):
    """Each edit is a splice, its slot and its length in bits. Give the latest first."""
    band, iq, rate = form
    signal, width = wave(frame_bits(call, expansion), band, rate, iq=iq, clock=clock), rate / BAUD[band]
    for splice, slot, bits in edits:
        signal = splice(signal, round((slot + 2) * 10 * width), round(bits * width))
    return noisy(signal, band, rate, ebn0_db)


def shows_only_what_was_sent(found, call):
    return all(shown in (sent, None) for shown, sent in zip(found.call.symbols, call, strict=True))


@each_form
@pytest.mark.parametrize("splice", [cut_out, doubled])
@pytest.mark.parametrize("slot", [24.5, 32, 38])
def test_a_pair_of_words_that_the_ecc_is_blind_to_is_mended(band, iq, rate, splice, slot):
    samples = spliced(NORTH_SEA, (band, iq, rate), (splice, slot, 20))
    assert heard(samples, rate, band, strict=False) == [NORTH_SEA]
    [strictly] = receptions(samples, rate, band)
    assert (strictly.integrity, strictly.call.kind) == ("damaged", "distress_alert")
    assert shows_only_what_was_sent(strictly, NORTH_SEA)


@each_form
@pytest.mark.parametrize("splice", [cut_out, doubled, zeroed, padded, stale])
@pytest.mark.parametrize(("slot", "bits"), [(6.3, 13.4), (27.8, 26.7), (44.2, 3.3)])
def test_a_weak_call_is_read_across_a_short_splice(band, iq, rate, splice, slot, bits):
    samples = spliced(ALERT, (band, iq, rate), (splice, slot, bits), ebn0_db=10)
    assert heard(samples, rate, band, strict=False) == [ALERT]


@each_form
def test_a_call_and_its_expansion_are_read_through_a_steady_loss(band, iq, rate):
    edits = [(cut_out, slot, 6) for slot in (81.5, 57.5, 33.5, 9.5)]
    samples = spliced(ADDRESSED_RELAY, (band, iq, rate), *edits, expansion=REFINEMENT)
    [found] = receptions(samples, rate, band, strict=False)
    assert (found.integrity, found.call.symbols) == ("recovered", ADDRESSED_RELAY)
    assert (found.call.expansion.symbols, found.origin.gaps) == (REFINEMENT, 3)


@each_form
@each_mode
@pytest.mark.parametrize("bits", [60, 73.5, 124])
def test_after_a_long_gap_an_alert_is_damaged_and_keeps_its_sender(band, iq, rate, strict, bits):
    [found] = receptions(spliced(ALERT, (band, iq, rate), (cut_out, 30, bits)), rate, band, strict=strict)
    assert (found.integrity, found.call.sender.number) == ("damaged", "235762000")
    assert None in found.call.symbols
    assert shows_only_what_was_sent(found, ALERT)


@each_form
@each_mode
@pytest.mark.parametrize("clock", [0.987, 0.997, 1.005, 1.013])
def test_a_wrong_clock_is_followed_and_measured(band, iq, rate, strict, clock):
    samples = spliced(ROUTINE, (band, iq, rate), clock=clock, expansion=REFINEMENT)
    [found] = receptions(samples, rate, band, strict=strict)
    assert (found.integrity, found.call.symbols) == ("checked", ROUTINE)
    assert found.call.expansion.symbols == REFINEMENT
    assert found.origin.clock_error == pytest.approx(1 / clock - 1, abs=5e-4)


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        (NORTH_SEA[:9] + NORTH_SEA[10:], (*NORTH_SEA[:7], *[None] * 7, 109, 127)),
        (NORTH_SEA[:12] + NORTH_SEA[14:], (*NORTH_SEA[:7], *[None] * 7, 109, 127)),
        (NORTH_SEA[:10] + NORTH_SEA[9:], (*NORTH_SEA[:7], *[None] * 7, 109, 127)),
        ((112, 23, 57, 62, 10, *NORTH_SEA[6:]), (112, *[None] * 5, *NORTH_SEA[6:])),
        (
            (116, 112, *COAST, 112, *SHIP, *NORTH_SEA[6:9], *NORTH_SEA[10:]),
            (116, 112, *COAST, 112, *SHIP, 105, *[None] * 7, 109, 127),
        ),
        (
            (120, *COAST, 100, 23, 57, 62, 10, *ROUTINE[12:]),
            (120, *COAST, 100, *[None] * 5, *ROUTINE[13:]),
        ),
    ],
)
def test_a_call_that_fits_no_layout_is_damaged_though_its_copies_and_its_ecc_agree(sent, shown):
    found = decode(sent)
    assert (found.integrity, found.call.symbols) == ("damaged", shown)
    assert found.call.is_distress == (sent[0] != 120)


def test_two_more_126s_do_not_make_a_test_call_of_another_length():
    assert decode((*TEST_CALL[:-1], 126, 126, 117)).integrity == "damaged"


def test_a_refinement_that_has_lost_a_00_is_left_out():
    found = decode(ALERT, (100, 12, 34, 56))
    assert (found.integrity, found.call.expansion.symbols) == ("checked", ())


def test_replay_tells_the_true_rate(tmp_path, caplog):
    samples = noisy(wave(frame_bits(ALERT), "hf", 8100), "hf", 8100, 20)
    wavfile.write(tmp_path / "call.wav", 8000, samples.astype(np.float32))
    result = CliRunner().invoke(app, ["replay", "--format", "json", str(tmp_path / "call.wav")])
    assert json.loads(result.stdout)["symbols"] == list(ALERT)
    assert int(re.search(r"about (\d+), not 8000", result.stderr + caplog.text)[1]) == pytest.approx(
        8100, abs=4
    )


@pytest.mark.slow
@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.tuples(st.just(7), st.integers(0, 2**32)))
@example((7, 980))  # splices close together, which can swap two characters
@example((971, 1662))
def test_no_splice_or_clock_makes_a_call_trusted_and_wrong(trial):
    verdict = splices.judge(trial)
    assert "wrong" not in verdict.marks[False] | verdict.marks[True], verdict.where
    if verdict.strong and verdict.fault in ("one short splice", "a wrong clock"):
        assert "lost" not in verdict.marks[False], verdict.where
