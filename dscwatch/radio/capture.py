"""The thread that takes samples from a radio, and does nothing else, so that none are lost."""

import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from dscwatch.radio.radio import Radio
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.threads import start_thread

QUEUE_BYTES = 24_000_000  # 5 s of a dongle at its fastest
QUEUE_S = 10.0
READ_AHEAD_S = 0.3  # of a source that can wait
REFILL_S = 0.02  # the longest that such a source is given to itself
LAST_SAMPLES_S = 0.2  # at a stop, for what the driver still holds
LONGEST_STOP_S = 1.0  # and for a source that has fallen behind
SHORTFALL_S = 0.1  # less than this may be only late, not lost
SHORTFALL_PATIENCE_S = 2.0


@dataclass(frozen=True)
class Block:
    data: bytes
    arrived_s: float


class Shortfall:
    """Most drivers lose samples without a word. It shows as a count that falls behind the clock for good."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._least_lags_s: deque[float] = deque(maxlen=2)
        self._window_end_s = 0.0

    def noticed(self, delivered: int, now_s: float) -> bool:
        """Compares the least lag in successive windows, which ignores jitter and a clock's slow drift."""
        lags, lag_s = self._least_lags_s, now_s - delivered / self._rate_hz
        if now_s < self._window_end_s:
            lags[-1] = min(lags[-1], lag_s)
            return False
        lost = len(lags) == 2 and lags[1] - lags[0] > SHORTFALL_S
        lags.append(lag_s)
        self._window_end_s = now_s + SHORTFALL_PATIENCE_S
        return lost


class Capture:
    def __init__(self, radio: Radio, rate_hz: float, clock: Callable[[], float] = steady_s) -> None:
        self._radio, self._clock = radio, clock
        room_s = QUEUE_S if radio.live else READ_AHEAD_S
        self._room_bytes = min(QUEUE_BYTES, room_s * rate_hz * radio.sample_format.sample_bytes)
        self._queue: queue.SimpleQueue[Block | BaseException | None] = queue.SimpleQueue()
        self._taken = threading.Condition()
        self._queued_bytes = self._offered = 0
        self._shortfall = Shortfall(rate_hz)
        self._overflowing = self._source_waits = self.stopped = False
        self.delivered = 0  # samples that `blocks` has given, or will
        self.overruns = 0
        start_thread("capture", self._run)

    def blocks(self) -> Iterator[Block]:
        """Ends when the source does, and raises what the driver raised."""
        for item in self._items():
            if isinstance(item, BaseException):
                raise item
            yield item
            with self._taken:
                self._queued_bytes -= len(item.data)
                if self._queued_bytes == 0 and self._source_waits:
                    # In turn: side by side, the two threads would fight for Python's lock at every block.
                    self._taken.notify()
                    self._taken.wait(REFILL_S)

    def stop(self) -> None:
        """`blocks` ends once it has given what has already come. A signal handler may call it."""
        self.stopped = True
        self._queue.put(None)

    def _items(self) -> Iterator[Block | BaseException]:
        yield from iter(self._queue.get, None)
        began_s = self._clock()
        with suppress(queue.Empty):
            while self.stopped and (waited_s := self._clock() - began_s) < LONGEST_STOP_S:
                if (item := self._queue.get(timeout=max(0.0, LAST_SAMPLES_S - waited_s))) is not None:
                    yield item

    def _run(self) -> None:
        try:
            self._radio.capture(self._deliver, self._overrun)
            self._queue.put(None)
        except BaseException as error:
            self._queue.put(error)

    def _overrun(self) -> None:
        self.overruns += 1

    def _deliver(self, data: bytes) -> None:
        count, now_s = len(data) // self._radio.sample_format.sample_bytes, self._clock()
        self._offered += count
        if self._radio.live and self._shortfall.noticed(self._offered, now_s):
            self._overrun()
        with self._taken:
            if not self._radio.live and self._queued_bytes >= self._room_bytes:
                self._source_waits = True
                self._taken.notify()
                self._taken.wait_for(lambda: self._queued_bytes == 0)
                self._source_waits = False
            full = self._queued_bytes >= self._room_bytes
            self.overruns += full and not self._overflowing
            self._overflowing = full
            if not full:
                self._queued_bytes += len(data)
                self.delivered += count
                self._queue.put(Block(data, now_s))
