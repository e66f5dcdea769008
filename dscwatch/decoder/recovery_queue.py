"""Puts the Annex A flow first. Recovery has a thread of its own, and is shed under a flood."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from dscwatch.decoder.decoder import Decoder, Outcome
from dscwatch.modem.burst import Burst

MOST_WAITING = 32
LONGEST_WAIT_S = 2.0
LONGEST_RECOVERY_S = 10.0  # of one burst, even on a slow machine

log = logging.getLogger(__name__)


class RecoveryQueue:
    def __init__(self, decoder: Decoder, on_fault: Callable[[str], None] = log.exception) -> None:
        self._decoder, self._on_fault = decoder, on_fault
        self._waiting: deque[tuple[float, Burst, Outcome]] = deque()
        self._worker = ThreadPoolExecutor(1, "recovery")
        self._running: tuple[float, Burst, Outcome, Future[Outcome]] | None = None
        self.shed = 0

    @property
    def busy(self) -> bool:
        return bool(self._waiting or self._running)

    def admit(self, burst: Burst, now_s: float) -> Iterator[tuple[Burst, Outcome]]:
        outcome = self._decoder.read(burst)
        if self._decoder.may_improve(burst, outcome):
            self._waiting.append((now_s, burst, outcome))
        else:
            yield burst, outcome

    def collect(self, now_s: float) -> Iterator[tuple[Burst, Outcome]]:
        """What has been recovered by now. A burst that has waited too long goes as the flow left it."""
        yield from self._finished(now_s)
        while len(self._waiting) > MOST_WAITING or (
            self._waiting and now_s - self._waiting[0][0] > LONGEST_WAIT_S
        ):
            yield self._shed(*self._waiting.popleft()[1:])
        if self._waiting and not self._running:
            _, burst, outcome = self._waiting.popleft()
            self._running = now_s, burst, outcome, self._worker.submit(self._decoder.recover, burst, outcome)

    def _finished(self, now_s: float) -> Iterator[tuple[Burst, Outcome]]:
        if self._running is None:
            return
        since_s, burst, outcome, future = self._running
        if future.done():
            self._running = None
            try:
                outcome = future.result()
            except Exception:  # what the flow read must still go out
                self._on_fault(f"recovery failed on {burst.origin.where}")
            yield burst, outcome
        elif now_s - since_s > LONGEST_RECOVERY_S:
            self._running = None
            future.cancel()
            yield self._shed(burst, outcome)

    def _shed(self, burst: Burst, outcome: Outcome) -> tuple[Burst, Outcome]:
        self.shed += 1
        if self.shed.bit_count() == 1:
            log.warning("too busy to try recovery on every weak signal (%d so far)", self.shed)
        return burst, outcome
