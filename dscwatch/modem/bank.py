"""A bank of modems, side by side in one stream. Whoever owns it says where they are wanted."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from dscwatch.modem.arrays import PACKED, Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.deduplication import Copy, Deduplicator
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.frontend.buffers import Rechunker
from dscwatch.modem.stream import Listening, Stream

# Gives a modem's burst its channel, and says how much that modem's copy is favoured.
Placing = Callable[[Burst, Listening], tuple[Burst, float]]


class ModemBank:
    """A modem that starts late is first given the recent past, and a call that several hear is given once."""

    def __init__(
        self, stream: Stream, source: str, place: Placing, chunk: int, kept: int, *, hurried: bool = False
    ) -> None:
        """It works `chunk` samples at a time, and remembers `kept` chunks."""
        self._stream, self._source, self._place = stream, source, place
        self._chunks, self._copies = Rechunker(chunk, kept=kept), Deduplicator(hurried=hurried)
        self._fed = 0
        self.modems: dict[Listening, FixedModem] = {}

    @property
    def now_s(self) -> float:
        return self._fed / self._stream.rate_hz

    def feed(self, block: Samples, steer: Callable[[Samples], None]) -> Iterator[Copy]:
        """`steer` sees each chunk before the modems do, and may start and stop them."""
        if block.dtype != PACKED:
            block = block.astype(np.complex64 if self._stream.iq else np.float32, copy=False)
        for chunk in self._chunks.feed(block):
            steer(chunk)
            for listening in self.modems:
                self._feed(listening, chunk)
            self._fed += len(chunk)
            yield from self._release()

    def finish(self) -> list[Copy]:
        for listening, modem in self.modems.items():
            self._feed(listening, self._chunks.unfinished())
            self._hold(listening, modem.finish())
        return self._release()

    def start(self, listening: Listening, lead_chunks: int, *, faint_too: bool = True) -> None:
        """Unless it is running. Only while steering, or before the first chunk."""
        if listening in self.modems:
            return
        lead = self._chunks.earlier(lead_chunks)
        start_s = (self._fed - sum(map(len, lead))) / self._stream.rate_hz
        self.modems[listening] = FixedModem(self._stream, self._source, start_s, [listening])
        self.modems[listening].seek_faint(faint_too)
        for chunk in lead:
            self._feed(listening, chunk)

    def keep_only(self, wanted: Collection[Listening]) -> None:
        """A call in progress is not lost: a modem that is no longer wanted finishes it."""
        self.modems = {
            each: modem for each, modem in self.modems.items() if each in wanted or modem.receiving
        }

    def _feed(self, listening: Listening, chunk: Samples) -> None:
        self._hold(listening, self.modems[listening].feed(chunk))

    def _hold(self, listening: Listening, bursts: list[Burst]) -> None:
        for burst in bursts:
            placed, bonus = self._place(burst, listening)
            self._copies.hold(placed, listening.offset_hz + (burst.origin.frequency_error_hz or 0), bonus)

    def _release(self) -> list[Copy]:
        if not self._copies.waiting:
            return []
        return self._copies.release(
            [start for each in self.modems.values() for start in each.calls_in_progress]
        )
