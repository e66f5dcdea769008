"""Takes carriers out of a channel's baseband, a step at a time, with no delay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import TINY, Complex, Real, Samples, phasor, power
from dscwatch.modem.fourier import fft
from dscwatch.modem.modes import Mode
from dscwatch.modem.tones import oscillators, shifted
from dscwatch.protocol.bands import Band

CARRIER_WINDOW_BITS = 128
CARRIER_DOMINANCE = 4.0  # over every other line; keying and dots always make two or more alike
LINE_BINS = 3  # either side: the width of a steady line under the window

ABOVE_NEIGHBOURS = 12.0  # times their median power; noise does it in one bin of 4,000
ABOVE_NEIGHBOURS_ONCE_KNOWN = 3.0
DEEPEST = 1e-7  # of power
QUIET_LOOK_EVERY = 4  # looks: a line that begins without opening the squelch is too weak to hurry for


@dataclass(frozen=True)
class LineSettings:
    window: int  # samples
    look_every_bits: int
    lasting_looks: int  # a line must be at this many in a row, which outlasts dots, phasing and a VHF call
    wander_bins: int  # from one look to the next
    spared_hz: float  # either side of a call's tone, whose frequency is known only roughly


NEIGHBOURS = 128  # bins
LINE_SETTINGS = {
    Band.HF: LineSettings(4096, look_every_bits=60, lasting_looks=9, wander_bins=6, spared_hz=25),
    Band.VHF: LineSettings(8192, look_every_bits=480, lasting_looks=4, wander_bins=40, spared_hz=0),
}


class CarrierRemover:
    """Notches the lines that have lasted, then subtracts one dominant carrier from the moment it begins."""

    def __init__(self, mode: Mode, known_hz: Sequence[float] = ()) -> None:
        self._mode, self.lines = mode, LineFilter(mode, known_hz)
        self._recent: Complex = np.zeros(
            max(CARRIER_WINDOW_BITS, mode.step_bits) * mode.samples_per_bit, np.complex64
        )
        self._window = np.hanning(len(self._recent)).astype(np.float32)

    def feed(self, step: Complex, call_tones_hz: Sequence[float] = (), *, quiet: bool = False) -> Complex:
        step = self.lines.feed(step, call_tones_hz, quiet=quiet)
        self._recent = np.concatenate([self._recent[len(step) :], step])
        line_hz, rate_hz = None if quiet else self._dominant_line_hz(), self._mode.rate_hz
        if line_hz is None:
            return step
        by_bit = shifted(self._recent, line_hz, rate_hz).reshape(-1, self._mode.samples_per_bit).mean(axis=1)
        # A fit over this step alone follows a carrier that wanders or fades.
        return step if _is_keyed(by_bit) else subtract_carriers(step, [line_hz], rate_hz)[0]

    def _dominant_line_hz(self) -> float | None:
        spectrum = power(fft(self._recent * self._window))
        peak = int(spectrum.argmax())
        line = np.arange(peak - LINE_BINS, peak + LINE_BINS + 1) % len(spectrum)
        below, top, above = spectrum[line[LINE_BINS - 1 : LINE_BINS + 2]].astype(float) + TINY
        spectrum[line] = 0
        if top <= CARRIER_DOMINANCE * (spectrum.max() + TINY):
            return None
        between = np.log(above / below) / (2 * np.log(top**2 / (above * below)) + TINY)
        return float(peak + between) / len(spectrum) * self._mode.rate_hz


def subtract_carriers(
    samples: Complex, lines_hz: Sequence[float], rate_hz: float, weights: Real | None = None
) -> tuple[Complex, tuple[float, ...]]:
    """By least squares. Each line's slope takes up fading, and corrects the frequency, given too."""
    count, length_s = len(lines_hz), len(samples) / rate_hz
    steady = oscillators(-np.array(lines_hz), len(samples), rate_hz)
    shapes = np.concatenate([steady, steady * np.linspace(-0.5, 0.5, len(samples))])
    weighed = shapes.conj() if weights is None else shapes.conj() * weights
    # Lines may all but coincide, so the equations are loaded a little.
    fit = np.linalg.solve(weighed @ shapes.T + 1e-3 * np.eye(2 * count), weighed @ samples)
    radians = np.clip((fit[count:] / (fit[:count] + TINY)).imag, -1, 1)
    rest = (samples - fit @ shapes).astype(np.complex64)
    return rest, tuple((lines_hz + radians / (2 * np.pi * length_s)).tolist())


class LineFilter:
    """Weighs each lasting spectral line down to its neighbours, however many there are.

    The filter has minimum phase, so it needs no later samples and adds no delay.
    """

    def __init__(self, mode: Mode, known_hz: Sequence[float] = ()) -> None:
        self._settings = settings = LINE_SETTINGS[mode.band]
        length = settings.window
        self._recent: Complex = np.zeros(length, np.complex64)
        self._window = np.hanning(length).astype(np.float32)
        self._steps_a_look, self._steps = settings.look_every_bits // mode.step_bits, 0
        self._idle_steps = 0
        self._bins_hz = np.fft.fftfreq(length, 1 / mode.rate_hz)
        offsets_hz = np.abs(self._bins_hz)
        self._passband = offsets_hz < mode.stop_hz
        self._flat = offsets_hz.reshape(-1, NEIGHBOURS).max(axis=1) < mode.pass_hz
        self._looks_seen = np.zeros(length, np.int8)
        self._known = np.zeros(length, bool)
        self._known[np.rint(np.array(known_hz) / mode.rate_hz * length).astype(int)] = True
        self.filtering = len(known_hz) > 0

    def feed(self, step: Complex, call_tones_hz: Sequence[float] = (), *, quiet: bool = False) -> Complex:
        """No new line is learnt at the tones of a call: those of free-running oscillators are lines too."""
        self._recent = np.concatenate([self._recent[len(step) :], step])
        self._steps += 1
        self._idle_steps = self._idle_steps + 1 if quiet and not self.filtering else 0
        settled = self._idle_steps > self._settings.lasting_looks * self._steps_a_look
        rests = settled and self._looks_seen.max() < 2
        looks = self._steps % (self._steps_a_look * (QUIET_LOOK_EVERY if rests else 1)) == 0
        if not looks and not self.filtering:
            return step
        excess = self._excess()
        lines = (excess > ABOVE_NEIGHBOURS) & self._passband
        wander, enough = self._settings.wander_bins, self._settings.lasting_looks
        if looks:
            before = _greatest_within(wander, self._looks_seen)
            for tone_hz in call_tones_hz:
                lines &= (np.abs(self._bins_hz - tone_hz) >= self._settings.spared_hz) | (before == enough)
            self._looks_seen = np.minimum(before + 1, enough) * lines
        lasting = (self._looks_seen == enough) | self._known
        self.filtering = bool(lasting.any())
        if not self.filtering:
            return step
        notched = _greatest_within(wander, lasting) & (excess > ABOVE_NEIGHBOURS_ONCE_KNOWN)
        gains = np.ones_like(excess)
        gains[notched] = np.maximum(ABOVE_NEIGHBOURS_ONCE_KNOWN / excess[notched], DEEPEST)
        cleaned: Complex = np.fft.ifft(fft(self._recent) * _minimum_phase(gains))[-len(step) :]
        return cleaned

    def forget(self, crashes: Complex) -> None:
        """Those of the last step, which would hide the lines and make the filter ring."""
        self._recent[-len(crashes) :] -= crashes

    def _excess(self) -> Real:
        """Each bin's power over the median of its neighbours', which a call lifts too."""
        spectrum = power(fft(self._recent * self._window)) + np.float32(TINY)
        medians = np.sort(spectrum.reshape(-1, NEIGHBOURS)[:, ::2], axis=1)[:, NEIGHBOURS // 4]
        # On the channel filter's skirt, plain noise would stand far above the bins beyond it.
        medians = np.maximum(medians, medians[self._flat].min())
        excess: Real = spectrum / np.repeat(medians, NEIGHBOURS)
        return excess


def _minimum_phase(power_gains: Real) -> Complex:
    """The causal filter with this power response: the causal half of the cepstrum."""
    cepstrum = np.fft.ifft(np.log(power_gains))
    cepstrum[0] /= 2
    cepstrum[len(cepstrum) // 2 :] = 0
    logarithm = fft(cepstrum)
    response: Complex = np.exp(logarithm.real) * phasor(logarithm.imag / (2 * np.pi))
    return response


def _greatest_within(reach: int, bins: Samples) -> Samples:
    greatest, width = np.concatenate([bins[-reach:], bins, bins[:reach]]), 1
    while width <= 2 * reach:
        more = min(width, 2 * reach + 1 - width)
        greatest, width = np.maximum(greatest[:-more], greatest[more:]), width + more
    return greatest


def _is_keyed(by_bit: Complex) -> bool:
    """One tone of a call, the other having faded, is also a line; but it goes on and off."""
    mean = by_bit.mean()
    relative = by_bit * (mean.conj() / (abs(mean) ** 2 + TINY))
    return bool(relative.real.var() > max(3 * relative.imag.var(), 0.25))
