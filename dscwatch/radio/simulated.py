"""Simulated air, and a radio that listens to it: for the demonstration, benchmarks and tests."""

import itertools
import math
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from dscwatch.modem import transmitter
from dscwatch.modem.arrays import Complex, Real, phasor
from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.call import Call
from dscwatch.radio.radio import Radio, RadioSettings
from dscwatch.radio.simulated_converter import FIRST_GAIN_DB, GAINS_DB, Converter, Site
from dscwatch.runtime.clock import steady_s
from dscwatch.voice import transmitter as voice_transmitter

NOISE_POWER = 0.003  # some five steps of an 8-bit converter
BLOCK_S = 0.02
LOSS_EVERY_BLOCKS = 10
_NOISE_BANK = 1 << 20
_WAVE_RATE_HZ = {Band.VHF: 48_000, Band.HF: 4000}


@dataclass(frozen=True)
class Transmission:
    start_s: float
    channel: Channel
    bits: bytes
    ebn0_db: float = 20.0
    error_hz: float = 0.0

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.bits) / self.channel.band.baud

    @classmethod
    def of(
        cls, call: Call, channel: Channel, start_s: float, ebn0_db: float = 20.0, repeats: int = 1
    ) -> Self:
        return cls(
            start_s, channel, bytes(transmitter.call_bits(call, channel.band, repeats=repeats)), ebn0_db
        )


@lru_cache(maxsize=4)
def _wave(sent: Transmission) -> Complex:
    return transmitter.iq(list(sent.bits), sent.channel.band, _WAVE_RATE_HZ[sent.channel.band], sent.error_hz)


@dataclass(frozen=True, eq=False)
class Interferer:
    """Baseband about a channel, played in a loop. At a power of 1 it equals the noise in its bandwidth."""

    channel: Channel
    wave: Complex
    rate_hz: float


@dataclass(frozen=True, eq=False)
class Talk:
    """A voice transmission: FM on VHF, and upper sideband on MF/HF."""

    start_s: float
    carrier_hz: int
    audio: Real
    rate_hz: float
    snr_db: float = 25.0  # in 12.5 kHz for FM, and in 2.4 kHz for a sideband

    @property
    def band(self) -> Band:
        return Channel(self.carrier_hz).band

    @cached_property
    def wave(self) -> Complex:
        return voice_transmitter.modulate(self.audio, self.rate_hz, self.band)


@dataclass(frozen=True)
class Air:
    transmissions: Sequence[Transmission]
    period_s: float = float("inf")  # after which it all happens again
    interference: Sequence[Interferer] = ()
    talk: Sequence[Talk] = ()


class Tuner:
    """Hears the air, on the clock of the samples read from it.

    After a retune it gives `stale_s` of the old frequency, then `retune_s` of noise, as a real one might.
    """

    def __init__(
        self,
        air: Air,
        rate_hz: float,
        center_hz: float,
        *,
        retune_s: float = 0,
        stale_s: float = 0,
        seed: int = 0,
        ppm: float = 0.0,
    ) -> None:
        self._clock = 1 + ppm * 1e-6  # one crystal sets both the tuning and the rate
        self._air, self._rate_hz = air, rate_hz * self._clock
        self._retune, self._stale = round(retune_s * rate_hz), round(stale_s * rate_hz)
        self._center_hz: float | None = center_hz
        self._changes: deque[tuple[int, float | None]] = deque()
        self._rng = np.random.default_rng(seed)
        self._noise = transmitter.white_noise(_NOISE_BANK, NOISE_POWER, self._rng, real=False)
        self._starts_s = np.array([each.start_s for each in air.transmissions])
        self._ends_s = np.array([each.end_s for each in air.transmissions])
        self.delivered = 0

    def tune(self, center_hz: float) -> int:
        begins = self.delivered + self._stale
        self._changes.extend([(begins, None), (begins + self._retune, center_hz)])
        return self.delivered

    def read(self, count: int) -> Complex:
        # Fresh noise would cost more than the receiver under test; a random slice, turned at random, serves.
        at, turn = self._rng.integers(_NOISE_BANK - count), np.exp(2j * np.pi * self._rng.random())
        block: Complex = self._noise[at : at + count] * np.complex64(turn)
        rest = block
        while len(rest):
            while self._changes and self._changes[0][0] <= self.delivered:
                self._center_hz = self._changes.popleft()[1]
            steady = min(len(rest), self._changes[0][0] - self.delivered) if self._changes else len(rest)
            if self._center_hz is not None:
                self._add_signals(rest[:steady], self._center_hz)
                self._add_interference(rest[:steady], self._center_hz)
                self._add_talk(rest[:steady], self._center_hz)
            rest, self.delivered = rest[steady:], self.delivered + steady
        return block

    def _add_signals(self, block: Complex, center_hz: float) -> None:
        first_s = math.fmod(self.delivered / self._rate_hz, self._air.period_s)
        on_air = (self._starts_s < first_s + len(block) / self._rate_hz) & (self._ends_s > first_s)
        for index in np.flatnonzero(on_air).tolist():
            sent = self._air.transmissions[index]
            band, offset_hz = sent.channel.band, sent.channel.frequency_hz - center_hz * self._clock
            if abs(offset_hz) < self._rate_hz / 2:
                since_s = first_s - sent.start_s + np.arange(len(block)) / self._rate_hz
                at = np.floor(since_s * _WAVE_RATE_HZ[band]).astype(np.intp)
                wave = _wave(sent).take(at, mode="clip") * ((at >= 0) & (at < len(_wave(sent))))
                unit_noise = transmitter.noise_power(1, sent.ebn0_db, band, self._rate_hz, real=False)
                block += wave * phasor(since_s * offset_hz) * (NOISE_POWER / unit_noise) ** 0.5

    def _add_talk(self, block: Complex, center_hz: float) -> None:
        first_s = math.fmod(self.delivered / self._rate_hz, self._air.period_s)
        for talk in self._air.talk:
            offset_hz, into_s = talk.carrier_hz - center_hz * self._clock, first_s - talk.start_s
            on_air = -len(block) / self._rate_hz < into_s < len(talk.audio) / talk.rate_hz
            if on_air and abs(offset_hz) < self._rate_hz / 2:
                since_s = into_s + np.arange(len(block)) / self._rate_hz
                at = np.floor(since_s * voice_transmitter.RATE_HZ).astype(np.intp)
                wave = talk.wave.take(at, mode="clip") * ((at >= 0) & (at < len(talk.wave)))
                noise = NOISE_POWER * voice_transmitter.NOISE_WIDTH_HZ[talk.band] / self._rate_hz
                block += wave * phasor(since_s * offset_hz) * (noise * 10 ** (talk.snr_db / 10)) ** 0.5

    def _add_interference(self, block: Complex, center_hz: float) -> None:
        for each in self._air.interference:
            offset_hz = each.channel.frequency_hz - center_hz * self._clock
            if abs(offset_hz) < self._rate_hz / 2:
                times_s = (self.delivered + 0.5 + np.arange(len(block))) / self._rate_hz
                wave = each.wave[(times_s * each.rate_hz).astype(np.intp) % len(each.wave)]
                level = (NOISE_POWER * each.rate_hz / self._rate_hz) ** 0.5
                block += wave * phasor(times_s * offset_hz) * level


@dataclass(frozen=True)
class Simulation:
    """Opens simulated radios. `epoch_s` is when the air's clock reads zero, by the steady clock.

    With none, the air begins with the radio, and runs for `length_s`: as fast as it is read, unless `paced`.
    """

    air: Air
    epoch_s: float | None = None
    length_s: float = float("inf")
    site: Site = field(default_factory=Site)
    vhf_ppm: float = 0.0  # how fast the clock runs of a radio on VHF
    paced: bool = False
    lost_s: float = 0.0  # at the end of every `LOSS_EVERY_BLOCKS`, without a word

    def __call__(self, settings: RadioSettings) -> Radio:
        return SimulatedRadio(self, settings.rate_hz or 48_000, settings.gain_db)


class SimulatedRadio(Radio):
    sample_format = SampleFormat.CU8
    tunable = True
    buffered_s = BLOCK_S
    gains_db = GAINS_DB

    def __init__(self, simulation: Simulation, rate_hz: float, gain_db: float | None = None) -> None:
        self._simulation, self.rates_hz = simulation, (rate_hz,)
        self.live = simulation.epoch_s is not None or simulation.paced
        self._closed = threading.Event()
        self.gain_db = FIRST_GAIN_DB if gain_db is None else gain_db
        self.converter = Converter(simulation.site, self.gain_db)

    def start(self, rate_hz: float, center_hz: float | None) -> None:
        ppm = self._simulation.vhf_ppm if Channel(round(center_hz or 0)).band is Band.VHF else 0.0
        self._tuner = Tuner(
            self._simulation.air, rate_hz, center_hz or 0, retune_s=0.03, stale_s=self.buffered_s, ppm=ppm
        )
        if self._simulation.epoch_s is not None:
            self._tuner.delivered = round((steady_s() - self._simulation.epoch_s) * rate_hz)

    def tune(self, center_hz: float) -> None:
        self._tuner.tune(center_hz)

    def set_gain(self, gain_db: float) -> None:
        self.converter.gain_db = gain_db

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        rate_hz, epoch_s = self.rates_hz[0], self._simulation.epoch_s
        if epoch_s is None and self._simulation.paced:
            epoch_s = steady_s()
        count = round(BLOCK_S * rate_hz) if self.live else 1 << 15
        blocks = itertools.count(1)
        while (due_s := (self._tuner.delivered + count) / rate_hz) < self._simulation.length_s:
            if self._closed.wait(0 if epoch_s is None else epoch_s + due_s - steady_s()):
                return
            lost = round(self._simulation.lost_s * rate_hz) * (next(blocks) % LOSS_EVERY_BLOCKS == 0)
            deliver(self.converter.convert(self._tuner.read(count)[: count - lost]))

    def close(self) -> None:
        self._closed.set()
