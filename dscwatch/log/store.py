"""The log's file, as its one writer sees it."""

import fcntl
import os
import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from dscwatch.log import retention, schema
from dscwatch.log.backlog import Steps
from dscwatch.log.reader import connect_read_only, has_write_ahead_log
from dscwatch.log.row import Row

KEPT_STEPS = 10_000  # months of them, and a few seconds to fold if the checkpoint is lost
_NO_STEPS = Steps()
_MOST_SET_ASIDE = 20  # a dying card must not be filled with them
_WRITE_AHEAD_BYTES = 8 << 20  # what the side file shrinks back to
# In the order of a Row's fields.
_COLUMNS = (
    "id, time_ms, watched_s, distress, category, frequency_hz, sender, addressee, casualty, record, crc"
)
_INSERT = f"INSERT INTO calls ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
_AMEND = f"UPDATE calls SET {' = ?, '.join(_COLUMNS.split(', ')[3:])} = ? WHERE id = ? AND time_ms = ?"


def _with_crc(text: str) -> tuple[str, int]:
    return text, zlib.crc32(text.encode())


class InUseError(schema.LogError):
    pass


class Store:
    """For one thread. Raises one of `schema.FAULTS`."""

    def __init__(self, directory: Path) -> None:
        self.path = directory / schema.FILE_NAME
        self._lock: int | None = None
        self._connection: sqlite3.Connection | None = None
        self._inode = 0

    @property
    def is_open(self) -> bool:
        """Not once the file has been removed or replaced: what is written then would be lost."""
        try:
            return self._connection is not None and self.path.stat().st_ino == self._inode
        except OSError:
            return False

    def lock(self) -> None:
        self.abandon()
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._take_lock()

    def open(self) -> bool:
        """True if the log had to be begun."""
        self.lock()
        if self.path.exists():
            self._examine()
        self._connection = database = sqlite3.connect(self.path.absolute(), isolation_level=None, timeout=2)
        self._inode = self.path.stat().st_ino
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA journal_size_limit = {_WRITE_AHEAD_BYTES}")
        if (found := schema.format_of(database)) < schema.VERSION:
            database.executescript(schema.FROM_FORMAT_1 if found else schema.CREATE)
        database.execute("DELETE FROM steps WHERE 0")  # writes nothing, but fails on a read-only file
        return not found

    def holds(self, row: Row) -> bool:
        sql = "SELECT 1 FROM calls WHERE id = ? AND record = ?"
        return bool(self._database.execute(sql, (row.id, row.record)).fetchall())

    def write(self, rows: Sequence[Row], steps: Steps = _NO_STEPS, amended: Sequence[Row] = ()) -> None:
        """In one transaction, so that no call is ever logged without its step."""
        with self._transaction(synced=bool(steps.texts) or any(row.distress for row in rows)) as database:
            database.executemany(_INSERT, rows)
            database.executemany(_AMEND, ((*row[3:], row.id, row.time_ms) for row in amended))
            database.executemany("INSERT INTO steps (step, crc) VALUES (?, ?)", map(_with_crc, steps.texts))
            if steps.checkpoint:
                (last,) = database.execute("SELECT coalesce(max(id), 0) FROM steps").fetchone()
                values = (last - steps.since_checkpoint, *_with_crc(steps.checkpoint))
                database.execute("DELETE FROM checkpoint")
                database.execute("INSERT INTO checkpoint VALUES (?, ?, ?)", values)
                database.execute("DELETE FROM steps WHERE id <= ?", (last - KEPT_STEPS,))

    def prune(self, limits: retention.Limits, watched_s: float) -> bool:
        """Removes one batch. False when there was nothing to remove."""
        if ids := retention.expired(self._database, limits, watched_s):
            with self._transaction(synced=False) as database:
                database.executemany("DELETE FROM calls WHERE id = ?", zip(ids))
        return bool(ids)

    def set_aside(self, now: datetime) -> Path:
        earlier = list(self.path.parent.glob(f"{self.path.name}.corrupt-*[0-9]"))
        if len(earlier) >= _MOST_SET_ASIDE:
            raise schema.LogError(
                "it keeps being corrupted: replace the disk, or move the corrupt files away"
            )
        names = (f"{self.path}.corrupt-{now:%Y%m%d}-{n}" for n in range(1, _MOST_SET_ASIDE + 1))
        aside = next(path for path in map(Path, names) if not path.exists())
        # Before closing, which would write to it. The main file goes last, so no side file is orphaned.
        for suffix in ("-wal", "-shm", "-journal", ""):
            with suppress(FileNotFoundError):
                Path(f"{self.path}{suffix}").rename(f"{aside}{suffix}")
        self.abandon()
        return aside

    def abandon(self) -> None:
        if self._connection:
            with suppress(sqlite3.Error):
                self._connection.close()
        self._connection = None

    def close(self) -> None:
        if self.is_open:
            with suppress(sqlite3.Error):  # at rest it is one file, which can be copied and read anywhere
                self._database.execute("PRAGMA busy_timeout = 0")
                self._database.execute("PRAGMA synchronous = FULL")
                self._database.execute("PRAGMA journal_mode = DELETE")
        self.abandon()
        self._release_lock()

    @property
    def _database(self) -> sqlite3.Connection:
        assert self._connection
        return self._connection

    @contextmanager
    def _transaction(self, *, synced: bool) -> Iterator[sqlite3.Connection]:
        self._database.execute(f"PRAGMA synchronous = {'FULL' if synced else 'NORMAL'}")
        self._database.execute("BEGIN IMMEDIATE")
        with self._database as database:
            yield database

    def _examine(self) -> None:
        """A look that cannot change the file, in case it is corrupt or from a later release."""
        at_rest = not has_write_ahead_log(self.path)
        if not at_rest and not self.path.stat().st_size:  # SQLite would delete the side file, calls and all
            raise schema.CorruptError("it has been emptied")
        connect_read_only(self.path, at_rest=at_rest)[0].close()

    def _take_lock(self) -> None:
        self._release_lock()
        self._lock = os.open(self.path.with_name("log.lock"), os.O_RDWR | os.O_CREAT, 0o600)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InUseError("another dscwatch is using it: give each its own --state-dir") from None

    def _release_lock(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
        self._lock = None
