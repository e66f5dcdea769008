"""Regroups a stream into chunks and keeps the latest, copying each sample only once."""

from collections.abc import Iterator

import numpy as np

from dscwatch.modem.arrays import Samples, silence_like


class ChunkRing:
    def __init__(self, length: int, kept: int) -> None:
        self._ring: Samples = np.empty((kept + 1, length), np.float32)
        self._done = self._filled = 0

    def feed(self, block: Samples) -> Iterator[Samples]:
        if block.dtype != self._ring.dtype:  # the first block tells the stream's type
            self._ring = np.empty(self._ring.shape, block.dtype)
        while len(block):
            chunk = self._ring[self._done % len(self._ring)]
            taken = min(len(chunk) - self._filled, len(block))
            chunk[self._filled : self._filled + taken] = block[:taken]
            block, self._filled = block[taken:], (self._filled + taken) % len(chunk)
            if self._filled == 0:
                yield chunk
                self._done += 1

    def earlier(self, most: int) -> list[Samples]:
        """The chunks before the one that `feed` has just given, the oldest first."""
        count = min(most, self._done, len(self._ring) - 1)
        return [self._ring[index % len(self._ring)] for index in range(self._done - count, self._done)]

    def unfinished(self) -> Samples:
        """What is left over when the stream ends, made up to a chunk with silence."""
        chunk: Samples = self._ring[self._done % len(self._ring)]
        chunk[self._filled :] = silence_like(chunk[self._filled :])
        return chunk
