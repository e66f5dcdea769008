"""Timing and frequency, refined on the same whole-word match that then reads the call."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dscwatch.modem.arrays import Complex, Real, Whole, log_mean_exp, power
from dscwatch.modem.burst import MARGIN_BITS, Signal
from dscwatch.modem.reading.drift import best_line, best_path
from dscwatch.modem.reading.slicer import most_drift_samples
from dscwatch.modem.reading.soft.likelihood import UNSURE_PATH, Match
from dscwatch.modem.reading.soft.models import FmModel, Model, ToneModel
from dscwatch.modem.tones import oscillators
from dscwatch.modem.words import PHASING_SLOTS
from dscwatch.protocol.symbols import WORD_BITS

FREQUENCY_STEP = 0.15  # of the word rate: half a step costs 0.1 dB
DRIFT_STEPS = 7  # either way
# In noise densities for each step of drift, so that noise alone does not bend a steady track.
DRIFT_COST = 1.0
BEND_COST, LEAST_GAIN_BY_BENDING = 3.0, 15.0  # likewise: for each step of a bent track, and for any at all
RUN_DELAYS = np.array([0, -1, 1, -2, 2, -3, 3])
SLOTS_AT_ONCE = 16  # all at once would need 50 MB
FM_SHORTLIST = 3  # words tried in each slot; all 128 would cost too much


@dataclass(frozen=True)
class Track:
    """For each slot, how late it is and how far off frequency."""

    delays: Whole  # samples
    offsets_hz: Real

    def slots(self, signal: Signal, delays: Whole | int = 0, which: Whole | slice = slice(None)) -> Complex:
        """[slot, sample], or [delay, slot, sample] for an array of further delays."""
        width = WORD_BITS * signal.mode.samples_per_bit
        starts = MARGIN_BITS * signal.mode.samples_per_bit + np.arange(signal.slots) * width + self.delays
        windows = np.lib.stride_tricks.sliding_window_view(signal.samples, width)
        cut = windows[np.clip(np.add.outer(delays, starts[which]), 0, len(windows) - 1)]
        slots: Complex = cut * oscillators(self.offsets_hz[which], width, signal.mode.rate_hz)
        return slots


def acquire(signal: Signal, families: Sequence[Sequence[Model]]) -> list[tuple[Model, Track]]:
    """From each family, the model and the steady track that fit the phasing words best."""
    mode, step = signal.mode, 2 if signal.mode.fm else 1
    reach = mode.samples_per_bit * 3 // 8 // step
    delays = step * np.arange(-reach, reach + 1)
    steps = round(max(signal.tuning_doubt_hz / _step_hz(signal) + 1, 2) / step)
    offsets_hz = step * _step_hz(signal) * np.arange(-steps, steps + 1)
    nominal = Track(np.zeros(signal.slots, np.intp), np.zeros(signal.slots))
    grid = _shifted(nominal.slots(signal, delays, PHASING_SLOTS), offsets_hz, signal)
    features = _by_slot(families[0][0], grid.reshape(-1, *grid.shape[2:]))
    found = []
    for models in families:
        fits = np.array(
            [_fit(model, features, model.phasing_conjugates[:, None]).sum(axis=0) for model in models]
        )
        choice, offset, delay = np.unravel_index(np.argmax(fits), (len(models), len(offsets_hz), len(delays)))
        found.append(
            (
                models[int(choice)],
                Track(nominal.delays + delays[delay], nominal.offsets_hz + offsets_hz[offset]),
            )
        )
    return found


def follow(signal: Signal, model: Model, track: Track, match: Match) -> Track:
    """Timing and frequency through the call: straight lines, but an FM carrier's frequency may bend."""
    ratios = match.log_ratios(UNSURE_PATH, np.array([match.noise]))
    present = np.convolve(np.clip(log_mean_exp(ratios), -3, 6), np.ones(7), "same") > 0
    conjugates, shortlist = model.templates.conjugates, np.argsort(ratios, axis=1)[:, -FM_SHORTLIST:]

    def merit(grid: Complex) -> Real:
        fits = []
        for first in range(0, signal.slots, SLOTS_AT_ONCE):
            some = slice(first, first + SLOTS_AT_ONCE)
            words = conjugates[shortlist[some]] if isinstance(model, FmModel) else conjugates[None]
            fits.append(_fit(model, _by_slot(model, grid[:, some]), words))
        merits: Real = np.concatenate(fits) * present[:, None] / match.noise
        return merits

    most = most_drift_samples(signal)
    delays = np.arange(-(most // 2 + 2), most // 2 + 3)
    line = best_line(merit(track.slots(signal, delays)), most, DRIFT_COST * 8 / signal.mode.samples_per_bit)
    track = replace(track, delays=track.delays + delays[line])
    if signal.splices:  # each run of words was timed by itself
        runs = np.split(merit(track.slots(signal, RUN_DELAYS)), signal.splices)
        moved = [np.full(len(run), RUN_DELAYS[run.sum(axis=0).argmax()]) for run in runs]
        track = replace(track, delays=track.delays + np.concatenate(moved))
    offsets_hz = _step_hz(signal) * np.arange(-DRIFT_STEPS, DRIFT_STEPS + 1)
    merits = merit(_shifted(track.slots(signal), offsets_hz, signal))
    line = best_line(merits, 2 * DRIFT_STEPS, DRIFT_COST)
    if signal.mode.fm:
        bent, slots = best_path(merits, BEND_COST), np.arange(signal.slots)
        if (merits[slots, bent] - merits[slots, line]).sum() > LEAST_GAIN_BY_BENDING:
            return replace(track, offsets_hz=track.offsets_hz + offsets_hz[bent])
    first_hz, last_hz = offsets_hz[line[[0, -1]]]
    return replace(track, offsets_hz=track.offsets_hz + np.linspace(first_hz, last_hz, signal.slots))


def _step_hz(signal: Signal) -> float:
    return FREQUENCY_STEP * signal.mode.band.baud / WORD_BITS


def _shifted(slots: Complex, offsets_hz: Real, signal: Signal) -> Complex:
    mixers = oscillators(offsets_hz, slots.shape[-1], signal.mode.rate_hz)
    return slots * np.expand_dims(mixers, tuple(range(1, slots.ndim)))


def _by_slot(model: Model, grid: Complex) -> Complex:
    """[choice, slot, sample] to [slot, feature, choice]."""
    features = model.observe(grid).features if isinstance(model, ToneModel) else grid
    return np.ascontiguousarray(features.transpose(1, 2, 0))


def _fit(model: Model, features: Complex, words: Complex) -> Real:
    """[slot, choice]: the energy that the best of the `words[slot, word, piece, feature]` explains."""
    slots, count, pieces, length = words.shape
    energies = power(words.reshape(slots, -1, length) @ features).reshape(len(features), count, pieces, -1)
    fits: Real = (energies.max(axis=2) if isinstance(model, FmModel) else energies.sum(axis=2)).max(axis=1)
    return fits
