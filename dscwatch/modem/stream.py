"""What a stream of samples is, and where in it to listen."""

from dataclasses import dataclass

from dscwatch.protocol.bands import DISTRESS_CHANNELS, Band, Channel


@dataclass(frozen=True)
class Stream:
    rate_hz: float
    iq: bool  # complex samples; otherwise a receiver's audio
    center_hz: float | None = None  # the radio frequency at 0 Hz of IQ; of audio, the channel that it is from
    band: Band | None = None  # None tries both
    channels: tuple[Channel, ...] = DISTRESS_CHANNELS  # watched, where they lie inside the IQ
