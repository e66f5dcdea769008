"""Carries news from the daemon to each live stream, and drops a reader that falls behind."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from dscwatch.console.wire import RefusalError, stream_message
from dscwatch.publish.formats.records import record
from dscwatch.snapshot.update import CallSnapshot

HEARTBEAT_S = 1.0
MOST_STREAMS = 16
MOST_BACKLOG_BYTES = 1_000_000
MOST_WAITING_CALLS = 1000
_REST_S = 0.05  # a flood of calls shares one snapshot, and leaves the CPU to the decoder


class StreamClient:
    def __init__(self, drop: Callable[[], None]) -> None:
        self.drop = drop
        self._backlog = bytearray()
        self._ready = asyncio.Event()

    def put(self, messages: bytes) -> None:
        if len(self._backlog) > MOST_BACKLOG_BYTES:
            self.drop()
        else:
            self._backlog += messages
            self._ready.set()

    async def take(self) -> bytes:
        await self._ready.wait()
        self._ready.clear()
        messages = bytes(self._backlog)
        self._backlog.clear()
        return messages


class LiveStreams:
    """Any thread may announce and wake. The rest belongs to the loop's thread."""

    def __init__(self, loop: asyncio.AbstractEventLoop) -> None:
        self._loop = loop
        self._calls: deque[CallSnapshot] = deque(maxlen=MOST_WAITING_CALLS)
        self._readers: set[StreamClient] = set()
        self._news = asyncio.Event()
        self._woken = False

    def announce(self, call: CallSnapshot) -> None:
        self._calls.append(call)
        self.wake()

    def wake(self) -> None:
        if not self._woken:  # the loop's own queue of callbacks has no bound
            self._woken = True
            with suppress(RuntimeError):  # the console has closed
                self._loop.call_soon_threadsafe(self.changed)

    def changed(self) -> None:
        self._news.set()

    @contextmanager
    def reader(self, drop: Callable[[], None]) -> Iterator[StreamClient]:
        if len(self._readers) >= MOST_STREAMS:
            raise RefusalError(503, f"{MOST_STREAMS} live streams are open already: close one")
        reader = StreamClient(drop)
        self._readers.add(reader)
        try:
            yield reader
        finally:
            self._readers.remove(reader)

    async def run(self, snapshot: Callable[[], bytes]) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(HEARTBEAT_S):
                    await self._news.wait()
            self._news.clear()
            self._woken = False
            self._deliver(snapshot)
            await asyncio.sleep(_REST_S)

    def _deliver(self, snapshot: Callable[[], bytes]) -> None:
        calls = [self._calls.popleft() for _ in range(len(self._calls))]
        if len(calls) == MOST_WAITING_CALLS:  # some may be missing, and no stream may have a hidden gap
            for reader in self._readers:
                reader.drop()
        elif self._readers:
            messages = b"".join(stream_message("call", record(call)) for call in calls) + snapshot()
            for reader in self._readers:
                reader.put(messages)
