"""Calls to samples, for tests, demonstrations and benchmarks. Nothing here may go on the air."""

from collections.abc import Sequence

import numpy as np

from dscwatch.modem.arrays import Complex, Real, Samples, phasor
from dscwatch.protocol.bands import AUDIO_CENTER_HZ, Band
from dscwatch.protocol.call import Call
from dscwatch.protocol.framing import frame_bits
from dscwatch.protocol.symbols import Eos, Format, whole

MODULATION_INDEX = 2.0
SHORT_DOTS, LONG_DOTS = 20, 200


def usual_dots(call: Call, band: Band) -> int:
    """ITU-R M.493 §3.4: the long pattern is for stations that scan."""
    to_coast = call.address is not None and call.address.digits.startswith("00")
    acknowledges = call.format is Format.INDIVIDUAL and call.eos is Eos.ACK_GIVEN
    short = band is Band.VHF or ((to_coast or acknowledges) and not call.is_distress)
    return SHORT_DOTS if short else LONG_DOTS


def call_bits(call: Call, band: Band, *, dots: int | None = None, repeats: int = 1) -> list[int]:
    """The bits on the air. Of several repeats, as in an attempt, the last has the expansion."""
    symbols = whole(call.symbols)
    if symbols is None:
        raise ValueError("a call with lost characters cannot be sent")
    dots = usual_dots(call, band) if dots is None else dots
    return frame_bits(symbols, (), dots) * (repeats - 1) + frame_bits(symbols, call.expansion.symbols, dots)


def keyed_cycles(bits: Sequence[int], band: Band, rate_hz: float, center_hz: float) -> Real:
    """The phase, in cycles, of a tone keyed about `center_hz` without jumps."""
    steps = (center_hz + band.shift_hz * (0.5 - np.asarray(bits, float))) / band.baud
    at_bit_edges = np.concatenate([[0.0], np.cumsum(steps)])
    times_in_bits = np.arange(int(len(bits) * rate_hz / band.baud)) * band.baud / rate_hz
    cycles: Real = np.interp(times_in_bits, np.arange(len(at_bit_edges)), at_bit_edges)
    return cycles


def audio(bits: Sequence[int], band: Band, rate_hz: float, offset_hz: float = 0.0) -> Real:
    """What a receiver's speaker gives, with a peak of 1."""
    return phasor(keyed_cycles(bits, band, rate_hz, AUDIO_CENTER_HZ + offset_hz)).imag.copy()


def iq(bits: Sequence[int], band: Band, rate_hz: float, offset_hz: float = 0.0) -> Complex:
    """The radio signal, `offset_hz` from the centre, with a magnitude of 1."""
    if band is Band.HF:
        return phasor(keyed_cycles(bits, band, rate_hz, offset_hz))
    swing = audio(bits, band, rate_hz) * (MODULATION_INDEX / (2 * np.pi))
    return phasor(swing + np.arange(len(swing)) * (offset_hz / rate_hz))


def noise_power(signal_power: float, ebn0_db: float, band: Band, rate_hz: float, *, real: bool) -> float:
    """The power of the white noise that puts a signal at this Eb/N0."""
    bandwidth_hz = rate_hz / 2 if real else rate_hz
    return float(signal_power / band.baud / 10 ** (ebn0_db / 10) * bandwidth_hz)


def white_noise(count: int, power: float, rng: np.random.Generator, *, real: bool) -> Samples:
    if real:
        return rng.standard_normal(count, np.float32) * np.float32(power**0.5)
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32((power / 2) ** 0.5)
