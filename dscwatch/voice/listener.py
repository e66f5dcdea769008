"""A receiver's voice channels: the radio's samples in, transmissions out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import Samples
from dscwatch.modem.frontend.buffers import Rechunker
from dscwatch.modem.frontend.channeliser import Channeliser
from dscwatch.protocol.bands import Band
from dscwatch.voice.channels import IqSpan, VoiceChannel
from dscwatch.voice.fm import FmReceiver
from dscwatch.voice.squelch import FRAME_S, Speech, Squelch
from dscwatch.voice.usb import UsbReceiver

SENDER_PPM, UNKNOWN_PPM = 20.0, 110.0  # how far off a carrier may be, with our own error known and not
LARGEST_CHUNK = 1 << 18
CAUGHT_UP_SHARE = 0.2  # of the delay at which voice is given up
RETRY_S = 10.0


@dataclass(frozen=True)
class Trouble:
    shed_s: float = 0.0  # not listened to, for the sake of DSC
    fault: str | None = None

    @property
    def cause(self) -> str:
        return self.fault or "the computer is too busy, and DSC comes first"


class _VoiceReceiver:
    def __init__(self, channel: VoiceChannel, span: IqSpan, ppm: float) -> None:
        self._channel = channel
        self._receiver = receiver = FmReceiver() if channel.band is Band.VHF else UsbReceiver()
        offset_hz = (channel.carrier_hz + receiver.middle_hz) / (1 + ppm * 1e-6) - span.center_hz
        self._channeliser = Channeliser(receiver.passband, span.rate_hz, offset_hz, iq=True)
        multiple = self._channeliser.chunk_multiple
        self._chunks = Rechunker(math.ceil(min(span.rate_hz * FRAME_S, LARGEST_CHUNK) / multiple) * multiple)
        self._frames = Rechunker(round(receiver.passband.rate_hz * FRAME_S))
        self.squelch = Squelch(channel, receiver.lead_s, receiver.hang_s)

    def correct(self, ppm: float | None) -> None:
        """A fast clock tunes high, so carriers appear low."""
        ppm_hz = self._channel.carrier_hz * 1e-6
        self._receiver.expect(-(ppm or 0) * ppm_hz, (UNKNOWN_PPM if ppm is None else SENDER_PPM) * ppm_hz)

    def feed(self, block: Samples, end_s: float) -> list[Speech]:
        spoken = []
        for chunk in self._chunks.feed(block):
            for frame in self._frames.feed(self._channeliser.feed(chunk)):
                spoken += self.squelch.feed(*self._receiver.feed(frame), end_s)
        return spoken


class Listener:
    """It holds and does nothing while no channel is wanted, and it never raises."""

    def __init__(self, span: IqSpan, given_ppm: float | None, most_late_s: float) -> None:
        self._span, self._given_ppm, self._most_late_s = span, given_ppm, most_late_s
        self.wanted: Sequence[VoiceChannel] = ()
        self.learned_ppm: float | None = None
        self._lanes: dict[VoiceChannel, _VoiceReceiver] = {}
        self._shedding, self._shed_s = False, 0.0
        self._fault: str | None = None
        self._retry_s = -math.inf

    @property
    def busy(self) -> bool:
        return bool(self.wanted or self._lanes)

    def feed(self, block: Samples, end_s: float, late_s: float = 0.0) -> list[Speech]:
        """The block arrived at `end_s`, and has waited for `late_s`."""
        self._shedding = late_s > self._most_late_s * (CAUGHT_UP_SHARE if self._shedding else 1)
        if self._shedding:
            self._shed_s += len(block) / self._span.rate_hz
        return self._hear(() if self._shedding or end_s < self._retry_s else self.wanted, block, end_s)

    def finish(self) -> list[Speech]:
        return self._hear((), np.zeros(0), 0.0)

    def trouble(self) -> Trouble | None:
        """Since it was last asked."""
        trouble, self._shed_s, self._fault = Trouble(self._shed_s, self._fault), 0.0, None
        return None if trouble == Trouble() else trouble

    def _hear(self, channels: Sequence[VoiceChannel], block: Samples, end_s: float) -> list[Speech]:
        spoken: list[Speech] = []
        try:
            for channel in [each for each in self._lanes if each not in channels]:
                spoken += self._lanes.pop(channel).squelch.finish()
            for channel in channels:
                if channel not in self._lanes:
                    self._lanes[channel] = _VoiceReceiver(channel, self._span, self._given_ppm or 0)
                self._lanes[channel].correct(self.learned_ppm if self._given_ppm is None else 0)
                spoken += self._lanes[channel].feed(block, end_s)
        except Exception as error:  # the watch matters more
            self._lanes, self._retry_s = {}, end_s + RETRY_S
            self._fault = f"an internal error ({type(error).__name__}: {error}): please report it"
        return spoken
