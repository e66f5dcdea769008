"""A second, far keener look at a detection: each phasing word is matched whole, at every frequency at once.

It costs too much to run everywhere, so the bit-by-bit search proposes, and this confirms and corrects.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from dscwatch.modem.arrays import TINY, Complex, Real, Whole, phasor, power
from dscwatch.modem.burst import MARGIN_BITS, Signal
from dscwatch.modem.detection.settling import SETTLINGS, TIME_CONSTANTS_S
from dscwatch.modem.fourier import fft
from dscwatch.modem.modes import Mode
from dscwatch.modem.tones import HOPS_PER_BIT, shifted, tones_hz
from dscwatch.modem.words import PHASING_SLOTS, PHASING_SYMBOLS, WORDS
from dscwatch.protocol.bands import AUDIO_CENTER_HZ
from dscwatch.protocol.symbols import WORD_BITS

FM_SIDEBANDS = (1, -1, 2, -2)
# The peak over the mean, which noise that the search has picked passes about once in a hundred.
CONFIRMING_RATIO = {1: 3.2, 2: 2.4, 4: 1.9}  # by the number of waveforms that are added up
HOP_SLIPS = (0, -1, 1)
# A weak call is easily seen a pair of words early or late.
PAIR_SLIPS = tuple(2 * pairs * WORD_BITS * HOPS_PER_BIT for pairs in (-2, -1, 1, 2))
# Dots and other words match in part at any timing. Phasing matches this much better at its own.
WRONG_SLIPS = tuple(bits * HOPS_PER_BIT for bits in (-7, -4, 3, 6))
OWN_TIMING_RATIO = {1: 2.8, 2: 1.7, 4: 1.6}
SETTLING_HANDICAP = 1.06  # among so many bent paths, one always beats the steady one by a little


@dataclass(frozen=True)
class Confirmation:
    slip_hops: int
    tuning_hz: float
    inverted: bool


def confirm(mode: Mode, samples: Complex, start: int, *, inverted: bool) -> Confirmation | None:
    """`samples` reaches `PAIR_SLIPS` either side of the phasing that seems to begin at `start`."""
    merits = []
    # On FM, one sideband of a call looks like the other of an inverted call 3.4 kHz away.
    for polarity in (False, True) if mode.fm else (inverted,):
        for waveforms in _waveforms(mode, polarity):
            spectra = _spectra(mode, samples, start, HOP_SLIPS[: 1 if mode.fm else None], waveforms)
            energies = _energies(mode, spectra, settling=mode.fm)
            merit = float(energies.max() / (energies[:, 0].mean() + TINY)) / CONFIRMING_RATIO[len(waveforms)]
            merits.append((merit, polarity, waveforms))
    merit, polarity, waveforms = max(merits, key=lambda each: each[0])
    if merit < 1:
        return None
    slips = [pair + hop for pair in (0, *PAIR_SLIPS) for hop in HOP_SLIPS]
    heard = _energies(
        mode, _spectra(mode, samples, start, [*slips, *WRONG_SLIPS], waveforms), settling=mode.fm
    )
    slip, path, at = np.unravel_index(heard[: len(slips)].argmax(), heard.shape)
    if heard[slip, path, at] < OWN_TIMING_RATIO[len(waveforms)] * heard[len(slips) :, path, at].mean():
        return None
    return Confirmation(slips[slip], float(_bins(mode)[at] * _bin_hz(mode)), polarity)


def steadied(signal: Signal) -> list[Signal]:
    """An FM burst; and any settling undone at each pace, since phasing is too short to tell which."""
    mode, start = signal.mode, MARGIN_BITS * signal.mode.samples_per_bit
    [waveforms] = _waveforms(mode, signal.inverted)
    spectra = _spectra(mode, signal.samples, start, HOP_SLIPS, waveforms)
    energies = _energies(mode, spectra, settling=True).max(axis=0)
    merits, versions = energies.max(axis=1), [signal]
    if merits.argmax() == 0:
        return versions
    for time_constant_s in TIME_CONSTANTS_S:
        path = int(np.argmax(merits * [each.time_constant_s == time_constant_s for each in SETTLINGS]))
        final_hz = float(_bins(mode)[energies[path].argmax()] * _bin_hz(mode))
        samples = SETTLINGS[path].undone(shifted(signal.samples, final_hz, mode.rate_hz), start, mode.rate_hz)
        tuning_hz = signal.tuning_hz + final_hz
        versions.append(replace(signal, samples=samples, tuning_hz=tuning_hz, tuning_doubt_hz=_bin_hz(mode)))
    return versions


def _spectra(mode: Mode, samples: Complex, start: int, slips: Sequence[int], waveforms: Complex) -> Real:
    """[slip, slot, bin]: the energy of each phasing word."""
    width = WORD_BITS * mode.samples_per_bit
    starts = np.add.outer(
        np.array(slips) * mode.samples_per_bit // HOPS_PER_BIT, start + PHASING_SLOTS * width
    )
    slots = samples[starts[:, None, :, None] + np.arange(width)]
    energy: Real = power(fft(slots * waveforms, 2 * width)).sum(axis=1)
    return energy


def _energies(mode: Mode, spectra: Real, *, settling: bool) -> Real:
    """[slip, settling, final frequency]: the words added up along each path, of which the first is steady."""
    bins, shifts = _bins(mode), _shifts(mode)[: None if settling else 1]
    reach = int(np.abs(shifts).max())
    near = spectra.take(np.arange(bins[0] - reach, bins[-1] + reach + 1), axis=-1)
    shifted_rows = np.lib.stride_tricks.sliding_window_view(near, len(bins), axis=-1)
    energies: Real = shifted_rows[:, 0, reach + shifts[:, 0]]
    for slot in range(1, len(PHASING_SLOTS)):
        energies += shifted_rows[:, slot, reach + shifts[:, slot]]
    energies[:, 1:] /= SETTLING_HANDICAP
    return energies


def _bin_hz(mode: Mode) -> float:
    return mode.band.baud / WORD_BITS / 2


@cache
def _bins(mode: Mode) -> Whole:
    """Which are searched: more than the tunings, so that most hold only noise."""
    reach = int(max(mode.tunings_hz[-1] + mode.band.baud / 4, 0.6 * mode.band.baud) / _bin_hz(mode))
    return np.arange(-reach, reach + 1)


@cache
def _shifts(mode: Mode) -> Whole:
    """[settling, slot], in bins."""
    times_s = (PHASING_SLOTS + 0.5) * WORD_BITS / mode.band.baud
    shifts: Whole = np.rint([each.errors_hz(times_s) / _bin_hz(mode) for each in SETTLINGS]).astype(np.intp)
    return shifts


@cache
def _waveforms(mode: Mode, inverted: bool) -> list[Complex]:
    """For each kind of transmitter, conjugates [waveform, slot, sample] whose phases are unrelated."""
    bits = np.repeat(WORDS[PHASING_SYMBOLS], mode.samples_per_bit, axis=1)
    steps = (tones_hz(mode, inverted=inverted) + mode.fm * AUDIO_CENTER_HZ)[bits] / mode.rate_hz
    continuous = np.cumsum(steps, axis=1) - steps
    if mode.fm:
        return [phasor(-np.multiply.outer(FM_SIDEBANDS, continuous))]
    switched = phasor(-steps * np.arange(bits.shape[1]))
    return [phasor(-continuous)[None], np.stack([switched * (bits == 0), switched * (bits == 1)])]
