"""What listening to a voice channel costs, and the weakest signal that opens its squelch."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

from dscwatch.bench.resources import least_times_s
from dscwatch.modem.arrays import Samples
from dscwatch.modem.sample_formats import SampleFormat, to_bytes, to_packed
from dscwatch.radio.simulated import BLOCK_S, Air, Talk, Tuner
from dscwatch.synth.demo_mayday import mayday
from dscwatch.voice.channels import CHANNEL_16, DISTRESS_VOICE, IqSpan, VoiceChannel
from dscwatch.voice.listener import Listener
from dscwatch.voice.squelch import Speech
from dscwatch.voice.transmitter import NOISE_WIDTH_HZ

DONGLE_RATE_HZ, QUICK_RATE_HZ = 1_200_000, 96_000
START_S, LENGTH_S, NOISE_S = 1.5, 10.0, 600.0
TRIALS, ROUNDS = 5, 3


def measure(seed: int) -> Iterator[str]:
    for channel in (CHANNEL_16, DISTRESS_VOICE["2182 kHz"]):
        talk = replace(mayday(START_S), carrier_hz=channel.carrier_hz)
        blocks = list(_blocks(channel, [talk], DONGLE_RATE_HZ, LENGTH_S, seed))
        (listening_s,) = least_times_s([partial(_hear, channel, blocks, DONGLE_RATE_HZ)], ROUNDS)
        yield f"Listening to {channel.name} in 1.2 MS/s: {listening_s / LENGTH_S:.2%} of a core"
        snr_db, width_khz = _weakest_db(channel, talk, seed), NOISE_WIDTH_HZ[channel.band] / 1000
        yield f"The weakest Mayday kept whole {TRIALS} times in {TRIALS}: {snr_db} dB in {width_khz:g} kHz"
        false = _hear(channel, _blocks(channel, [], QUICK_RATE_HZ, NOISE_S, seed), QUICK_RATE_HZ)
        yield f"Clips from {NOISE_S / 60:.0f} minutes of noise: {len(false)}"


def _weakest_db(channel: VoiceChannel, talk: Talk, seed: int) -> int:
    end_s = START_S + len(talk.audio) / talk.rate_hz - 0.5  # the sound ends in silence
    for snr_db in range(8, -20, -1):
        weak = replace(talk, snr_db=snr_db)
        for trial in range(TRIALS):
            blocks = _blocks(channel, [weak], QUICK_RATE_HZ, LENGTH_S, seed + trial)
            spoken = _hear(channel, blocks, QUICK_RATE_HZ)
            if not any(
                each.start_s <= START_S and each.start_s + each.duration_s >= end_s for each in spoken
            ):
                return snr_db + 1
    return snr_db


def _iq_span(channel: VoiceChannel, rate_hz: int) -> IqSpan:
    return IqSpan(rate_hz, channel.carrier_hz - rate_hz // 4, rate_hz)


def _blocks(
    channel: VoiceChannel, talk: list[Talk], rate_hz: int, length_s: float, seed: int
) -> Iterator[Samples]:
    tuner = Tuner(Air([], talk=talk), rate_hz, _iq_span(channel, rate_hz).center_hz, seed=seed)
    for _ in range(round(length_s / BLOCK_S)):
        yield to_packed(to_bytes(tuner.read(round(BLOCK_S * rate_hz)), SampleFormat.CU8))


def _hear(channel: VoiceChannel, blocks: Iterable[Samples], rate_hz: int) -> list[Speech]:
    listener = Listener(_iq_span(channel, rate_hz), None, most_late_s=1.0)
    listener.wanted = (channel,)
    spoken = [each for at, block in enumerate(blocks, 1) for each in listener.feed(block, at * BLOCK_S)]
    return spoken + listener.finish()
