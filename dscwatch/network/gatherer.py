"""Brings other stations' calls from their brokers to the main loop."""

import queue
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dscwatch.network.merging import Holding
from dscwatch.protocol.reception import Reception
from dscwatch.runtime import clock
from dscwatch.runtime.health import Health
from dscwatch.snapshot.status import BrokerStatus

INBOX = 1024  # when it is full the broker's link waits
BATCH = 128  # at a time, so that our own radios are never kept waiting


class Gatherer:
    def __init__(self, urls: Sequence[str], state_dir: Path | None, outputs: Sequence[str]) -> None:
        self._inbox: queue.Queue[tuple[float, Reception]] = queue.Queue(INBOX)
        self._holding = Holding()
        self._sources = []
        if urls:
            from dscwatch.network.subscription import Subscription

            self._sources = [Subscription(url, self._deliver, state_dir, outputs) for url in urls]

    @property
    def busy(self) -> bool:
        return not self._inbox.empty()

    @property
    def healths(self) -> list[Health]:
        return [source.health for source in self._sources]

    def statuses(self) -> list[BrokerStatus]:
        return [source.status() for source in self._sources]

    def collect(self, now_s: float) -> Iterator[Reception]:
        with suppress(queue.Empty):
            for _ in range(BATCH):
                put_s, copy = self._inbox.get_nowait()
                self._holding.add(replace(copy, late_s=copy.late_s + clock.uptime_s() - put_s), now_s)
        return self._holding.due(now_s)

    def close(self) -> Iterator[Reception]:
        """Gives what has come and not yet gone out."""
        last = [copy for source in self._sources for copy in source.close()]
        while self.busy:
            yield from self.collect(0.0)
        for copy in last:
            self._holding.add(copy, 0.0)
        yield from self._holding.due(float("inf"))

    def _deliver(self, copy: Reception) -> None:
        self._inbox.put((clock.uptime_s(), copy))
