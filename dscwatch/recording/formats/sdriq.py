"""SDRangel's recordings: a header of 32 bytes, then IQ."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dscwatch.modem.arrays import Samples
from dscwatch.recording.formats.labels import unix_time
from dscwatch.recording.formats.raw import numbers_in
from dscwatch.recording.formats.recording import Hints, Recording, RecordingError

_HEADER = struct.Struct("<IQQI4xI")
_NUMBER_BYTES = {16: 2, 24: 4}
_LEAST_MILLISECONDS = 10**11  # older versions count seconds


def recognises(path: Path, head: bytes) -> bool:
    return path.suffix.lower() == ".sdriq" or _is_valid_header(head)


def read(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file:
        head = file.read(_HEADER.size)
    if not _is_valid_header(head):
        raise RecordingError("its SDRangel header is damaged: mend it with SDRangel's rescuesdriq")
    rate_hz, center_hz, stamp, bits, _ = _HEADER.unpack(head)
    size = _NUMBER_BYTES[bits]
    length = (path.stat().st_size - _HEADER.size) // (2 * size)

    def blocks() -> Iterator[Samples]:
        for values in numbers_in(path, _HEADER.size, 2 * length, np.dtype(f"<i{size}")):
            values *= 1 << (8 * size - bits)
            yield values.view(np.complex64)

    start = unix_time(stamp / 1000 if stamp >= _LEAST_MILLISECONDS else stamp)
    return Recording(rate_hz, True, length, blocks, center_hz or None, start)


def _is_valid_header(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    *_, bits, checksum = _HEADER.unpack_from(head)
    return bits in _NUMBER_BYTES and checksum == zlib.crc32(head[: _HEADER.size - 4])
