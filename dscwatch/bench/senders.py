"""Transmitters, good and bad. Each takes what `transmitter.iq` takes, and gives a magnitude of 1."""

from collections.abc import Callable, Sequence

import numpy as np

from dscwatch.modem import transmitter
from dscwatch.modem.arrays import Complex, phasor
from dscwatch.protocol.bands import AUDIO_CENTER_HZ, Band

Modulator = Callable[[Sequence[int], Band, float, np.random.Generator], Complex]

OSCILLATOR_ERROR_HZ = 3.0
# What the standard's index gives midway between the tones.
FLAT_DEVIATION_HZ = transmitter.MODULATION_INDEX * AUDIO_CENTER_HZ
KEY_UP_ERROR_HZ, KEY_UP_SETTLING_S, LINE_WIDTH_HZ = 1000.0, 0.05, 5.0


def exact(bits: Sequence[int], band: Band, rate_hz: float, _: np.random.Generator) -> Complex:
    return transmitter.iq(bits, band, rate_hz)


def keying_up(bits: Sequence[int], band: Band, rate_hz: float, rng: np.random.Generator) -> Complex:
    """A cheap synthesiser, which starts off frequency and whose phase never quite rests."""
    wave = transmitter.iq(bits, band, rate_hz)
    times_s = np.arange(len(wave)) / rate_hz
    error_hz = rng.uniform(-1, 1) * KEY_UP_ERROR_HZ * np.exp(-times_s / KEY_UP_SETTLING_S)
    jitter_cycles = rng.normal(0, (LINE_WIDTH_HZ / rate_hz / (2 * np.pi)) ** 0.5, len(wave))
    return wave * phasor(np.cumsum(error_hz / rate_hz + jitter_cycles))


def tones(bits: Sequence[int], band: Band, rate_hz: float, _: np.random.Generator) -> Complex:
    """The keyed tones themselves, either side of 0 Hz: on VHF, what an FM receiver gets back."""
    return phasor(transmitter.keyed_cycles(bits, band, rate_hz, 0.0))


def free_running(bits: Sequence[int], band: Band, rate_hz: float, rng: np.random.Generator) -> Complex:
    """Switches between two oscillators, each a little off, so the phase jumps at every change of tone."""
    times_s = np.arange(int(len(bits) * rate_hz / band.baud)) / rate_hz
    keyed = np.asarray(bits)[(times_s * band.baud).astype(np.intp)]
    tones_hz = band.shift_hz * np.array([0.5, -0.5]) + rng.uniform(-1, 1, 2) * OSCILLATOR_ERROR_HZ
    return phasor(tones_hz[keyed] * times_s + rng.random(2)[keyed])


def flat_fm(bits: Sequence[int], band: Band, rate_hz: float, _: np.random.Generator) -> Complex:
    """FM with no pre-emphasis: both tones swing the carrier equally far."""
    return phasor(
        np.cumsum(transmitter.audio(bits, band, rate_hz), dtype=float) * FLAT_DEVIATION_HZ / rate_hz
    )
