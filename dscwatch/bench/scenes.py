"""Short stretches of made-up air: a few calls in one condition, and a note of what was sent."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dscwatch.bench import channels
from dscwatch.bench.conditions import Condition
from dscwatch.bench.traffic import random_alert, random_call
from dscwatch.modem import transmitter
from dscwatch.modem.arrays import Complex, Samples
from dscwatch.protocol.bands import AUDIO_CENTER_HZ
from dscwatch.protocol.call import Call

CALLS_IN_A_SCENE = 10  # bounds memory, however many calls are asked for
PAUSE_BITS = (150, 350)
NOISE_POWER = 1e-6  # leaves room below full scale for a strong neighbour
OVERLAPPED_DB = -10.0  # the earlier call, against the one that cuts in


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
    sent, talked_over, at = [], [], _pause(condition, rng)
    for _ in range(calls):
        if condition.overlaps:
            talked_over.append(random_call(rng, band))
            earlier = _wave(talked_over[-1], condition, rng) * channels.amplitude(OVERLAPPED_DB)
            waves.append((at, earlier))
            at += round(len(earlier) * rng.uniform(0.5, 1))
        call = (random_alert if condition.repeats > 1 else random_call)(rng, band)
        wave = _wave(call, condition, rng)
        waves.append((at, wave))
        sent.append(Sent(call, at / rate_hz, (at + len(wave)) / rate_hz))
        at += len(wave) + _pause(condition, rng)
    air = np.zeros(at, np.complex64)
    for first, wave in waves:
        air[first : first + len(wave)] += wave
    if condition.interferer:
        air += condition.interferer.wave(at, band, rate_hz, rng)
    return Scene(condition, received(air, condition, ebn0_db, rng), sent, talked_over)


def received(air: Complex, condition: Condition, ebn0_db: float, rng: np.random.Generator) -> Samples:
    """IQ or audio, in noise that puts a signal of magnitude 1 at this Eb/N0."""
    count, rate_hz, real = len(air), condition.rate_hz, not condition.iq
    signal = (air * channels.tuning(count, rate_hz, AUDIO_CENTER_HZ)).real * 2**0.5 if real else air
    power = NOISE_POWER / transmitter.noise_power(1, ebn0_db, condition.band, rate_hz, real=real)
    samples: Samples = signal * power**0.5 + noise(count, condition, rng)
    return samples


def noise(count: int, condition: Condition, rng: np.random.Generator) -> Samples:
    samples = transmitter.white_noise(count, NOISE_POWER, rng, real=not condition.iq)
    if condition.static:
        samples *= channels.lightning(count, condition.rate_hz, rng)
    if condition.noise_band_hz:
        low_hz, high_hz = condition.noise_band_hz
        padded = 1 << count.bit_length()  # an awkward length would be slow
        hertz = np.fft.rfftfreq(padded, 1 / condition.rate_hz)
        samples = np.fft.irfft(np.fft.rfft(samples, padded) * ((low_hz <= hertz) & (hertz <= high_hz)))[
            :count
        ]
    return samples


def _wave(call: Call, condition: Condition, rng: np.random.Generator) -> Complex:
    bits = transmitter.call_bits(call, condition.band, repeats=condition.repeats)
    rate_hz = condition.rate_hz * (1 + rng.choice([-1, 1]) * condition.clock_ppm * 1e-6)
    wave = condition.sender(bits, condition.band, rate_hz, rng)
    if condition.fading:
        wave = condition.fading.apply(wave, rate_hz, rng)
    offset_hz = rng.uniform(-1, 1) * condition.mistuned_hz
    if not condition.iq:  # a sound card's clock moves the tones' centre too
        offset_hz += AUDIO_CENTER_HZ * (condition.rate_hz / rate_hz - 1)
    return wave * channels.tuning(
        len(wave), rate_hz, offset_hz, rng.choice([-1, 1]) * condition.drift_hz_per_s
    )


def _pause(condition: Condition, rng: np.random.Generator) -> int:
    return round(rng.uniform(*PAUSE_BITS) / condition.band.baud * condition.rate_hz)
