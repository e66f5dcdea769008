"""What a stream of samples is, and where in it to listen."""

from dataclasses import dataclass

from dscwatch.modem.modes import HF, VHF_AUDIO, VHF_IQ, Mode
from dscwatch.protocol.bands import AUDIO_CENTER_HZ, DISTRESS_CHANNELS, Band, Channel

HIGHEST_RATE_HZ = 64e6
LOWEST_AUDIO_RATE_HZ = 5000
# How far a call's signal reaches either side of its channel.
HALF_WIDTH_HZ = {Band.VHF: 5000, Band.HF: 250}


@dataclass(frozen=True)
class Stream:
    rate_hz: float
    iq: bool  # complex samples; otherwise a receiver's audio
    center_hz: float | None = None  # the radio frequency at 0 Hz of IQ; of audio, the channel that it is from
    band: Band | None = None  # None tries both
    channels: tuple[Channel, ...] = DISTRESS_CHANNELS  # watched, where they lie inside the IQ
    ppm: float = 0.0  # how fast the radio's clock runs
    surveyed: bool = False  # calls are sought everywhere in it, so no channel need be inside


@dataclass(frozen=True)
class Listening:
    """One modem's place in a stream."""

    mode: Mode
    offset_hz: float
    channel: Channel | None

    def __str__(self) -> str:
        if self.channel:
            return str(self.channel)
        band = "VHF" if self.mode.band is Band.VHF else "MF/HF"
        return f"{band} audio" if self.offset_hz else f"{band} at the centre"


def plan_listening(stream: Stream) -> tuple[Listening, ...]:
    lowest_hz = 2 * HALF_WIDTH_HZ[stream.band or Band.HF] if stream.iq else LOWEST_AUDIO_RATE_HZ
    if not lowest_hz <= stream.rate_hz <= HIGHEST_RATE_HZ:
        raise ValueError(
            f"a rate of {stream.rate_hz:.10g} samples a second is out of range: "
            f"give one from {lowest_hz} to {HIGHEST_RATE_HZ / 1e6:g} million"
        )
    bands = [stream.band] if stream.band else list(Band)
    if not stream.iq:
        return _plan_audio(stream, bands)
    if stream.center_hz is None:
        return tuple(Listening(_iq_mode(band), 0.0, None) for band in bands if _fits(stream, band, 0.0))
    offsets_hz = {c: c.frequency_hz / (1 + stream.ppm * 1e-6) - stream.center_hz for c in stream.channels}
    inside = tuple(
        Listening(_iq_mode(channel.band), offset_hz, channel)
        for channel, offset_hz in offsets_hz.items()
        if channel.band in bands and _fits(stream, channel.band, offset_hz)
    )
    own_band = Channel(round(stream.center_hz)).band
    if not inside and not (stream.surveyed and own_band in bands and _fits(stream, own_band, 0.0)):
        low, high = ((stream.center_hz + side * stream.rate_hz / 2) / 1e6 for side in (-1, 1))
        raise ValueError(
            f"no watched channel lies between {low:.10g} and {high:.10g} MHz: "
            "check the centre frequency, the rate and the band"
        )
    return inside


def _plan_audio(stream: Stream, bands: list[Band]) -> tuple[Listening, ...]:
    channel = None if stream.center_hz is None else Channel(round(stream.center_hz))
    if channel and channel.band in bands:
        bands = [channel.band]
    return tuple(
        Listening(
            VHF_AUDIO if band is Band.VHF else HF,
            AUDIO_CENTER_HZ,
            channel if channel and channel.band is band else None,
        )
        for band in bands
    )


def _iq_mode(band: Band) -> Mode:
    return VHF_IQ if band is Band.VHF else HF


def _fits(stream: Stream, band: Band, offset_hz: float) -> bool:
    return abs(offset_hz) + HALF_WIDTH_HZ[band] <= stream.rate_hz / 2
