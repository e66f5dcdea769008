"""Word synchronisation: finds where each word begins when the clock is wrong or samples are missing.

A word shows itself by the clarity of its bits and by its count of zeros. Words follow each other at one
steady pace, but for a few jumps, so the Viterbi algorithm is run over that measure for each pace.

A jump tells only the part of a word that was cut out or doubled. The decoder finds how many whole words were.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dscwatch.modem.arrays import (
    TINY,
    Complex,
    Real,
    Samples,
    Whole,
    interpolated,
    log_mean_exp,
    phasor,
    power,
)
from dscwatch.modem.burst import MARGIN_BITS, Signal
from dscwatch.modem.detection.phasing_words import FM_SIDEBANDS
from dscwatch.modem.reading import fm
from dscwatch.modem.reading.slicer import MOST_CLOCK_ERROR
from dscwatch.modem.tones import HOPS_PER_BIT, oscillators, tones_hz
from dscwatch.modem.words import PHASING_SPAN_BITS, SIGNS, WORDS
from dscwatch.protocol.bands import AUDIO_CENTER_HZ
from dscwatch.protocol.symbols import WORD_BITS

CLOCK_ERRORS = np.arange(-30, 31) * 6e-4  # half a step moves a long call's end by a tenth of a bit
# In natural logarithms, against a call that is on time. Noise alone seldom gains so much.
JUMP_COST, CLOCK_COST = 9.0, 5.0
FADED = 0.3  # of the usual merit
WANDER_HOPS = 1.3  # a smaller jump only corrects the pace
SUREST_BIT = 8.0
DISCRIMINATOR_EBN0 = 120.0  # from here on, it is clearer than the sidebands and minds no deviation
SIDEBAND_TRUST = 0.8  # the sidebands are not equally strong, nor exactly in tune
JUDGED_WORDS = 48  # which even a short call fills

_WORD_HOPS = WORD_BITS * HOPS_PER_BIT
_ON_TIME = _WORD_HOPS // 2  # the phase of a word that begins where the detector said
_DETECTOR_DOUBT = 6  # hops
_PIVOT_WORD = PHASING_SPAN_BITS // WORD_BITS // 2  # the detector timed the middle of the phasing


def retimed(signal: Signal) -> Signal | None:
    """The burst's words, one after another at the right pace. None if they are so already."""
    merits = _folded(_word_merits(signal), signal.slots)
    pace, phases = _best_path(merits)
    error = float(CLOCK_ERRORS[pace])
    jumps = (np.flatnonzero(np.diff(phases)) + 1).tolist()
    if not jumps and abs(error) <= MOST_CLOCK_ERROR and abs(phases[0] - _ON_TIME) <= 2:
        return None
    starts: list[float] = []
    for first, last in pairwise([0, *jumps, signal.slots]):
        phase = _peak(merits[first:last, pace].sum(axis=0), int(phases[first]))
        run = _start_hops(np.arange(first - 1, last), error, phase).tolist()
        if first <= 2 * _PIVOT_WORD:  # the phasing that the detector found must keep its slots
            starts += run[1:]
        else:  # a jump is taken as less than half a word, either way
            starts += [each for each in run if each > starts[-1] + _WORD_HOPS / 2]
    lengths = np.diff(starts) / _WORD_HOPS
    spliced = np.abs(lengths - (1 + error)) > WANDER_HOPS / _WORD_HOPS
    steady = lengths[:JUDGED_WORDS][~spliced[:JUDGED_WORDS]]
    return replace(
        signal,
        samples=_resampled(signal, np.array(starts), error),
        slots=len(starts),
        splices=tuple((np.flatnonzero(spliced) + 1).tolist()),
        clock_error=round(float(steady.mean()) - 1, 5) if len(steady) else error,
    )


def _word_merits(signal: Signal) -> Real:
    """[hop]: the log-likelihood that a word begins there, counted from the burst's first sample."""
    if not signal.mode.fm:
        return _merits_by_bits(signal)
    carrier, noise = fm.carrier_and_noise_power(signal)
    if carrier * signal.mode.samples_per_bit < DISCRIMINATOR_EBN0 * noise:
        return _merits_by_sidebands(signal)
    # Without a carrier a discriminator is loud, and that would outweigh the call.
    audio, envelope = fm.demodulate(signal), np.minimum(power(signal.samples) / carrier, 1)
    smoothing = np.ones(signal.mode.samples_per_bit, np.float32)
    return _merits_by_bits(
        replace(audio, samples=audio.samples * np.convolve(envelope, smoothing, "same") ** 2)
    )


def _merits_by_bits(signal: Signal) -> Real:
    """Each bit by itself, which suits any transmitter and path. A tone that is weaker counts no less."""
    strengths = np.abs(_heard_by_hop(signal, tones_hz(signal.mode, inverted=signal.inverted)))
    keyed = np.quantile(strengths[: JUDGED_WORDS * _WORD_HOPS], 0.85, axis=0)
    contrast = np.diff(strengths / (keyed + strengths.max() / 1000 + TINY))[:, 0].astype(np.float32)
    judged = np.abs(contrast[: JUDGED_WORDS * _WORD_HOPS]).reshape(-1, WORD_BITS * 2, HOPS_PER_BIT)
    # The clearest timing of each two words stands for them, as the true one is not yet known.
    clearest = judged[np.arange(len(judged)), :, judged.sum(axis=1).argmax(axis=1)]
    level = float(clearest.mean()) + TINY
    sureness = np.clip(2 * level**2 / (float(clearest.var()) + TINY**2) - 2.5, 1.5, SUREST_BIT)
    bit_odds = np.clip(contrast / level, -1.5, 1.5) * np.float32(sureness)
    return log_mean_exp(_words_by_hop(bit_odds) @ SIGNS.T / 2)


def _merits_by_sidebands(signal: Signal) -> Real:
    """Below a discriminator's threshold a bit is too short to tell, so each sideband's ten are added up."""
    tones = tones_hz(signal.mode, inverted=signal.inverted) + AUDIO_CENTER_HZ
    steps = tones[WORDS] / signal.mode.band.baud
    energies: Real = np.zeros(1, np.float32)
    for order in FM_SIDEBANDS:
        conjugates = (
            np.eye(2, dtype=np.float32)[WORDS] * phasor(-order * (steps.cumsum(axis=1) - steps))[..., None]
        )
        heard = _words_by_hop(_heard_by_hop(signal, order * tones))
        energies = energies + power(
            heard.reshape(len(heard), -1) @ conjugates.transpose(2, 1, 0).reshape(-1, len(WORDS))
        )
    # A strong call adds to this too, which keeps a small error of tuning from counting for much.
    noise = float(energies[: JUDGED_WORDS * _WORD_HOPS].mean()) / len(FM_SIDEBANDS) + TINY
    return log_mean_exp(energies * np.float32(SIDEBAND_TRUST / noise))


def _heard_by_hop(signal: Signal, frequencies_hz: Real) -> Complex:
    """[hop, frequency]: in the bit that begins there."""
    width = signal.mode.samples_per_bit
    samples = np.pad(
        signal.samples, (0, max(0, (JUDGED_WORDS + 1) * WORD_BITS * width - len(signal.samples)))
    )
    bits = np.ascontiguousarray(sliding_window_view(samples, width)[:: width // HOPS_PER_BIT])
    heard: Complex = bits @ oscillators(frequencies_hz, width, signal.mode.rate_hz).T
    return heard


def _words_by_hop(by_hop: Samples) -> Samples:
    """[hop, ..., bit]: of the word that begins there."""
    words = sliding_window_view(by_hop, _WORD_HOPS - HOPS_PER_BIT + 1, axis=0)
    return np.ascontiguousarray(words[..., ::HOPS_PER_BIT])


def _start_hops(words: Whole, error: Real | float, phase: Whole | float) -> Real:
    due = (_PIVOT_WORD + (words - _PIVOT_WORD) * (1 + error)) * _WORD_HOPS
    hops: Real = MARGIN_BITS * HOPS_PER_BIT + due + (phase - _ON_TIME)
    return hops


def _reach_words(words: int) -> int:
    """How far beyond the burst a word may be sought."""
    return 3 + int(words * CLOCK_ERRORS[-1])


def _folded(merits: Real, words: int) -> Real:
    """[word, pace, phase]. Where there is no call, no timing is better than another."""
    reach = _reach_words(words) * _WORD_HOPS
    padded = np.pad(merits, reach)
    firsts = _start_hops(np.arange(words)[:, None], CLOCK_ERRORS, 0) + reach
    rows = sliding_window_view(padded, _WORD_HOPS)[np.rint(firsts).astype(np.intp)]
    least = rows.min(axis=2, keepdims=True)
    # Where the call stops, a path would jump only to gather its last bits twice.
    folded: Real = (rows - rows.mean(axis=2, keepdims=True)) * (
        least > FADED * np.median(least[:JUDGED_WORDS])
    )
    return folded


def _best_path(merits: Real) -> tuple[int, Whole]:
    """Its pace, and its phase at each word."""
    far_off = np.abs(np.arange(_WORD_HOPS) - _ON_TIME) > _DETECTOR_DOUBT
    totals = merits.copy()
    totals[0] -= JUMP_COST * far_off + CLOCK_COST * (np.abs(CLOCK_ERRORS) > MOST_CLOCK_ERROR)[:, None]
    for earlier, later in pairwise(totals):
        later += np.maximum(earlier, earlier.max(axis=1, keepdims=True) - JUMP_COST)
    pace = int(totals[-1].max(axis=1).argmax())
    backwards = [int(totals[-1, pace].argmax())]
    for earlier in totals[-2::-1, pace]:
        stays = earlier[backwards[-1]] >= earlier.max() - JUMP_COST
        backwards.append(backwards[-1] if stays else int(earlier.argmax()))
    return pace, np.array(backwards[::-1])


def _peak(merits: Real, at: int) -> float:
    """Between hops. The peak is a triangle, as that of any rectangular pulse."""
    before, top, after = merits.take([at - 1, at, at + 1], mode="wrap")
    return at + float(np.clip((after - before) / (2 * (top - min(before, after)) + TINY), -0.5, 0.5))


def _resampled(signal: Signal, start_hops: Real, error: float) -> Complex:
    width = signal.mode.samples_per_bit
    starts, margin = start_hops * width / HOPS_PER_BIT, np.arange(MARGIN_BITS * width)
    words = np.add.outer(starts, np.arange(WORD_BITS * width) * (1 + error)).ravel()
    places = np.concatenate([words[0] - 1 - margin[::-1], words, words[-1] + 1 + margin])
    reach = _reach_words(signal.slots) * WORD_BITS * width
    return interpolated(np.pad(signal.samples, reach), places + reach)
