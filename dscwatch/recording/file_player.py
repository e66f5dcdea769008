"""Plays one file through the pipeline, and tells what happens. It knows nothing of other files."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from dscwatch.decoder.decoder import Outcome
from dscwatch.decoder.sample_clock import SampleClock
from dscwatch.modem.arrays import Samples
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.reception import Reception
from dscwatch.recording.formats import STANDARD_INPUT, Hints, Recording, RecordingError, open_recording
from dscwatch.recording.pipeline import decode_recording, plan_streams
from dscwatch.recording.tally import ReadAs, how_read
from dscwatch.runtime.clock import steady_s

_FLAGS = {"rate_hz": "--rate", "center_hz": "--center", "sample_format": "--sample-format"}
_REALTIME_STEP_S = 0.1

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Played:
    """So far, of this file."""

    seconds: float
    share: float


@dataclass(frozen=True)
class FileEnded:
    fault: str | None = None


Playback = ReadAs | Played | Outcome | FileEnded


@dataclass(frozen=True)
class FilePlayer:
    hints: Hints
    band: Band | None = None
    channels: Sequence[Channel] = ()
    strict: bool = False
    realtime: bool = False

    def play(self, name: str, tell: Callable[[Playback], None]) -> None:
        fault = None
        try:
            self._decode(name, tell)
        except RecordingError as error:
            fault = error.explain(_FLAGS.__getitem__)
        except OSError as error:
            fault = error.strerror or str(error)
        tell(FileEnded(fault))

    def _decode(self, name: str, tell: Callable[[Playback], None]) -> None:
        recording = open_recording(STANDARD_INPUT if name == "-" else Path(name), self.hints)
        streams = self._plan(recording)
        tell(how_read(recording, streams[0], self.hints, self.band, self.channels))
        played_s = 0.0

        def blocks(part: Recording) -> Iterator[Samples]:
            nonlocal played_s
            done = 0
            for block in self._paced(part):
                done += len(block)
                played_s += len(block) / part.rate_hz
                tell(Played(played_s, min(1.0, done / part.length) if part.length else 0.0))
                yield block

        first, *later = (
            replace(p, blocks=partial(blocks, p), packed_blocks=None, channel_blocks=None)
            for p in recording.parts
        )
        paced = replace(first, later=tuple(later))
        clock = SampleClock()
        for heard in decode_recording(paced, streams, source=name, strict=self.strict):
            tell(heard)
            if isinstance(heard, Reception):
                clock.note(heard)
        if advice := clock.advice(recording.rate_hz, "try --rate {rate}"):
            log.warning("%s: %s", name, advice)

    def _plan(self, recording: Recording) -> list[Stream]:
        try:
            return plan_streams(recording, self.band, self.channels)
        except RecordingError:
            raise
        except ValueError as error:
            given = {"--rate": self.hints.rate_hz, "--center": self.hints.center_hz, "--band": self.band}
            flags = " ".join(f"{flag} {value}".removesuffix(".0") for flag, value in given.items() if value)
            raise RecordingError(f"{error} (given {flags})" if flags else str(error)) from None

    def _paced(self, part: Recording) -> Iterator[Samples]:
        done, began = 0, steady_s()
        for block in part.fullest_blocks():
            step = round(part.rate_hz * _REALTIME_STEP_S) if self.realtime else max(len(block), 1)
            for start in range(0, len(block), step):
                piece = block[start : start + step]
                done += len(piece)
                if self.realtime:
                    time.sleep(max(0.0, began + done / part.rate_hz - steady_s()))
                yield piece
