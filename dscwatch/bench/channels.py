"""What happens to a signal on its way: fading, static and other stations. All is complex baseband."""

from dataclasses import dataclass

import numpy as np

from dscwatch.modem import transmitter
from dscwatch.modem.arrays import Complex, Real, phasor
from dscwatch.protocol.bands import Band

_RAYS = 32  # to each path; enough for its gain to be Gaussian
_GAIN_RATE_HZ = 100  # far above any Doppler spread

CRASHES_PER_S = 3.0
CRASH_LENGTH_S = (0.005, 0.04)
CRASH_DB, CRASH_SCATTER_DB = 30.0, 6.0  # above the background noise


@dataclass(frozen=True)
class Fading:
    """ITU-R F.1487: two paths of equal mean power, which fade independently. Their mean gain is 1."""

    delay_s: float
    spread_hz: float  # twice the standard deviation of the Gaussian Doppler spectrum
    most_spread_hz: float | None = None  # if given, each call has a spread of its own, up to this

    def apply(self, wave: Complex, rate_hz: float, rng: np.random.Generator) -> Complex:
        late = np.concatenate([np.zeros(round(self.delay_s * rate_hz), wave.dtype), wave])[: len(wave)]
        spread_hz = (
            rng.uniform(self.spread_hz, self.most_spread_hz) if self.most_spread_hz else self.spread_hz
        )
        first, second = (self._gain(len(wave), rate_hz, spread_hz, rng) for _ in range(2))
        faded: Complex = (first * wave + second * late) * 0.5**0.5
        return faded

    def _gain(self, count: int, rate_hz: float, spread_hz: float, rng: np.random.Generator) -> Complex:
        times_s = np.arange(count / rate_hz * _GAIN_RATE_HZ + 1) / _GAIN_RATE_HZ
        rays = phasor(np.outer(times_s, rng.normal(0, spread_hz / 2, _RAYS)) + rng.random(_RAYS))
        gain: Complex = np.interp(np.arange(count) / rate_hz, times_s, rays.sum(axis=1) / _RAYS**0.5)
        return gain


MODERATE, DISTURBED = Fading(0.001, 0.5), Fading(0.002, 1.0)  # its mid-latitude channels
FLUTTER = Fading(0.003, 10.0)  # its moderate high-latitude channel
SWELL = Fading(0.0, 1.0, most_spread_hz=4.0)  # a beacon in the water


@dataclass(frozen=True)
class Carrier:
    """Steady, at a random place in the passband."""

    within_hz: float
    stronger_db: float

    def wave(self, count: int, band: Band, rate_hz: float, rng: np.random.Generator) -> Complex:
        unit = tuning(count, rate_hz, rng.uniform(-1, 1) * self.within_hz)
        return unit * amplitude(self.stronger_db)


@dataclass(frozen=True)
class Neighbour:
    """Sends random bits without a pause, on the channel above or below."""

    away_hz: float
    stronger_db: float

    def wave(self, count: int, band: Band, rate_hz: float, rng: np.random.Generator) -> Complex:
        bits = rng.integers(2, size=int(count / rate_hz * band.baud) + 2).tolist()
        unit = transmitter.iq(bits, band, rate_hz, rng.choice([-1, 1]) * self.away_hz)[:count]
        return unit * amplitude(self.stronger_db)


def amplitude(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def tuning(count: int, rate_hz: float, offset_hz: float, drift_hz_per_s: float = 0.0) -> Complex:
    """Moves what it multiplies by `offset_hz`, as measured half-way through."""
    times_s = (np.arange(count) - count / 2) / rate_hz
    return phasor((offset_hz + drift_hz_per_s * times_s / 2) * times_s)


def lightning(count: int, rate_hz: float, rng: np.random.Generator) -> Real:
    """The noise's amplitude over time: 1, but for crashes at random."""
    envelope = np.ones(count, np.float32)
    for first in rng.integers(count, size=rng.poisson(CRASHES_PER_S * count / rate_hz)):
        length = round(rng.uniform(*CRASH_LENGTH_S) * rate_hz)
        envelope[first : first + length] = amplitude(rng.normal(CRASH_DB, CRASH_SCATTER_DB))
    return envelope


def cut_out(wave: Complex, at: int, count: int) -> Complex:
    return np.concatenate([wave[:at], wave[at + count :]])
