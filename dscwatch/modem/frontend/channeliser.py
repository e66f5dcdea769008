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
COARSE_TAPS_PER_PHASE = 8
MOST_ATTENUATION_DB = 100
FAR_ALIAS_DB = 10  # the stopband deepens away from the channel, and the Decimator must keep that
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
    cutoff = min((pass_hz + stop_hz) / rate_hz, 1)
    window = np.kaiser(length, 0.1102 * (_attenuation_db(length, rate_hz, pass_hz, stop_hz) - 8.7))
    taps: Real = np.sinc(cutoff * (np.arange(length) - (length - 1) / 2)) * window
    return taps / float(taps.sum())


def _attenuation_db(length: int, rate_hz: float, pass_hz: float, stop_hz: float) -> float:
    return min(8 + 14.36 * length * (stop_hz - pass_hz) / rate_hz, MOST_ATTENUATION_DB)


def lowpass_length(attenuation_db: float, rate_hz: float, pass_hz: float, stop_hz: float) -> int:
    return math.ceil((attenuation_db - 8) * rate_hz / (14.36 * (stop_hz - pass_hz)))


class Decimator:
    """Mixes, filters and decimates, the mixer being folded into the taps.

    A lowpass filter's polyphase matrix has a low rank. So one matrix product reduces each `factor` samples to
    a few terms, and a short filter over those gives the output, for half of the work.
    """

    def __init__(
        self,
        taps: Real,
        factor: int,
        cycles_per_sample: float,
        *,
        iq: bool,
        accuracy_db: float = MOST_ATTENUATION_DB,
    ) -> None:
        self._phases = phases = len(taps) // factor
        by_phase, sizes, by_sample = np.linalg.svd(taps.reshape(phases, factor), full_matrices=False)
        self._rank = rank = 1 + int(np.sum(sizes[1:] > sizes[0] * 10 ** (-accuracy_db / 20)))
        basis = (by_sample[:rank] * phasor(-cycles_per_sample * np.arange(factor))).T
        turns = phasor(-cycles_per_sample * factor * np.arange(phases))
        self._taps = ((by_phase * sizes)[:, :rank] * turns[:, None]).astype(np.complex64).ravel()
        if iq:
            basis = np.stack([basis, 1j * basis], axis=1).reshape(2 * factor, rank)
        self._weights = np.ascontiguousarray(basis, np.complex64).view(np.float32)
        self._byte_weights = self._weights / PACKED_FULL_SCALE
        # The terms of packed silence: it is quicker to take from the output than from every sample.
        self._packed_zero = PACKED_ZERO * self._byte_weights.sum(axis=0, dtype=float).view(complex)
        self._packed_offset = complex(np.tile(self._packed_zero, phases) @ self._taps)
        self._earlier: Complex | None = None  # the terms that the next outputs also need
        self._cycles_per_output = -cycles_per_sample * factor % 1
        self._cycles = 0.0
        self._ramp: Complex = np.zeros(0, np.complex64)
        self.delay_samples = (len(taps) + 1) / 2 - factor

    def feed(self, samples: Samples) -> Complex:
        """`samples` holds a whole number of outputs."""
        packed = samples.dtype == PACKED
        rows = samples.view(np.uint8 if packed else np.float32).reshape(-1, len(self._weights))
        count, phases, kept = len(rows), self._phases, self._phases - 1
        groups = -(-count // phases)
        terms = np.empty((kept + groups * phases, self._rank), np.complex64)
        terms[:kept] = self._packed_zero * packed if self._earlier is None else self._earlier
        self._weigh(rows, terms[kept : kept + count].view(np.float32))
        terms[kept + count :], self._earlier = 0, terms[count : kept + count]
        # Outputs that are `phases` apart have no term in common, so their terms form a plain matrix.
        row, item = terms.strides
        windows = strided(terms, (phases, groups, len(self._taps)), (row, phases * row, item))
        output: Complex = (windows @ self._taps).T.ravel()[:count]
        if packed:
            output -= self._packed_offset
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


def coarse_decimator(
    rate_hz: float, factor: int, offset_hz: float, pass_hz: float, clean_hz: float, *, iq: bool
) -> Decimator:
    """Flat to `pass_hz` either side of the offset, and free of aliases to `clean_hz`."""
    design = COARSE_TAPS_PER_PHASE * factor, rate_hz, pass_hz, rate_hz / factor - clean_hz
    taps = lowpass(*design) if factor > 1 else np.ones(1)
    return Decimator(
        taps, factor, offset_hz / rate_hz, iq=iq, accuracy_db=_attenuation_db(*design) + FAR_ALIAS_DB
    )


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
            self._coarse = coarse_decimator(rate_hz, coarse, offset_hz, mode.pass_hz, mode.stop_hz, iq=iq)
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
