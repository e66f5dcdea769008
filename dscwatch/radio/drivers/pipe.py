"""Samples from a stream of bytes that cannot be rewound: raw, or WAV."""

import os
import select
from collections.abc import Callable, Iterator
from pathlib import Path

from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.radio.radio import Radio, RadioError, RadioSettings
from dscwatch.recording.formats import Hints, RecordingError, wav
from dscwatch.recording.formats.piped import ByteReader, block_bytes, read_wav

_STDIN = 0  # not sys.stdin, which reads ahead, and which a child process may have replaced


def check(settings: RadioSettings) -> None:
    if settings.sample_format and settings.rate_hz is None:
        raise ValueError("raw samples do not state their rate: set rate, or for WAV remove sample_format")


class Pipe(Radio):
    """Opening waits for the first bytes, which tell WAV from raw samples."""

    live = False

    def __init__(self, settings: RadioSettings, read: Callable[[int], bytes]) -> None:
        self.center_hz = settings.center_hz
        reader = ByteReader(read)
        head = reader.peek(wav.RIFF_HEADER_BYTES)
        if wav.recognises(Path(), head):
            try:
                recording = read_wav(reader, Hints(sample_format=settings.sample_format))
            except RecordingError as error:
                raise RadioError(f"the stream cannot be read: {error}") from None
            self.sample_format = SampleFormat.CF32 if recording.iq else SampleFormat.F32
            self.rates_hz = (recording.rate_hz,)
            self._blocks: Iterator[bytes] = (block.tobytes() for block in recording.blocks())
        elif settings.sample_format and settings.rate_hz:
            self.sample_format, self.rates_hz = settings.sample_format, (settings.rate_hz,)
            size = self.sample_format.sample_bytes
            self._blocks = reader.rest(block_bytes(settings.rate_hz, size), size)
        elif head:
            raise RadioError(
                "the stream is not WAV, and raw samples do not say what they are: "
                f"set rate and sample_format ({', '.join(SampleFormat)}) in the config file"
            )
        else:
            raise RadioError("the stream ended before its first sample")

    def start(self, rate_hz: float, center_hz: float | None) -> None:
        """It flows already."""

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        for block in self._blocks:
            deliver(block)


class StandardInput(Pipe):
    def __init__(self, settings: RadioSettings) -> None:
        if os.isatty(_STDIN):
            raise RadioError("standard input is a terminal: pipe samples into it, or name another source")
        super().__init__(settings, _read_standard_input)

    def close(self) -> None:
        """It stays open for the next receiver process."""


def _read_standard_input(most: int) -> bytes:
    try:
        select.select([_STDIN], [], [])  # the writer may have left it non-blocking
        return os.read(_STDIN, most)
    except OSError as error:
        raise RadioError(f"standard input cannot be read ({error.strerror}): pipe samples into it") from None
