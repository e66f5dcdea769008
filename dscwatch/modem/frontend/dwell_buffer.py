"""Cleans one dwell's MF/HF baseband, which is too short for the filters that clean a fixed channel.

Carriers are fitted by least squares and subtracted. A crash would spoil that fit, and a carrier hides a
crash, so the two are judged by turns.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import Complex, Real, power
from dscwatch.modem.fourier import fft
from dscwatch.modem.frontend.blanker import DWELL_STATIC
from dscwatch.modem.frontend.carriers import subtract_carriers
from dscwatch.modem.modes import HF
from dscwatch.modem.tones import oscillators

MOST_LINES = 12  # mains hum puts one every 50 Hz
LINE_ABOVE_MEDIAN = 18.0  # noise does it in one buffer of some hundreds
DEEPEST = 1e-6  # of the strongest line's power: what is left below that is the fit's own error
TWINS_WITHIN_HZ = 10.0  # the shortest dwell cannot part them
ROUNDS = 3
STEADY_ENVELOPE = 0.25  # the variance of power over its mean squared; two like carriers give 0.5

_FFT_LENGTH = 2048
_BIN_HZ = np.fft.fftfreq(_FFT_LENGTH, 1 / HF.rate_hz)
_PASSBAND = np.flatnonzero(np.abs(_BIN_HZ) < HF.pass_hz)[::8]


@dataclass(frozen=True)
class DwellBuffer:
    samples: Complex
    weights: Real | None = None  # from 1, down to 0 in a crash; None if there was no crash
    carriers_hz: tuple[float, ...] = ()  # that were subtracted

    @property
    def weighed(self) -> Complex:
        return self.samples if self.weights is None else self.samples * self.weights


def find_lines(baseband: Complex) -> dict[float, float]:
    """The power of each spectral line by its frequency, the strongest first. Dots may make some too."""
    rest, strengths = DwellBuffer(baseband, DWELL_STATIC.weights(baseband)), list[float]()
    while len(strengths) < MOST_LINES:
        spectrum, least = _spectrum(rest)
        peak = spectrum.argmax()
        if spectrum[peak] <= max(least, DEEPEST * max(strengths, default=0)):
            break
        strengths.append(float(spectrum[peak]))
        rest = _subtract(baseband, [*rest.carriers_hz, _BIN_HZ[peak]], rest.weights)
        if len(strengths) == 1 and _is_keyed(baseband, rest.samples):
            return {}
    return dict(zip(rest.carriers_hz, strengths, strict=True))


def cleaned(baseband: Complex, carriers_hz: Sequence[float], ringing: int) -> DwellBuffer:
    """Carriers need be known only to a hertz or two, and are not steady in the first `ringing` samples."""
    if not carriers_hz:
        return DwellBuffer(baseband, DWELL_STATIC.weights(baseband))
    steady = baseband[ringing:]
    rest = _subtract(steady, carriers_hz, DWELL_STATIC.weights(steady))
    for _ in range(ROUNDS):
        rest = _subtract(steady, [*rest.carriers_hz, *_twin_hz(rest)], rest.weights)
    weights = np.ones(len(steady), np.float32) if rest.weights is None else rest.weights
    return DwellBuffer(np.pad(rest.samples, (ringing, 0)), np.pad(weights, (ringing, 0)), rest.carriers_hz)


def with_past(baseband: Complex, clean: DwellBuffer, ringing: int, count: int) -> Complex:
    """With `count` more samples before it, of its carriers alone, on which a filter can settle."""
    carriers = oscillators(-np.array(clean.carriers_hz), count + len(baseband), HF.rate_hz)
    joint = count + ringing
    amplitudes = np.linalg.lstsq(carriers[:, joint:].T, (baseband - clean.samples)[ringing:], rcond=0.01)[0]
    return np.concatenate([amplitudes @ carriers[:, :joint], baseband[ringing:]])


def _spectrum(buffer: DwellBuffer) -> tuple[Real, float]:
    """With the least power of a line in it."""
    spectrum = power(fft(buffer.weighed, _FFT_LENGTH))
    return spectrum, LINE_ABOVE_MEDIAN * float(np.sort(spectrum[_PASSBAND])[len(_PASSBAND) // 2])


def _is_keyed(baseband: Complex, without_strongest: Complex) -> bool:
    """Several carriers beat with each other. The lines of RTTY add up to a steady envelope."""
    powers = power(baseband)
    several = power(without_strongest).mean() > powers.mean() / 4
    return bool(several and powers.var() < STEADY_ENVELOPE * powers.mean() ** 2)


def _twin_hz(rest: DwellBuffer) -> list[float]:
    """A longer buffer may show that a carrier is two, or that it drifts: the strongest line is beside it."""
    spectrum, least = _spectrum(rest)
    peak = spectrum.argmax()
    beside = np.abs(_BIN_HZ[peak] - np.array(rest.carriers_hz)).min() < TWINS_WITHIN_HZ
    return [_BIN_HZ[peak]] if beside and spectrum[peak] > least else []


def _subtract(baseband: Complex, lines_hz: Sequence[float], weights: Real | None) -> DwellBuffer:
    rest, carriers_hz = subtract_carriers(baseband, lines_hz, HF.rate_hz, weights)
    return DwellBuffer(rest, DWELL_STATIC.weights(rest), carriers_hz)
