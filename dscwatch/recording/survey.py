"""Finds calls anywhere in a recording, by starting a modem wherever something begins."""

from dataclasses import replace

from dscwatch.modem.arrays import Samples
from dscwatch.modem.bank import ModemBank
from dscwatch.modem.burst import Burst
from dscwatch.modem.fixed_modem import CHUNK_S as MODEM_CHUNK_S
from dscwatch.modem.stream import HALF_WIDTH_HZ, Listening, Stream, plan_listening
from dscwatch.protocol.bands import AUDIO_CENTER_HZ, Band, Channel
from dscwatch.recording.activity import LANES, Activity

CHUNK_S = {Band.HF: 0.5, Band.VHF: 0.2}  # how often the spectrum is looked at
MOST_LANES = 8  # at once, in each band, besides the watched channels
MOST_HISTORY = 1 << 23  # samples
# Channels lie on these grids. A call that is farther off than the tolerance is credited to the finer step.
_GRID_HZ = {Band.HF: (500, 175, 100), Band.VHF: (25_000, 12_500, 25_000)}
WATCHED_BONUS = 0.7  # so that a watched channel keeps a call that the next lane hears about as well


class Survey:
    """Like a Demodulator, and the same however the samples are cut into blocks."""

    def __init__(self, stream: Stream, source: str) -> None:
        self._stream, self._watched = stream, plan_listening(stream)
        chunk_s = min((CHUNK_S[band] for band in _bands(stream)), default=CHUNK_S[Band.VHF])
        chunk = round(min(stream.rate_hz * chunk_s, MOST_HISTORY // 16))
        if chunk > (step := round(stream.rate_hz * MODEM_CHUNK_S)):
            chunk -= chunk % step  # so that a modem need not copy it
        self._activities = [Activity(stream, LANES[band], chunk) for band in _bands(stream)]
        lead_s = max((activity.lanes.lead_s for activity in self._activities), default=0)
        kept = int(min(lead_s * stream.rate_hz, MOST_HISTORY) // chunk)
        self._bank = ModemBank(stream, source, self._placed, chunk, kept)
        for listening in self._watched:
            self._bank.start(listening, 0)

    def feed(self, block: Samples) -> list[Burst]:
        return [each.burst for each in self._bank.feed(block, self._choose_lanes)]

    def finish(self) -> list[Burst]:
        return [each.burst for each in self._bank.finish()]

    def _choose_lanes(self, chunk: Samples) -> None:
        wanted = set(self._watched)
        for activity in self._activities:
            mode, lanes = activity.lanes.mode, activity.lanes
            taken_hz = [each.offset_hz for each in self._watched if each.mode is mode]
            offsets_hz = activity.offsets_hz[activity.feed(chunk)[: 2 * MOST_LANES]].tolist()
            free_hz = [
                hz for hz in offsets_hz if all(abs(hz - taken) > lanes.spacing_hz / 8 for taken in taken_hz)
            ]
            for listening in (Listening(mode, hz, None) for hz in free_hz[:MOST_LANES]):
                if len(self._bank.modems) < len(self._watched) + 4 * MOST_LANES:
                    self._bank.start(listening, int(lanes.lead_s * self._stream.rate_hz / len(chunk)))
                wanted.add(listening)
        self._bank.keep_only(wanted)

    def _placed(self, burst: Burst, listening: Listening) -> tuple[Burst, float]:
        if listening in self._watched:
            return burst, WATCHED_BONUS
        return _credited(burst, listening, self._stream), 0.0


def _bands(stream: Stream) -> list[Band]:
    bands = [Channel(round(stream.center_hz)).band] if stream.center_hz and not stream.band else None
    bands = bands or ([stream.band] if stream.band else list(Band))
    fit = (band for band in bands if stream.rate_hz >= 2 * HALF_WIDTH_HZ[band])
    return [band for band in fit if stream.iq or band is Band.HF]  # an FM receiver's tones never move


def _credited(burst: Burst, listening: Listening, stream: Stream) -> Burst:
    """With its channel, where that can be told. Otherwise its error is from the middle of the stream."""
    lane_hz = listening.offset_hz - (0 if stream.iq else AUDIO_CENTER_HZ)
    error_hz, channel_hz = burst.origin.frequency_error_hz or 0, None
    if stream.center_hz is not None and burst.signal is not None:
        heard_hz = stream.center_hz + lane_hz + error_hz
        grid_hz, tolerance_hz, fine_hz = _GRID_HZ[burst.origin.band]
        on_grid = abs(heard_hz - round(heard_hz / grid_hz) * grid_hz) <= tolerance_hz
        step_hz = grid_hz if on_grid else fine_hz
        # Audio tells the frequency only if it is upper sideband, tuned as we were told.
        if stream.iq or (on_grid and not burst.signal.inverted):
            channel_hz = round(heard_hz / step_hz) * step_hz
            lane_hz += stream.center_hz - channel_hz
    origin = replace(burst.origin, frequency_hz=channel_hz, frequency_error_hz=lane_hz + error_hz)
    return replace(burst.retuned(lane_hz), origin=origin)
