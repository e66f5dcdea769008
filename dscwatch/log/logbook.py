"""The log as the watch uses it."""

import threading
from datetime import UTC, datetime
from pathlib import Path

from dscwatch.log import schema
from dscwatch.log.backlog import Backlog
from dscwatch.log.history import History, encode_step, encode_watch
from dscwatch.log.query import Entry, Query
from dscwatch.log.reader import open_reader
from dscwatch.log.retention import Limits, WatchClock
from dscwatch.log.row import Row, to_entry
from dscwatch.log.writer import LogWriter
from dscwatch.protocol.reception import Reception
from dscwatch.runtime.health import Health
from dscwatch.watch.steps import AisReported, Step
from dscwatch.watch.watch import Watch

_PRUNE_EVERY_S = 60


class Logbook:
    """Any thread may use it. No fault of the disk raises: it shows in `problem`."""

    def __init__(self, state_dir: Path | None, settings: Limits) -> None:
        """Without a directory, the latest calls are kept in memory."""
        self._turn = turn = threading.Condition()
        self._backlog, self._clock = Backlog(), WatchClock()
        self._writer = LogWriter(state_dir, settings, self._backlog, self._clock, turn) if state_dir else None
        self._prune_at_s = 0.0
        self.health = Health("log", kind="log")
        self.health.doubt = (
            None if state_dir else "there is no state directory, so calls are kept only in memory"
        )
        self._writes = 0

    @property
    def problem(self) -> str | None:
        return self._writer.problem if self._writer else None

    @property
    def failing(self) -> bool:
        """Whether calls cannot be written just now."""
        return self._writer is not None and self._writer.fault is not None

    @property
    def next_id(self) -> int:
        return self._backlog.last_id + 1

    @property
    def history(self) -> History | None:
        """What earlier runs logged. None until the disk has answered."""
        return self._writer.history if self._writer else History()

    def add(self, reception: Reception, reason: str | None = None, step: Step | None = None) -> Entry:
        """Committed on return, and synced with a step or distress, unless the disk is faulty or slow."""
        row = self._row(reception, reason)
        with self._turn:
            entry = Entry(self._backlog.add(row), reception, reason)
            self.note(step)
        return entry

    def amend(self, entry: Entry, step: Step | None = None) -> None:
        """Replaces a call with a fuller copy of itself."""
        row = self._row(entry.reception, entry.reason)
        with self._turn:
            self._backlog.amend(row._replace(id=entry.id))
            self.note(step)

    def note(self, step: Step | None) -> None:
        with self._turn:
            if self._writer:
                if step:
                    self._backlog.add_step(encode_step(step))
                self._writer.flush(wait=not isinstance(step, AisReported))  # no call may wait behind AIS

    def checkpoint(self, watch: Watch) -> None:
        """The fold of every step so far."""
        if self._writer:
            text = encode_watch(watch)
            with self._turn:
                self._backlog.set_checkpoint(text)
                self._writer.flush(wait=False)

    def find(self, query: Query) -> list[Entry]:
        """Newest first. It may wait for the disk."""
        with self._turn:  # before the disk, so that a call on its way there is not missed
            rows = list(self._backlog.rows())
            amended = self._backlog.amended.copy()
        rows = [amended.get(row.id, row) for row in rows]
        rows = [row for row in reversed(rows) if row.matches(query)][: query.limit]
        waiting = (to_entry(row.id, row.record.encode(), row.crc) for row in rows)
        found = {entry.id: entry for entry in (*self._stored(query), *waiting) if entry}
        return [found[id_] for id_ in sorted(found, reverse=True)[: query.limit]]

    def maintain(self, now: datetime) -> None:
        """Call it at least once an hour. It never waits, and writes only when a call is due to go."""
        with self._turn:
            self._clock.advance(now)
            if self._writer and self._clock.watched_s >= self._prune_at_s:
                self._prune_at_s = self._clock.watched_s + _PRUNE_EVERY_S
                self._writer.flush(prune=True, wait=False)
        self.health.note(problem := self.problem)
        if self._writer and not problem and self._writes != (writes := self._writer.writes):
            self._writes = writes
            self.health.prove("the disk took what was written")

    def close(self) -> None:
        if self._writer:
            self._writer.close()

    def _row(self, reception: Reception, reason: str | None) -> Row:
        return Row.of(reception, self._clock.now or datetime.now(UTC), self._clock.watched_s, reason)

    def _stored(self, query: Query) -> list[Entry]:
        if not self._writer or not self._writer.is_ours:
            return []
        generation = self._writer.generation
        try:
            with open_reader(self._writer.path) as reader:
                entries = reader.newest_first(query)
        except schema.FAULTS as fault:
            if schema.is_corruption(fault):
                self._writer.report_corruption(generation)
            return []
        if reader.damaged_ids:
            self._writer.report_damage(reader.damaged_ids)
        return entries
