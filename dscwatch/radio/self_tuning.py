"""Hears a VHF channel through a radio whose clock error was not given.

While the error is unknown, modems listen side by side wherever the channel may lie. Once it is known one is
enough, and a lookout starts another if something begins elsewhere, in case what is known is wrong.
"""

import math
from collections import deque
from dataclasses import dataclass, replace

from dscwatch.modem.arrays import Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.deduplication import Copy, Deduplicator
from dscwatch.modem.demodulator import Demodulator
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.modem.modes import VHF_IQ
from dscwatch.modem.stream import HALF_WIDTH_HZ, Stream, plan_listening
from dscwatch.protocol.bands import Band
from dscwatch.protocol.reception import Origin
from dscwatch.radio.calibration import MOST_PPM, Correction
from dscwatch.radio.lookout import Lookout

SPACING_HZ = (2 * VHF_IQ.tuning_steps + 1) * VHF_IQ.tuning_step_hz  # the modems' tunings then join up
NEAR_HZ = 2000  # the lookout places a call no better than this
WORTH_MOVING_HZ = 500
PIECE_S = 0.1
LEAD_S = 0.7  # how long ago a call may have begun that the lookout, or a modem, has yet to notice
MOST_LEAD_SAMPLES = 1 << 21
SHORTEST_S = 0.4  # of a call
LINGER_S = 0.8  # from a rise until the modem has found any phasing


def can_tune_itself(stream: Stream) -> bool:
    """Not with several channels, whose searches would overlap, nor on MF/HF, whose channels are too close."""
    first, *others = plan_listening(stream)
    return not others and first.mode is VHF_IQ and first.channel is not None


@dataclass
class _Lane:
    demodulator: Demodulator
    until_s: float


class SelfTuning:
    """Like a Demodulator. It keeps the blocks that it is fed, so they must not be written to again."""

    def __init__(self, stream: Stream, source: str, correction: Correction) -> None:
        self._stream, self._source = stream, source
        (self._nominal,) = plan_listening(replace(stream, ppm=0))
        self._channel_hz = self._nominal.offset_hz + (stream.center_hz or 0)
        self._reach_hz = self._channel_hz * MOST_PPM * 1e-6
        self._lookout = Lookout(stream.rate_hz, self._nominal.offset_hz, self._reach_hz)
        self._history: deque[Samples] = deque()
        self._lead = min(round(LEAD_S * stream.rate_hz), MOST_LEAD_SAMPLES)
        self._fed = self._kept = 0
        self._lanes: dict[float, _Lane] = {}  # by offset in the stream
        self._copies = Deduplicator(hurried=True)
        self._home_hz = math.inf
        self.correct(correction)

    @property
    def origins(self) -> list[Origin]:
        return self._lanes[self._home_hz].demodulator.origins

    @property
    def receiving(self) -> bool:
        return any(lane.demodulator.receiving for lane in self._lanes.values())

    @property
    def modems(self) -> int:
        return len(self._lanes)

    def spectra(self) -> dict[str, Spectrum]:
        return self._lanes[self._home_hz].demodulator.spectra()

    def correct(self, correction: Correction) -> None:
        """A call in progress is not lost: a modem that is no longer wanted finishes it."""
        self.correction = correction
        self._expected_hz = self._nominal.offset_hz - self._channel_hz * (1 - 1 / (1 + correction.ppm * 1e-6))
        if abs(self._expected_hz - self._home_hz) > WORTH_MOVING_HZ:
            self._home_hz = self._expected_hz
        most = math.ceil(2 * self._reach_hz / SPACING_HZ) if correction.searching else 0
        beside_hz = (self._home_hz + step * SPACING_HZ for step in range(-most, most + 1) if step)
        for lane in self._lanes.values():
            lane.until_s = min(lane.until_s, self._now_s + LINGER_S)
        for offset_hz in (self._home_hz, *filter(self._worth_a_modem, beside_hz)):
            self._listen(offset_hz, math.inf)

    def feed(self, block: Samples) -> list[Burst]:
        bursts, length = [], round(PIECE_S * self._stream.rate_hz)
        for at in range(0, len(block), length):
            piece = block[at : at + length]
            for offset_hz, lane in self._lanes.items():
                self._hold(offset_hz, lane.demodulator.feed(piece))
            self._remember(piece)
            if (risen_hz := self._lookout.feed(piece)) is not None and not self.correction.searching:
                self._look_into(risen_hz)
            if len(self._lanes) > 1:
                self._retire()
            for call in self._release() if self._copies.waiting else ():
                bursts.append(call.burst)
                if call.clear and self.correction.searching:
                    self._skip_past(call)
        return bursts

    def finish(self) -> list[Burst]:
        for offset_hz, lane in self._lanes.items():
            self._hold(offset_hz, lane.demodulator.finish())
        return [each.burst for each in self._release()]

    @property
    def _now_s(self) -> float:
        return self._fed / self._stream.rate_hz

    def _worth_a_modem(self, offset_hz: float) -> bool:
        inside = abs(offset_hz) + HALF_WIDTH_HZ[Band.VHF] <= self._stream.rate_hz / 2
        return inside and abs(offset_hz - self._nominal.offset_hz) < self._reach_hz + NEAR_HZ

    def _remember(self, piece: Samples) -> None:
        self._history.append(piece)
        self._fed, self._kept = self._fed + len(piece), self._kept + len(piece)
        while self._kept - len(self._history[0]) >= self._lead:
            self._kept -= len(self._history.popleft())

    def _look_into(self, risen_hz: float) -> None:
        """With one more modem at a time, so that interference cannot cost much."""
        nearest_hz = min(self._lanes, key=lambda offset_hz: abs(offset_hz - risen_hz))
        if abs(nearest_hz - risen_hz) <= NEAR_HZ:
            self._listen(nearest_hz, self._now_s + LINGER_S)
        elif len(self._lanes) == 1 and self._worth_a_modem(risen_hz):
            self._listen(risen_hz, self._now_s + LINGER_S)

    def _listen(self, offset_hz: float, until_s: float) -> None:
        if lane := self._lanes.get(offset_hz):
            lane.until_s = max(lane.until_s, until_s)
            return
        self._start(offset_hz, until_s)

    def _start(self, offset_hz: float, until_s: float, from_s: float = 0.0) -> None:
        pieces, first = deque(self._history), self._fed - self._kept
        while pieces and first + len(pieces[0]) <= from_s * self._stream.rate_hz:
            first += len(pieces.popleft())
        start_s = first / self._stream.rate_hz
        listening = replace(self._nominal, offset_hz=offset_hz)
        demodulator = Demodulator(self._stream, self._source, start_s, [listening])
        self._lanes[offset_hz] = _Lane(demodulator, until_s)
        for piece in pieces:
            self._hold(offset_hz, demodulator.feed(piece))

    def _retire(self) -> None:
        self._lanes = {
            offset_hz: lane
            for offset_hz, lane in self._lanes.items()
            if self._now_s < lane.until_s or lane.demodulator.receiving
        }

    def _hold(self, lane_hz: float, bursts: list[Burst]) -> None:
        for burst in bursts:
            offset_hz = lane_hz + (burst.origin.frequency_error_hz or 0)
            self._copies.hold(self._corrected(burst, lane_hz), offset_hz)

    def _corrected(self, burst: Burst, lane_hz: float) -> Burst:
        moved_hz = lane_hz - self._expected_hz
        error_hz = moved_hz + (burst.origin.frequency_error_hz or 0)
        origin = replace(burst.origin, frequency_error_hz=error_hz, correction_ppm=self.correction.ppm)
        return replace(burst.retuned(moved_hz), origin=origin)

    def _release(self) -> list[Copy]:
        """What lies out of reach is on the next channel."""
        coming = [start for lane in self._lanes.values() for start in lane.demodulator.calls_in_progress]
        released = self._copies.release(coming)
        return [each for each in released if abs(each.offset_hz - self._nominal.offset_hz) <= self._reach_hz]

    def _skip_past(self, call: Copy) -> None:
        """The modems beside a call hear only its sidebands, and would spend much on making sense of them."""
        _, *others = sorted(self._lanes, key=lambda offset_hz: abs(offset_hz - call.offset_hz))
        for offset_hz in others:
            if abs(offset_hz - call.offset_hz) < VHF_IQ.stop_hz:
                self._start(
                    offset_hz, self._lanes[offset_hz].until_s, call.burst.origin.offset_s + SHORTEST_S
                )
