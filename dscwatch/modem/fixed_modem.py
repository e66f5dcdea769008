"""Turns a stream into bursts, from every channel in it at once."""

import math
from collections.abc import Sequence

import numpy as np

from dscwatch.modem.arrays import PACKED, Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.channel_modem import ChannelModem
from dscwatch.modem.frontend.buffers import Rechunker
from dscwatch.modem.frontend.channeliser import Channeliser, decimation
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.modem.modem import Modem
from dscwatch.modem.stream import Listening, Stream, plan_listening
from dscwatch.protocol.bands import Band
from dscwatch.protocol.reception import Origin

CHUNK_S = 0.1
LARGEST_CHUNK = 1 << 18  # samples: keeps a fast stream's chunk in the processor's cache


def chunk_length(stream: Stream, listenings: Sequence[Listening]) -> int:
    multiple = math.lcm(*(math.prod(decimation(each.mode, stream.rate_hz)) for each in listenings))
    return math.ceil(min(stream.rate_hz * CHUNK_S, LARGEST_CHUNK) / multiple) * multiple


class FixedModem(Modem):
    """The bursts are the same however the samples are cut into blocks."""

    def __init__(
        self, stream: Stream, source: str, start_s: float = 0.0, listenings: Sequence[Listening] = ()
    ) -> None:
        self._channels: list[tuple[Channeliser, ChannelModem]] = []
        listenings = listenings or plan_listening(stream)
        for listening in listenings:
            mode, channel = listening.mode, listening.channel
            channeliser = Channeliser(mode, stream.rate_hz, listening.offset_hz, iq=stream.iq)
            frequency_hz = channel.frequency_hz if channel else None
            origin = Origin(source, mode.band, start_s - channeliser.delay_s, frequency_hz=frequency_hz)
            self._channels.append((channeliser, ChannelModem(mode, origin)))
        length = chunk_length(stream, listenings)
        self._float = np.complex64 if stream.iq else np.float32
        self._chunks = Rechunker(length)
        self._flush_chunks = 1 + math.ceil(
            max(c.delay_s for c, _ in self._channels) * stream.rate_hz / length
        )

    @property
    def origins(self) -> list[Origin]:
        return [modem.origin for _, modem in self._channels]

    @property
    def receiving(self) -> bool:
        return any(modem.receiving for _, modem in self._channels)

    @property
    def calls_in_progress(self) -> list[tuple[Band, float]]:
        """Each one's band, and when it began."""
        return [(modem.origin.band, start_s) for _, modem in self._channels for start_s in modem.starts_s]

    def spectra(self) -> dict[str, Spectrum]:
        return {modem.origin.where: seen for _, modem in self._channels if (seen := modem.spectrum())}

    def seek_faint(self, wanted: bool) -> None:
        for _, modem in self._channels:
            modem.seek_faint(wanted)

    def feed(self, block: Samples) -> list[Burst]:
        block = block if block.dtype == PACKED else block.astype(self._float, copy=False)
        bursts = []
        for chunk in self._chunks.feed(block):
            for channeliser, modem in self._channels:
                baseband = channeliser.feed(chunk)
                modem.meter.note_impulses(baseband, channeliser.impulse_ratio)
                bursts += modem.feed(baseband)
        return bursts

    def finish(self) -> list[Burst]:
        """The bursts still in progress when the stream ends."""
        silence = self._chunks.silence()
        bursts = [burst for _ in range(self._flush_chunks) for burst in self.feed(silence)]
        return bursts + [burst for _, modem in self._channels for burst in modem.finish()]
