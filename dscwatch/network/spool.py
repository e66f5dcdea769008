"""The calls that a station holds, on disk for its next start.

Each line is a call, and replaces any earlier line with its run and number.
"""

import json
import logging
import math
import threading
from collections.abc import Iterable
from pathlib import Path

from dscwatch.network import payload
from dscwatch.network.backlog import Item
from dscwatch.runtime import clock
from dscwatch.runtime.json_types import Json
from dscwatch.runtime.state_file import MALFORMED, StateFile
from dscwatch.runtime.threads import start_thread

MOST_LINES = 6 * payload.MOST_HELD  # then it is written afresh, with a third as many at most
LAST_WRITE_S = 2.0  # a hung disk must not keep the daemon from stopping
RETRY_S = 10.0  # after a failed write

log = logging.getLogger(__name__)


def read_spool(path: Path) -> list[Item]:
    """Oldest first, with times on this boot's uptime."""
    lines = StateFile(path, "calls left from the last run are not sent").read(bytes.splitlines) or []
    readable = list(filter(None, map(_read_line, lines)))
    if len(readable) < len(lines):
        log.warning("%s is damaged: some calls left from the last run may not be sent", path)
    latest = {(item.run, item.number): (boot, item) for boot, item in readable}.values()
    last_s = max((item.at_s for _, item in latest), default=0.0)
    for boot, item in latest:
        if boot != clock.boot_id():  # nothing says how long the computer was off, so count it as no time
            item.at_s, item.exact = item.at_s - last_s, False
    return sorted((item for _, item in latest), key=lambda item: item.at_s)


class Spool:
    """It writes on its own thread, so that a slow disk holds up no call. Any thread may use it."""

    def __init__(self, path: Path, items: Iterable[Item]) -> None:
        self._file = StateFile(path, "unsent calls are lost")
        self._changed = threading.Condition()
        self._items: list[Item] = []  # one for each line that the file should hold
        self._written = 0  # how many of them it does
        self._closing = False
        self.rewrite(items)
        self._thread = start_thread("spool", self._run)

    @property
    def failing(self) -> bool:
        return self._file.health.problem is not None

    @property
    def is_long(self) -> bool:
        return len(self._items) >= MOST_LINES

    def add(self, item: Item) -> None:
        with self._changed:
            self._items.append(item)
            self._changed.notify()

    def rewrite(self, items: Iterable[Item]) -> None:
        with self._changed:
            self._items, self._written = list(items), 0
            self._changed.notify()

    def close(self) -> bool:
        """Returns whether all is on the disk."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        return self._thread.stop(LAST_WRITE_S) and not self.failing

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                if not self._closing and (self.failing or self._written == len(self._items)):
                    self._changed.wait(RETRY_S if self.failing else None)
                closing = self._closing
            self._write()

    def _write(self) -> None:
        with self._changed:
            afresh, items = not self._written, self._items[self._written :]
            self._written = len(self._items)
        if not self._file.write("".join(map(_line, items)), append=not afresh):
            with self._changed:
                self._written = 0


def _line(item: Item) -> str:
    fields: Json = {"boot": clock.boot_id(), "lane": item.lane, "record": item.record, "run": item.run}
    fields |= {"number": item.number, "at_s": item.at_s, "exact": item.exact, "taken": item.taken}
    return json.dumps(fields, separators=(",", ":")) + "\n"


def _read_line(line: bytes) -> tuple[str, Item] | None:
    try:
        fields = json.loads(line)
        run, number = payload.read_run(fields["run"]), payload.read_number(fields["number"])
        item = Item(fields["lane"], dict(fields["record"]), run, number, float(fields["at_s"]))
        item.exact, item.taken = fields["exact"] is True, fields["taken"] is True
        return (fields["boot"], item) if item.lane in payload.LANES and math.isfinite(item.at_s) else None
    except MALFORMED:
        return None
