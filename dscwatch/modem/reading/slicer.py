"""Hard decisions: each bit by itself, from whichever tone is stronger."""

from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import TINY, Complex, Real, Whole, power
from dscwatch.modem.burst import MARGIN_BITS, Signal
from dscwatch.modem.reading import fm
from dscwatch.modem.reading.drift import best_line
from dscwatch.modem.tones import oscillators, tones_hz
from dscwatch.modem.words import count_valid_words
from dscwatch.protocol.symbols import WORD_BITS

# Emphasis and filters tilt the tones. The weight that gives the most valid words is taken.
TONE_WEIGHTS = (1.0, 1.25, 0.8)
MOST_CLOCK_ERROR = 700e-6  # sound cards are up to 500 ppm off
_MEASURED_BITS = slice(10 * WORD_BITS, 34 * WORD_BITS)  # even a clipped or short call fills these


@dataclass(frozen=True)
class Sliced:
    bits: Whole
    offset_hz: float  # what tuning error is left
    power: float
    ebn0: float


def slice_bits(signal: Signal) -> Sliced:
    if not signal.mode.fm:
        return _slice_tones(signal)
    carrier, noise = fm.carrier_and_noise_power(signal)
    bits = _slice_tones(fm.demodulate(signal)).bits
    return Sliced(bits, 0.0, carrier, carrier / noise * signal.mode.samples_per_bit)


def most_drift_samples(signal: Signal) -> int:
    return round(signal.slots * WORD_BITS * signal.mode.samples_per_bit * MOST_CLOCK_ERROR)


def _slice_tones(signal: Signal) -> Sliced:
    mode, width = signal.mode, signal.mode.samples_per_bit
    mixers = oscillators(tones_hz(mode, inverted=signal.inverted), len(signal.samples), mode.rate_hz)
    running = np.cumsum(signal.samples * mixers, axis=1, dtype=np.complex128)
    strength = np.abs((running[:, width:] - running[:, :-width]).astype(np.complex64))
    starts = _bit_starts(signal, np.abs(strength[1] - strength[0]))
    zero, one = strength[:, starts]
    bits = max(((one * weight > zero).astype(np.intp) for weight in TONE_WEIGHTS), key=count_valid_words)
    return _measure(signal, bits, starts[_MEASURED_BITS], running, mixers)


def _bit_starts(signal: Signal, clarity: Real) -> Whole:
    """The timing at which the tones differ most, allowing for a clock that runs fast or slow."""
    width = signal.mode.samples_per_bit
    nominal = (MARGIN_BITS + np.arange(signal.slots * WORD_BITS)) * width - 1
    shifts = np.arange(-(width * 5 // 8), width * 5 // 8 + 1)
    merit = clarity[nominal[:, None] + shifts].reshape(signal.slots, WORD_BITS, -1).sum(axis=1)
    line = best_line(merit, most_drift_samples(signal))
    starts: Whole = nominal + np.repeat(shifts[line], WORD_BITS)
    return starts


def _measure(signal: Signal, bits: Whole, starts: Whole, running: Complex, mixers: Complex) -> Sliced:
    width, sent = signal.mode.samples_per_bit, bits[_MEASURED_BITS]
    begin, middle, end = (running[sent, starts + part] for part in (0, width // 2, width))
    turn = np.vdot(middle - begin, end - middle)
    offset_hz = float(np.angle(turn)) / (2 * np.pi) * signal.mode.rate_hz / (width // 2)

    # What the silent tone holds, beyond what leaks in from the one that was sent, is noise.
    overlap = np.concatenate([[0], np.cumsum(mixers[0] * mixers[1].conj())])
    leak = (overlap[starts + 1 + width] - overlap[starts + 1]) / width
    silent = running[1 - sent, starts + width] - running[1 - sent, starts]
    unexplained = silent - np.where(sent, leak, leak.conj()) * (end - begin)
    noise = float(np.mean(power(unexplained) / (1 - power(leak)))) + TINY
    energy = max(float(power(end - begin).mean()) - noise, noise / 100)
    return Sliced(bits, offset_hz, energy / width**2, energy / noise)
