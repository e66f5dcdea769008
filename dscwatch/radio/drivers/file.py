"""A recording, played at the speed it was made."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dscwatch.modem.sample_formats import SampleFormat, to_bytes
from dscwatch.radio.radio import Radio, RadioError, RadioSettings
from dscwatch.recording.formats import Hints, RecordingError, open_recording
from dscwatch.recording.formats.piped import BLOCK_S
from dscwatch.runtime.clock import steady_s


def check(settings: RadioSettings) -> None:
    if not settings.source.partition(":")[2]:
        raise ValueError(f"{settings.source!r} names no recording: write it like file:alert.wav")


class File(Radio):
    live = False

    def __init__(self, settings: RadioSettings) -> None:
        self._path = Path(settings.source.partition(":")[2])
        self._closed = threading.Event()
        with self._reading():
            hints = Hints(settings.rate_hz, settings.center_hz, settings.sample_format)
            self._recording = open_recording(self._path, hints)
            if self._recording.later:
                raise RecordingError("it has retunes or gaps: decode it with dscwatch replay")
        self.sample_format = SampleFormat.CF32 if self._recording.iq else SampleFormat.F32
        self.rates_hz = (self._recording.rate_hz,)
        self.center_hz = self._recording.center_hz

    def start(self, rate_hz: float, center_hz: float | None) -> None:
        """Its clock starts with `capture`."""

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        rate_hz = self._recording.rate_hz
        step, due = max(round(rate_hz * BLOCK_S), 1), steady_s()
        with self._reading():
            for block in self._recording.blocks():
                for start in range(0, len(block), step):
                    piece = block[start : start + step]
                    due += len(piece) / rate_hz
                    if self._closed.wait(due - steady_s()):
                        return
                    deliver(to_bytes(piece, self.sample_format))

    def close(self) -> None:
        self._closed.set()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RadioError(f"{self._path}: {error.strerror}: check the path") from None
        except RecordingError as error:
            cause = error.explain(lambda hint: hint.removesuffix("_hz"))
            raise RadioError(f"{self._path}: {cause}") from None
