"""Steps a radio through its tunings, and stops where a call begins. Its only clock is the samples."""

import math
from collections.abc import Callable
from itertools import chain

from dscwatch.modem.arrays import Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.frontend.buffers import Rechunker
from dscwatch.modem.frontend.channeliser import Channeliser
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.modem.modem import Modem
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.reception import Origin
from dscwatch.radio.scan.dwell import LOOK_EVERY_S, CallFilter, Dwell
from dscwatch.radio.tuning import Plan, Tuning

LONGEST_STOP_S = 50.0  # five alerts, each with a refined position


class Scanner(Modem):
    """The radio starts on the plan's first tuning.

    `retune` moves it, and returns how many samples it has delivered in all by then.
    """

    def __init__(
        self,
        plan: Plan,
        source: str,
        retune: Callable[[float], int],
        call_filter: CallFilter,
        ppm: float = 0.0,
    ) -> None:
        self._plan, self._retune = plan, retune
        self._channels = [self._channels_of(tuning, source, call_filter, ppm) for tuning in plan.tunings]
        multiple = self._channels[0][0][1].chunk_multiple
        # A chunk to each look, and the first takes the rest of the dwell: impulses escape from shorter ones.
        self._chunk_length = math.ceil(plan.rate_hz * LOOK_EVERY_S / multiple) * multiple
        dwell_length = math.ceil(plan.rate_hz * plan.dwell_s / multiple - 1e-6) * multiple
        self._first_length = self._chunk_length + dwell_length % self._chunk_length
        self._fed = self._index = 0
        self._leave_by_s, self._leaving = 0.0, False
        self._arrive(0)

    @property
    def stopped_on(self) -> Channel | None:
        return next((channel for channel, _, dwell in self._channels[self._index] if dwell.stopped), None)

    @property
    def receiving(self) -> bool:
        return self.stopped_on is not None

    def spectra(self) -> dict[str, Spectrum]:
        channels = chain.from_iterable(self._channels)
        return {str(channel): seen for channel, _, dwell in channels if (seen := dwell.spectrum())}

    def seek_faint(self, wanted: bool) -> None:
        for *_, dwell in chain.from_iterable(self._channels):
            dwell.faint_too = wanted

    def feed(self, block: Samples) -> list[Burst]:
        stale = max(0, self._position - self._fed)
        self._fed += len(block)
        if self._leaving:
            self._move_on()
            return []
        bursts = []
        for chunk in self._chunks.feed(block[stale:]):
            self._position += len(chunk)
            now_s, channels = self._position / self._plan.rate_hz, self._channels[self._index]
            for _, channeliser, dwell in channels:
                baseband = channeliser.feed(chunk)
                dwell.meter.note_impulses(baseband, channeliser.impulse_ratio)
                bursts += dwell.feed(baseband, now_s)
            if not any(dwell.holding for *_, dwell in channels) or now_s > self._leave_by_s:
                bursts += self.finish()
                if bursts:  # hand them over first, as a retune can fail or hang
                    self._leaving = True
                else:
                    self._move_on()
                break
        return bursts

    def finish(self) -> list[Burst]:
        return [burst for *_, dwell in self._channels[self._index] for burst in dwell.leave()]

    def _move_on(self) -> None:
        self._index = (self._index + 1) % len(self._channels)
        self._arrive(self._retune(self._plan.tunings[self._index].center_hz))

    def _arrive(self, delivered: int) -> None:
        """Nothing marks the samples from before a retune, so all that might be are discarded."""
        self._position = delivered + round(self._plan.settle_s * self._plan.rate_hz)
        self._chunks = Rechunker(self._chunk_length, self._first_length)
        self._leaving = False
        now_s = self._position / self._plan.rate_hz
        self._leave_by_s = now_s + LONGEST_STOP_S
        for *_, dwell in self._channels[self._index]:
            dwell.arrive(now_s, self._plan.dwell_s)

    def _channels_of(
        self, tuning: Tuning, source: str, call_filter: CallFilter, ppm: float
    ) -> list[tuple[Channel, Channeliser, Dwell]]:
        stream = Stream(self._plan.rate_hz, True, tuning.center_hz, Band.HF, tuning.channels, ppm)
        channels = []
        for channel, listening in zip(tuning.channels, plan_listening(stream), strict=True):
            channeliser = Channeliser(listening.mode, stream.rate_hz, listening.offset_hz, iq=True)
            origin = Origin(source, Band.HF, -channeliser.delay_s, frequency_hz=channel.frequency_hz)
            channels.append((channel, channeliser, Dwell(origin, call_filter)))
        return channels
