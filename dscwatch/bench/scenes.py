"""Short stretches of made-up air: a few calls in one condition, and a note of what was sent."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dscwatch.bench import channels, interference
from dscwatch.bench.conditions import Condition
from dscwatch.bench.traffic import random_alert, random_call
from dscwatch.modem import transmitter
from dscwatch.modem.arrays import Complex, Samples
from dscwatch.protocol.bands import AUDIO_CENTER_HZ, Band
from dscwatch.protocol.call import Call

CALLS_IN_A_SCENE = 10  # bounds memory, however many calls are asked for
PAUSE_BITS = (150, 350)
NOISE_POWER = 1e-6  # leaves room below full scale for a strong neighbour
OVERLAPPED_DB = -10.0  # the earlier call, against the one that cuts in
COVER_DB, COVER_LAG = (3.0, 15.0), 0.3  # it begins within this share of the covered call's length
COVER_WANDER_HZ, COVER_WANDER_S, COVER_FADING = 1.0, 0.2, channels.Fading(0.0005, 0.1)


@dataclass(frozen=True)
class Sent:
    call: Call
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Scene:
    condition: Condition
    samples: Samples
    sent: list[Sent]
    talked_over: list[Call]  # neither wanted nor wrong

    @property
    def length_s(self) -> float:
        return len(self.samples) / self.condition.rate_hz


def scenes(condition: Condition, ebn0_db: float, calls: int, rng: np.random.Generator) -> Iterator[Scene]:
    for done in range(0, calls, CALLS_IN_A_SCENE):
        yield scene(condition, ebn0_db, min(CALLS_IN_A_SCENE, calls - done), rng)


def scene(condition: Condition, ebn0_db: float, calls: int, rng: np.random.Generator) -> Scene:
    band, rate_hz = condition.band, condition.rate_hz
    waves: list[tuple[int, Complex]] = []
    sent, talked_over, at = [], [], round(condition.lead_s * rate_hz) + _pause(condition, rng)
    for _ in range(calls):
        if condition.overlaps:
            talked_over.append(random_call(rng, band))
            earlier = _wave(talked_over[-1], condition, rng) * channels.amplitude(OVERLAPPED_DB)
            waves.append((at, earlier))
            at += round(len(earlier) * rng.uniform(0.5, 1))
        call = (random_alert if condition.repeats > 1 else random_call)(rng, band)
        wave = _wave(call, condition, rng)
        end = at
        if condition.covered:
            talked_over.append(random_call(rng, band))
            cover, lag = _cover(talked_over[-1], condition, rng), rng.uniform(-1, 1) * COVER_LAG * len(wave)
            first, at = at + max(round(lag), 0), at + max(-round(lag), 0)
            waves.append((first, cover))
            end = first + len(cover)
        waves.append((at, wave))
        sent.append(Sent(call, at / rate_hz, (at + len(wave)) / rate_hz))
        at = max(end, at + len(wave)) + _pause(condition, rng)
    air = np.zeros(at, np.complex64)
    for first, wave in waves:
        air[first : first + len(wave)] += wave
    if condition.interferer:
        air += condition.interferer.wave(at, band, rate_hz, rng)
    return Scene(condition, received(air, condition, ebn0_db, rng), sent, talked_over)


def received(air: Complex, condition: Condition, ebn0_db: float, rng: np.random.Generator) -> Samples:
    """IQ or audio, in noise that puts a signal of magnitude 1 at this Eb/N0."""
    count, rate_hz, real = len(air), condition.rate_hz, not condition.iq
    signal = interference.as_audio(air, rate_hz) if real else air
    power = NOISE_POWER / transmitter.noise_power(1, ebn0_db, condition.band, rate_hz, real=real)
    samples: Samples = signal * power**0.5 + noise(count, condition, rng)
    return samples


def noise(count: int, condition: Condition, rng: np.random.Generator) -> Samples:
    samples = transmitter.white_noise(count, NOISE_POWER, rng, real=not condition.iq)
    if condition.static:
        samples *= channels.lightning(count, condition.rate_hz, rng)
    for source in condition.sources:
        added = source(count, condition.rate_hz, rng) * NOISE_POWER**0.5
        samples = samples + (added if condition.iq else interference.as_audio(added, condition.rate_hz))
    if condition.noise_band_hz:
        low_hz, high_hz = condition.noise_band_hz
        padded = 1 << count.bit_length()  # an awkward length would be slow
        hertz = np.fft.rfftfreq(padded, 1 / condition.rate_hz)
        passed = (low_hz <= hertz) & (hertz <= high_hz)
        samples = np.fft.irfft(np.fft.rfft(samples, padded) * passed)[:count]
    return samples


def _wave(call: Call, condition: Condition, rng: np.random.Generator) -> Complex:
    bits = transmitter.call_bits(call, condition.band, repeats=condition.repeats)
    clock_error = condition.clock_ppm and rng.random() * condition.clock_ppm * 1e-6
    rate_hz = condition.rate_hz * (1 + rng.choice([-1, 1]) * clock_error)
    wave = condition.sender(bits, condition.band, rate_hz, rng)
    if condition.gap_s:
        count = round(rng.random() * condition.gap_s * rate_hz)
        wave = channels.cut_out(wave, int(rng.integers(len(wave) - count)), count)
    if condition.fading:
        wave = condition.fading.apply(wave, rate_hz, rng)
    offset_hz = rng.uniform(-1, 1) * condition.mistuned_hz
    if not condition.iq:  # a sound card's clock moves the tones' centre too
        offset_hz += AUDIO_CENTER_HZ * (condition.rate_hz / rate_hz - 1)
    drift_hz_per_s = rng.choice([-1, 1]) * condition.drift_hz_per_s
    return wave * channels.tuning(len(wave), rate_hz, offset_hz, drift_hz_per_s)


def _cover(call: Call, condition: Condition, rng: np.random.Generator) -> Complex:
    """Not quite steady, so that it cannot be taken away as one perfect waveform."""
    wave, rate_hz = _wave(call, condition, rng), condition.rate_hz
    if condition.band is Band.HF:
        wave = COVER_FADING.apply(wave, rate_hz, rng)
    hertz = COVER_WANDER_HZ * interference.wander(len(wave), COVER_WANDER_S * rate_hz, rng)
    gain = channels.amplitude(rng.uniform(*COVER_DB)) / float(np.mean(np.abs(wave) ** 2)) ** 0.5
    cover: Complex = wave * interference.carrier(hertz, rate_hz, rng) * gain
    return cover


def _pause(condition: Condition, rng: np.random.Generator) -> int:
    return round(rng.uniform(*PAUSE_BITS) / condition.band.baud * condition.rate_hz)
