"""Samples from a stream of bytes that cannot be rewound: raw, or WAV."""

import re
import struct
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from dscwatch.radio.files import RecordingError, wav
from dscwatch.radio.files.stereo import guess_stereo, pick
from dscwatch.radio.radio import Radio, RadioError, RadioSettings
from dscwatch.radio.samples import SampleFormat

BLOCK_S = 0.02

_RIFF_HEADER_BYTES = 12
_CHUNK_HEADER = struct.Struct("<4sI")
_LARGEST_OTHER_CHUNK = 1 << 20
_LEAST_PLACEHOLDER_SIZE = 0x7FFF0000  # writers to a pipe promise nothing, or about 2 or 4 GB
_HIGHEST_RATE_HZ = 100e6
_JUDGED_S = 0.2  # of a stereo stream, to tell IQ from audio


def block_bytes(rate_hz: float, sample_bytes: int) -> int:
    return max(round(rate_hz * BLOCK_S), 1) * sample_bytes


def check(settings: RadioSettings) -> None:
    if settings.sample_format and settings.rate_hz is None:
        raise ValueError("raw samples do not state their rate: set rate, or for WAV remove sample_format")


class ByteReader:
    """Whole samples from a `read` that returns whatever has arrived, and nothing at the end."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._held = b""

    def some(self, most: int, unit: int) -> bytes:
        """A whole number of units, as soon as there is one; nothing at the end."""
        while len(self._held) < unit and (data := self._read(most - len(self._held))):
            self._held += data
        size = min(len(self._held), most) // unit * unit
        data, self._held = self._held[:size], self._held[size:]
        return data

    def exactly(self, size: int) -> bytes:
        return self.some(size, size) if size else b""

    def put_back(self, data: bytes) -> None:
        self._held = data + self._held


class Pipe(Radio):
    """Opening waits for the first bytes, which tell WAV from raw samples."""

    live = False

    def __init__(self, settings: RadioSettings, read: Callable[[int], bytes]) -> None:
        self.center_hz = settings.center_hz
        self._reader = ByteReader(read)
        head = self._reader.exactly(_RIFF_HEADER_BYTES)
        if head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:] == b"WAVE":
            try:
                self._open_wav(settings)
            except RecordingError as error:
                raise RadioError(f"the stream cannot be read: {error}") from None
        elif settings.sample_format and settings.rate_hz:
            self._reader.put_back(head)
            self.sample_format, self.rates_hz = settings.sample_format, (settings.rate_hz,)
            size = self.sample_format.sample_bytes
            self._blocks = self._data(block_bytes(settings.rate_hz, size), size)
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

    def _open_wav(self, settings: RadioSettings) -> None:
        content = b""
        while (header := self._chunk_header()) and header[0] != b"data":
            chunk = self._reader.exactly(header[1] + header[1] % 2)
            content = chunk if header[0] == b"fmt " else content
        if not header or not content:
            raise RecordingError("its WAV header is damaged")
        encoding = wav.read_encoding(content[:26])
        if not 0 < encoding.rate_hz <= _HIGHEST_RATE_HZ:
            raise RecordingError(f"its WAV header gives a sample rate of {encoding.rate_hz}")
        most = block_bytes(encoding.rate_hz, encoding.frame_bytes)
        frames = (
            encoding.frames(bytearray(b)) for b in self._wav_data(header[1], most, encoding.frame_bytes)
        )
        first, judged = [], 0
        if encoding.channels == 2:
            for block in filter(lambda block: block.any(), frames):
                first.append(block)
                if (judged := judged + len(block)) >= _JUDGED_S * encoding.rate_hz:
                    break
        stereo = guess_stereo([np.concatenate(first)]) if first else "left"
        if encoding.channels == 2 and settings.sample_format:
            stereo = "iq" if settings.sample_format.iq else "left" if stereo == "iq" else stereo
        self.sample_format = SampleFormat.CF32 if stereo == "iq" else SampleFormat.F32
        self.rates_hz = (encoding.rate_hz,)
        self._blocks = (pick(block, stereo).tobytes() for block in chain(first, frames))

    def _wav_data(self, size: int, most: int, unit: int) -> Iterator[bytes]:
        """The data chunks. One whose stated size proves wrong runs to the end."""
        while 0 < size < _LEAST_PLACEHOLDER_SIZE:
            while size >= unit and (data := self._reader.some(min(most, size), unit)):
                size -= len(data)
                yield data
            while (header := self._chunk_header()) and header[0] != b"data":
                self._reader.exactly(header[1] + header[1] % 2)
            size = header[1] if header else 0
        yield from self._data(most, unit)

    def _chunk_header(self) -> tuple[bytes, int] | None:
        """Takes nothing unless a chunk starts here."""
        if data := self._reader.exactly(_CHUNK_HEADER.size):
            name, size = _CHUNK_HEADER.unpack(data)
            if name == b"data" or (re.fullmatch(rb"[\w ]{4}", name) and size <= _LARGEST_OTHER_CHUNK):
                return name, size
            self._reader.put_back(data)
        return None

    def _data(self, most: int, unit: int) -> Iterator[bytes]:
        while data := self._reader.some(most, unit):
            yield data
