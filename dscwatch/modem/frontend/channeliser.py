"""Cuts one channel out of a stream, as complex baseband at its mode's rate."""

import math
from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dscwatch.modem.arrays import (
    PACKED,
    PACKED_FULL_SCALE,
    PACKED_ZERO,
    TINY,
    Complex,
    Real,
    Samples,
    interpolated,
    phasor,
    power,
    strided,
)
from dscwatch.modem.frontend.blanker import without_impulses
from dscwatch.modem.modes import Mode
from dscwatch.modem.sample_formats import from_packed
from dscwatch.protocol.bands import Band

CHANNEL_FILTER_DB = 60
COARSE_TAPS_PER_PHASE = 8  # 16 real columns, which is what a matrix kernel takes in one pass
SLAB_VALUES = 1 << 17  # unpacked at a time: half of a Pi 4's cache
OVERSAMPLING = 5  # times the channel's edge: keeps the images of cubic interpolation 35 dB down
LONGEST_IMPULSE_S = {Band.HF: 0.01, Band.VHF: 0.005}  # twice over
WORTH_BLANKING = 1.03  # more than it takes from plain noise


class Passband(NamedTuple):
    """What is needed of a mode, for a channel that is not DSC."""

    band: Band
    rate_hz: int
    pass_hz: float
    stop_hz: float
    blanks: bool = True  # impulses


@lru_cache(maxsize=32)  # modems are started while the watch runs
def lowpass(length: int, rate_hz: float, pass_hz: float, stop_hz: float) -> Real:
    """A Kaiser-windowed sinc, with all the attenuation that its length allows."""
    attenuation_db = min(8 + 14.36 * length * (stop_hz - pass_hz) / rate_hz, 100)
    cutoff = min((pass_hz + stop_hz) / rate_hz, 1)
    window = np.kaiser(length, 0.1102 * (attenuation_db - 8.7))
    taps: Real = np.sinc(cutoff * (np.arange(length) - (length - 1) / 2)) * window
    return taps / float(taps.sum())


def lowpass_length(attenuation_db: float, rate_hz: float, pass_hz: float, stop_hz: float) -> int:
    return math.ceil((attenuation_db - 8) * rate_hz / (14.36 * (stop_hz - pass_hz)))


class Decimator:
    """Mixes, filters and decimates in one matrix product, the mixer being folded into the taps."""

    def __init__(self, taps: Real, factor: int, cycles_per_sample: float, *, iq: bool) -> None:
        phases = len(taps) // factor
        kernel = (taps * phasor(-cycles_per_sample * np.arange(len(taps)))).reshape(phases, factor).T
        if iq:
            kernel = np.stack([kernel, 1j * kernel], axis=1).reshape(2 * factor, phases)
        self._weights = np.ascontiguousarray(kernel, np.complex64).view(np.float32)
        self._byte_weights = self._weights / PACKED_FULL_SCALE
        # What each phase makes of packed silence: it is quicker to take from the sums than from the samples.
        self._packed_zero = PACKED_ZERO * self._byte_weights.sum(axis=0, dtype=float).view(complex)
        self._earlier: Complex | None = None  # the rows of partial sums that the next outputs also need
        self._cycles_per_output = -cycles_per_sample * factor % 1
        self._cycles = 0.0
        self._ramp: Complex = np.zeros(0, np.complex64)
        self.delay_samples = (len(taps) + 1) / 2 - factor

    def feed(self, samples: Samples) -> Complex:
        """`samples` holds a whole number of outputs."""
        packed = samples.dtype == PACKED
        rows = samples.view(np.uint8 if packed else np.float32).reshape(-1, len(self._weights))
        count, phases = len(rows), len(self._packed_zero)
        partial = np.empty((phases - 1 + count, phases), np.complex64)
        partial[: phases - 1] = self._packed_zero * packed if self._earlier is None else self._earlier
        self._weigh(rows, partial[phases - 1 :].view(np.float32))
        self._earlier = partial[count:]
        row, item = partial.strides
        output: Complex = strided(partial, (phases, count), (row + item, row)).sum(axis=0)
        if packed:
            output -= complex(self._packed_zero.sum())
        return self._mix(output) if self._cycles_per_output else output

    def _weigh(self, rows: Samples, out: Real) -> None:
        if rows.dtype == np.float32:
            np.matmul(rows, self._weights, out=out)
            return
        slab = max(16, SLAB_VALUES // rows.shape[1])
        for at in range(0, len(rows), slab):
            np.matmul(rows[at : at + slab].astype(np.float32), self._byte_weights, out=out[at : at + slab])

    def _mix(self, output: Complex) -> Complex:
        if len(self._ramp) != len(output):
            self._ramp = phasor(self._cycles_per_output * np.arange(len(output), dtype=float))
        output *= self._ramp
        output *= np.complex64(np.exp(2j * np.pi * self._cycles))
        self._cycles = (self._cycles + self._cycles_per_output * len(output)) % 1
        return output


class Interpolator:
    """Changes the rate of an oversampled signal by any ratio."""

    def __init__(self, inputs_per_output: float) -> None:
        self._step = inputs_per_output
        self._held: Complex = np.zeros(3, np.complex64)
        self._position = 3.0

    def feed(self, samples: Complex) -> Complex:
        held = np.concatenate([self._held, samples])
        count = max(0, math.ceil((len(held) - 2 - self._position) / self._step))
        positions = self._position + self._step * np.arange(count)
        self._position += self._step * count - len(samples)
        self._held = held[-3:]
        return interpolated(held, positions)


class Channeliser:
    """A cheap coarse stage where the rate is high, a blanker, the channel filter, then any interpolation."""

    def __init__(self, mode: Mode | Passband, rate_hz: float, offset_hz: float, *, iq: bool) -> None:
        coarse, fine = decimation(mode, rate_hz)
        self.chunk_multiple = coarse * fine
        self.delay_s, self._blanks = 0.0, isinstance(mode, Mode) or mode.blanks
        self.impulse_ratio = 1.0  # of the channel's power with its impulses and without, in the last chunk
        self._coarse = None
        if coarse > 1:
            stop_hz = rate_hz / coarse - mode.stop_hz
            taps = lowpass(COARSE_TAPS_PER_PHASE * coarse, rate_hz, mode.pass_hz, stop_hz)
            self._coarse = Decimator(taps, coarse, offset_hz / rate_hz, iq=iq)
            self.delay_s += self._coarse.delay_samples / rate_hz
            rate_hz, offset_hz, iq = rate_hz / coarse, 0.0, True
        phases = math.ceil(lowpass_length(CHANNEL_FILTER_DB, rate_hz, mode.pass_hz, mode.stop_hz) / fine)
        taps = lowpass(phases * fine | (fine == 1), rate_hz, mode.pass_hz, mode.stop_hz)
        self._fine = Decimator(taps, fine, offset_hz / rate_hz, iq=iq)
        self.delay_s += self._fine.delay_samples / rate_hz
        self._impulse_block = math.ceil(rate_hz * LONGEST_IMPULSE_S[mode.band])
        exact = rate_hz / fine == mode.rate_hz
        self._interpolator = None if exact else Interpolator(rate_hz / fine / mode.rate_hz)

    def feed(self, chunk: Samples) -> Complex:
        """The length of `chunk` is a multiple of `chunk_multiple`."""
        if self._coarse:
            chunk = self._coarse.feed(chunk)
        elif chunk.dtype == PACKED:
            chunk = from_packed(chunk)
        baseband = self._filter(chunk) if self._blanks else self._fine.feed(chunk)
        return self._interpolator.feed(baseband) if self._interpolator else baseband

    def _filter(self, chunk: Samples) -> Complex:
        """Blanking what lies outside the channel would splash it in, so the quieter result is taken."""
        blanked, self.impulse_ratio = without_impulses(chunk, self._impulse_block), 1.0
        if blanked is None:
            return self._fine.feed(chunk)
        other = copy(self._fine)
        plain, cleaned = self._fine.feed(chunk), other.feed(blanked)
        ratio = float(power(plain).sum()) / (float(power(cleaned).sum()) + TINY)
        if ratio < WORTH_BLANKING:
            return plain
        self._fine, self.impulse_ratio = other, ratio
        return cleaned


def decimation(mode: Mode | Passband, rate_hz: float) -> tuple[int, int]:
    """The coarse and the fine decimation: exact where the rates allow it."""
    total, rest = divmod(rate_hz, mode.rate_hz)
    if rest == 0:
        for fine in (2, 3, 5, 7) if total > 7 else (int(total),):
            if total % fine == 0:
                return int(total) // fine, fine
    total = max(1, int(rate_hz / (OVERSAMPLING * mode.pass_hz)))
    return (total // 2, 2) if total > 7 else (1, total)
