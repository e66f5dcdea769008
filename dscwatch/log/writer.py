"""The thread that moves the backlog to the disk, so that no fault there can stop the watch."""

import logging
import threading
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice, takewhile
from pathlib import Path

from dscwatch.log import schema
from dscwatch.log.backlog import Backlog
from dscwatch.log.history import History
from dscwatch.log.reader import open_reader
from dscwatch.log.repair import Repair
from dscwatch.log.retention import Limits, WatchClock
from dscwatch.log.row import milliseconds
from dscwatch.log.store import InUseError, Store, is_synced
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.threads import start_thread

log = logging.getLogger(__name__)

PATIENCE_S = 0.25  # longer than an SD card's usual sync, and short beside a call
HUNG_S = 5.0  # a busy SD card stalls for a second or two
RETRY_S = 5.0
_BATCH = 500


class LogWriter:
    """`turn` guards the backlog and the clock, and is never held while the disk is in use."""

    def __init__(
        self, directory: Path, limits: Limits, backlog: Backlog, clock: WatchClock, turn: threading.Condition
    ) -> None:
        self._store, self._limits = Store(directory), limits
        self._backlog, self._clock, self._turn = backlog, clock, turn
        self.path = self._store.path
        self.generation = 0  # rises when a corrupt file is set aside
        self.history: History | None = None  # as it was before this run wrote to it
        self.writes = 0
        self.is_ours = True  # no other daemon has it
        self._corrupt_generation: int | None = None
        self._asked, self._answered = 1, 0
        self._busy_since_s: float | None = None
        self._prune_due = self._closing = self._has_read = False
        self._fault: str | None = None
        self._repair = Repair(self._store, clock)
        self._suspects: set[int] = set()  # calls that a search could not read
        self._thread = start_thread("log", self._run)
        with turn:
            turn.wait_for(lambda: self._answered, HUNG_S)
            self._number_on_blindly()

    @property
    def fault(self) -> str | None:
        return "the disk does not answer" if self._busy_s > HUNG_S else self._fault

    @property
    def problem(self) -> str | None:
        if fault := self.fault:
            full = ", and the oldest are being lost" if self._backlog.lost else ""
            return f"cannot write the log {self.path}: {fault}. Calls are kept in memory meanwhile{full}"
        return self._repair.notice

    def flush(self, *, prune: bool = False, wait: bool = True) -> None:
        """With `turn` held. Waits for the backlog to be written, unless the disk is already slow."""
        self._asked = asked = self._asked + 1
        self._prune_due |= prune
        self._turn.notify_all()
        if wait and not self._closing and self._busy_s < PATIENCE_S:
            self._turn.wait_for(lambda: self._answered >= asked, PATIENCE_S)

    def report_corruption(self, generation: int) -> None:
        with self._turn:
            self._corrupt_generation = generation
            self.flush()

    def report_damage(self, ids: list[int]) -> None:
        with self._turn:
            self._suspects.update(ids)
            self.flush(wait=False)

    def close(self) -> None:
        with self._turn:
            self._closing = True
            self._turn.notify_all()
        self._thread.stop(HUNG_S - self._busy_s)
        with self._turn:
            unwritten = sum(1 for _ in self._backlog.rows())
        if unwritten:
            log.warning("calls that never reached the log %s: %d", self.path, unwritten)

    @property
    def _busy_s(self) -> float:
        since_s = self._busy_since_s
        return 0.0 if since_s is None else steady_s() - since_s

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._turn:
                self._turn.wait_for(self._has_work, RETRY_S if self._fault else None)
                asked, closing = self._asked, self._closing
                self._busy_since_s = steady_s()
            self._attempt()
            with self._turn:
                self._answered, self._busy_since_s = asked, steady_s()
                self._turn.notify_all()
            if not self._fault:  # after the answer, so that no alarm waits for a second sync
                self._repair.settle(hurried=self._asked > asked)
            self._busy_since_s = None
        if self._store.is_open:
            with suppress(OSError):
                self._repair.close()
        self._store.close()

    def _has_work(self) -> bool:
        has_chores = self._prune_due or self._repair.is_salvaging
        return self._asked > self._answered or self._closing or (has_chores and not self._fault)

    def _attempt(self) -> None:
        try:
            try:
                self._work()
            except schema.FAULTS as fault:
                if not schema.is_corruption(fault):
                    raise
                self._set_aside()
                self._work()
            self._fault = None
        except Exception as fault:  # whatever it is, the watch must hear of it, and this thread go on
            self._fault, self.is_ours = schema.cause(fault), not isinstance(fault, InUseError)
            self._store.abandon()
            if self.is_ours and not self._has_read:
                with suppress(*schema.FAULTS):  # a full or read-only disk can still be read
                    self._read_history()
                    self._read_state()

    def _work(self) -> None:
        if not self._store.is_open:
            self._open()
        if self._corrupt_generation == self.generation:
            raise schema.CorruptError("it is corrupt")
        while self._write_batch():
            pass
        if self._backlog.lost:
            self._repair.give_notice(
                f"{self._backlog.lost} calls were lost while the log could not be written"
            )
            self._backlog.lost = 0
        if self._repair.is_salvaging and self._answered in (0, self._asked):  # no call is waiting
            self._repair.salvage()
        with self._turn:
            suspects, self._suspects = self._suspects, set()
            prune, self._prune_due = self._prune_due, False
        if prune and (pruned := self._store.prune(self._limits, self._clock.watched_s)):
            self._repair.wrote(pruned, synced=False)
            self._prune_due = True
        self._repair.check(suspects, more=prune and not self._prune_due)

    def _open(self) -> None:
        self._store.lock()
        self.is_ours = True
        self._read_history()
        is_new = self._repair.open()
        with self._turn:
            waiting = list(self._backlog.rows())
            if is_new:
                self._backlog.begin_new_file()
        landed = list(takewhile(self._store.holds, waiting))  # a write that failed may yet have got there
        with self._turn:
            self._backlog.remove_through(landed[-1].id if landed else 0)
        self._read_state()

    def _read_history(self) -> None:
        """Before anything is written, so that neither a slow sync nor setting the file aside can cost it."""
        self._repair.load()
        self.history = self.history or self._repair.history()

    def _read_state(self) -> None:
        with open_reader(self.path) as reader:
            last_id, watched_s = reader.last_id(), reader.watched_s()
        with self._turn:
            self._backlog.follow(max(last_id, self._repair.last_id))
            self._clock.watched_s = max(self._clock.watched_s, watched_s)
            self._has_read = True

    def _write_batch(self) -> bool:
        with self._turn:
            rows, steps = list(islice(self._backlog.rows(), _BATCH)), self._backlog.unwritten_steps()
            amended = list(self._backlog.amended.values()) if len(rows) < _BATCH else []
        if rows or steps.texts or steps.checkpoint or amended:
            self._repair.wrote(self._store.write(rows, steps, amended), synced=is_synced(rows, steps))
            self.writes += 1
        with self._turn:
            self._backlog.amended = {k: row for k, row in self._backlog.amended.items() if row not in amended}
            self._backlog.remove_through(rows[-1].id if rows else 0)
            self._backlog.steps_written(steps)
        return len(rows) == _BATCH

    def _set_aside(self) -> None:
        aside = self._store.set_aside(self._clock.now or datetime.now(UTC))
        self.generation += 1
        with self._turn:
            self._number_on_blindly()
            last_id = next((row.id - 1 for row in self._backlog.rows()), self._backlog.last_id)
        self._repair.set_aside(aside, last_id)

    def _number_on_blindly(self) -> None:
        if not self._has_read:  # the last id is unknown, but no log has had a call each millisecond
            self._backlog.follow(max(milliseconds(datetime.now(UTC)), self._repair.last_id))
