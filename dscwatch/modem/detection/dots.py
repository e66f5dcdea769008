"""Hears the MF/HF dot pattern in a fraction of a second, so that a scan can stop for it.

In dots, each tone sounds on every other bit, and its phase moves on by the same step each time, whether or
not the transmitter keeps its phase between tones. So a tone's bits add up coherently in one Fourier bin.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dscwatch.modem.arrays import TINY, Complex, Real, Samples, phasor, power
from dscwatch.modem.frontend.dwell_buffer import DwellBuffer
from dscwatch.modem.modes import HF
from dscwatch.modem.tones import HOPS_PER_BIT, oscillators, tones_hz

PROOF_BITS = 36  # a 20-bit pattern cannot fill both ends of this
HINT_BITS = 14
LONGEST_SAMPLES = (PROOF_BITS + 1) * HF.samples_per_bit

_PERIOD_HOPS = 2 * HOPS_PER_BIT
_BINS = oscillators(
    np.add.outer(HF.tunings_hz, tones_hz(HF)).ravel(), HF.samples_per_bit, HF.rate_hz
).T.copy()
_STEPS = phasor(-np.multiply.outer(np.arange(PROOF_BITS) / PROOF_BITS, np.arange(PROOF_BITS // 2)))
# A tone's silent bits hold at most this share of the power of its sounding ones. That rules out carriers,
# mains buzz and keying that is not dots.
MOST_IN_SILENCE = 0.3
MOST_BESIDE_CARRIERS = 0.4  # one of the dots' own lines may have been subtracted with a carrier
FEW_CARRIERS = 5  # more may be the lines of one signal, whose remains could pass for dots
PROOF_ENERGY = {False: 26, True: 70}  # by whether carriers were subtracted, which leaves more than noise
LEAST_CLEAR = 1e-4  # keeps a bit that is wholly in a crash from dividing by zero


@dataclass(frozen=True)
class Dots:
    """The best fit of a dot pattern to some baseband."""

    periods: int
    clear_periods: float  # those that no crash covered
    beside_carriers: bool  # whether any were subtracted first
    noise: float  # the power of a bit of what the dots leave unexplained
    energy: float = 0.0  # over the noise density
    weakest_end: float = 0.0  # the amplitude in the first or the last quarter, over that of the whole

    @property
    def hinted(self) -> bool:
        """Worth a longer look. Noise passes about once in 100; a short look knows the noise less well."""
        return self.energy > 19.5 + 24 / self.clear_periods

    @property
    def hidden(self) -> bool:
        """Crashes left too little to tell."""
        return self.clear_periods < 3.5

    @property
    def proven(self) -> bool:
        """EN 300 338-1 §8.1 d: more than 20 bits of dots."""
        strong = self.energy > PROOF_ENERGY[self.beside_carriers]
        return 2 * self.periods == PROOF_BITS and strong and self.weakest_end > 0.5


def fit_dots(buffer: DwellBuffer, bits: int = PROOF_BITS) -> Dots:
    """Fits the last `bits` of the buffer, or all of it if it is shorter, by weighted least squares."""
    periods = min(bits, len(buffer.samples) // HF.samples_per_bit - 1) // 2
    # Axes: period, timing, tuning, tone. The second tone sounds one bit after the first.
    heard = (_by_hop(buffer.weighed, periods) @ _BINS).reshape(periods, _PERIOD_HOPS, -1, 2)
    clear = np.ones((periods, _PERIOD_HOPS, 1, 2), np.float32)
    if buffer.weights is not None:
        clear *= _by_hop(buffer.weights, periods).mean(axis=1).reshape(periods, -1, 1, 1) + LEAST_CLEAR
    for each in (heard, clear):
        each[..., 1] = np.roll(each[..., 1], HOPS_PER_BIT, axis=1)
    clear_periods = float(clear.mean()) * periods
    lines = power(_STEPS[:, :periods] @ heard.reshape(periods, -1)).reshape(-1, *heard.shape[1:])
    lines /= clear.sum(axis=0)
    step = lines.argmax(axis=0)[None]
    sounding = np.take_along_axis(lines, step, 0)[0].sum(axis=-1)

    timing, tuning = np.unravel_index(np.argmax(sounding), sounding.shape)
    energy, steps = float(sounding[timing, tuning]), step[0, timing, tuning]
    between = (timing + HOPS_PER_BIT) % _PERIOD_HOPS
    tones, gaps = (power(heard[:, at, tuning]) / clear[:, at, 0] for at in (timing, between))
    beside_carriers = bool(buffer.carriers_hz)
    most_in_silence = MOST_BESIDE_CARRIERS if 0 < len(buffer.carriers_hz) <= FEW_CARRIERS else MOST_IN_SILENCE
    silent = lines[steps, between, tuning, (0, 1)].sum()
    noise = max(float(tones.sum() + gaps.sum()) - energy, 0) / max(4 * clear_periods - 2, 1) + TINY
    if clear_periods < 1 or not silent < most_in_silence * energy or _has_wrong_bits(tones, gaps, energy):
        return Dots(periods, clear_periods, beside_carriers, noise)
    aligned = heard[:, timing, tuning] * _STEPS[steps, :periods].T
    weakest_end = _weakest_end(aligned, clear[:, timing, 0])
    return Dots(periods, clear_periods, beside_carriers, noise, energy / noise, weakest_end)


def _by_hop(samples: Samples, periods: int) -> Samples:
    """A bit-long window for each hop of the last periods."""
    width = HF.samples_per_bit
    return sliding_window_view(samples[-(2 * periods + 1) * width :], width)[: -1 : width // HOPS_PER_BIT]


def _weakest_end(aligned: Complex, clear: Real) -> float:
    """An end that a crash all but covered shows too little to count as full."""
    mean = aligned.sum(axis=0) / clear.sum(axis=0)
    amplitudes, shares = (aligned @ mean.conj()).real, clear @ power(mean)
    quarter = max(1, len(aligned) // 4)
    least = float(power(mean).sum()) * quarter / 2
    ends = (slice(quarter), slice(-quarter, None))
    return min(float(amplitudes[end].sum()) / max(float(shares[end].sum()), least) for end in ends)


def _has_wrong_bits(tones: Real, gaps: Real, sounding: float) -> bool:
    """Data can be mostly dots by chance. It gives itself away by a few loud gaps among quiet ones."""
    loud = gaps > max(12 * float(np.median(gaps)), sounding / gaps.size / 2)
    return bool((loud & (gaps > 3 * tones[:, ::-1])).sum() > 1)  # in a crash, the other tone is loud too
