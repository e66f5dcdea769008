"""Two small buffers that make streaming independent of how the input is cut."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from dscwatch.modem.arrays import Samples, silence_like

ROOM_APPENDS = 4


class Rechunker:
    """Blocks of any length in, chunks of one length out. A chunk is valid until the next is asked for."""

    def __init__(self, length: int, first_length: int | None = None, *, kept: int = 0) -> None:
        """It remembers `kept` chunks, and still copies each sample only once."""
        self._chunk: Samples = np.empty(first_length or length, np.float32)
        self._length, self._filled = length, 0
        self._earlier: deque[Samples] = deque(maxlen=kept)

    def feed(self, block: Samples) -> Iterator[Samples]:
        if block.dtype != self._chunk.dtype:  # the first block tells the stream's type
            self._chunk = np.empty(len(self._chunk), block.dtype)
        while len(block):
            length = len(self._chunk)
            taken = min(length - self._filled, len(block))
            if taken == length and not self._earlier.maxlen:
                chunk = np.ascontiguousarray(block[:length])
            else:
                chunk = self._chunk
                chunk[self._filled : self._filled + taken] = block[:taken]
            block, self._filled = block[taken:], (self._filled + taken) % length
            if self._filled == 0:
                if length != self._length:
                    self._chunk = np.empty(self._length, block.dtype)
                yield chunk
                if self._earlier.maxlen:  # the oldest is filled next
                    full = len(self._earlier) == self._earlier.maxlen
                    self._chunk = self._earlier[0] if full else np.empty_like(chunk)
                    self._earlier.append(chunk)

    def earlier(self, most: int) -> list[Samples]:
        """The chunks before the one that `feed` has just given, the oldest first."""
        return list(self._earlier)[-most:] if most else []

    def unfinished(self) -> Samples:
        """What is left over when the stream ends, made up to a chunk with silence."""
        self._chunk[self._filled :] = silence_like(self._chunk[self._filled :])
        return self._chunk

    def silence(self) -> Samples:
        return silence_like(self._chunk)


class SampleHistory:
    """The recent rows of a stream, addressed by their index in the whole stream."""

    def __init__(self, before_start: Samples, start: int = 0) -> None:
        self._rows = before_start
        self._room, self._used = before_start, len(before_start)  # its rows are the last of those used
        self.end = start

    @property
    def first(self) -> int:
        return self.end - len(self._rows)

    def append(self, rows: Samples) -> None:
        """Room is made for several appends at a time, as copying all the rows for each would cost more."""
        count = len(self._rows) + len(rows)
        if self._used + len(rows) > len(self._room):
            self._move(count + ROOM_APPENDS * len(rows))
        self._room[self._used : self._used + len(rows)] = rows
        self._used, self.end = self._used + len(rows), self.end + len(rows)
        self._rows = self._room[self._used - count : self._used]

    def since(self, index: int) -> Samples:
        return self._rows[max(0, len(self._rows) - (self.end - index)) :]

    def span(self, index: int, count: int) -> Samples:
        """Exactly those samples, with silence for any that it does not hold."""
        before = min(count, max(0, self.first - index))
        held = self.since(index)[: count - before]
        return held if len(held) == count else np.pad(held, (before, count - before - len(held)))

    def overwrite(self, index: int, rows: Samples) -> None:
        """What was taken from it earlier does not change."""
        self._move(len(self._rows))
        self.since(index)[: len(rows)] = rows

    def forget_before(self, index: int) -> None:
        self._rows = self.since(index)

    def _move(self, room: int) -> None:
        self._room = np.empty_like(self._rows, shape=(room, *self._rows.shape[1:]))
        self._used = len(self._rows)
        self._room[: self._used] = self._rows
        self._rows = self._room[: self._used]
