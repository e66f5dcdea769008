"""The log's file, as its one writer sees it."""

import fcntl
import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from dscwatch.log import retention, schema
from dscwatch.log.backlog import Steps
from dscwatch.log.reader import connect_read_only, counts, has_write_ahead_log
from dscwatch.log.row import COLUMNS, Row
from dscwatch.log.tail import Tail

KEPT_STEPS = 10_000  # months of them, and a few seconds to fold if the checkpoint is lost
_NO_STEPS = Steps()
_MOST_SET_ASIDE = 20  # a dying card must not be filled with them
_VERIFIED_BYTES = 4 << 20  # about 7,000 calls
_WRITE_AHEAD_BYTES = 8 << 20  # what the side file shrinks back to
_INSERT = f"INSERT INTO calls ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
_AMEND = f"UPDATE calls SET {' = ?, '.join(Row._fields[3:])} = ? WHERE id = ? AND time_ms = ?"


def _with_crc(text: str) -> tuple[str, int]:
    return text, zlib.crc32(text.encode())


def is_synced(rows: Sequence[Row], steps: Steps) -> bool:
    return bool(steps.texts) or any(row.distress for row in rows)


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

    def open(self) -> int:
        """The format that it had, which is 0 if the log had to be begun."""
        self.lock()
        if has_write_ahead_log(self.path) and not self.path.exists():
            self.path.touch()  # so that both are set aside
        if self.path.exists():
            self._examine()
        self._connection = database = sqlite3.connect(self.path.absolute(), isolation_level=None, timeout=2)
        database.text_factory = lambda data: data.decode(errors="replace")
        self._inode = self.path.stat().st_ino
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA journal_size_limit = {_WRITE_AHEAD_BYTES}")
        if (found := schema.format_of(database)) < schema.VERSION:
            database.executescript(schema.FROM_FORMAT_1 if found else schema.CREATE)
        database.execute("DELETE FROM steps WHERE 0")  # writes nothing, but fails on a read-only file
        return found

    def verify(self) -> None:
        """A wrong index hides calls without an error. Only a small log can be read through at each start."""
        is_small = self.path.stat().st_size <= _VERIFIED_BYTES
        if is_small and self._database.execute("PRAGMA integrity_check(1)").fetchall() != [("ok",)]:
            raise schema.CorruptError("it is corrupt")

    def holds(self, row: Row) -> bool:
        sql = "SELECT 1 FROM calls WHERE id = ? AND record = ?"
        return bool(self._database.execute(sql, (row.id, row.record)).fetchall())

    def write(self, rows: Sequence[Row], steps: Steps = _NO_STEPS, amended: Sequence[Row] = ()) -> Tail:
        """In one transaction, so that no call is ever logged without its step. Returns what it added."""
        with self._transaction(synced=is_synced(rows, steps)) as database:
            database.executemany(_INSERT, rows)
            written = Tail(rows={row.id: row for row in rows})
            for row in amended:
                if database.execute(_AMEND, (*row[3:], row.id, row.time_ms)).rowcount:
                    sql = f"SELECT {COLUMNS} FROM calls WHERE id = ?"
                    written.rows[row.id] = Row(*database.execute(sql, (row.id,)).fetchone())
            (last,) = database.execute("SELECT coalesce(max(id), 0) FROM steps").fetchone()
            written.steps = dict(enumerate(steps.texts, last + 1))
            last += len(steps.texts)
            if steps.checkpoint:
                written.checkpoint = last - steps.since_checkpoint, steps.checkpoint
                database.execute("DELETE FROM steps WHERE id <= ?", (last - KEPT_STEPS,))
            self._write_steps(written.steps, written.checkpoint)
            written.last_id, written.totals = counts(database)
        return written

    def put_back(
        self, rows: Sequence[Row], steps: Mapping[int, str], checkpoint: tuple[int, str] | None
    ) -> None:
        with self._transaction(synced=True) as database:
            database.executemany("DELETE FROM calls WHERE id = ?", ((row.id,) for row in rows))
            database.executemany(_INSERT, rows)
            self._write_steps(steps, checkpoint)

    def add_missing(self, rows: Sequence[Row]) -> Tail:
        with self._transaction(synced=False) as database:
            database.executemany(f"{_INSERT} ON CONFLICT DO NOTHING", rows)
            return Tail(*counts(database))

    def totals_through(self, last_id: int) -> tuple[int, int]:
        """Other calls, and distress calls."""
        sql = "SELECT count(*) FROM calls INDEXED BY by_distress WHERE distress = ? AND id <= ?"
        others, distress = (self._database.execute(sql, (each, last_id)).fetchone()[0] for each in (0, 1))
        return others, distress

    def prune(self, limits: retention.Limits, watched_s: float) -> Tail | None:
        """Removes one batch. None when there was nothing to remove."""
        if not (ids := retention.expired(self._database, limits, watched_s)):
            return None
        with self._transaction(synced=False) as database:
            database.executemany("DELETE FROM calls WHERE id = ?", zip(ids))
            return Tail(*counts(database))

    def sync(self) -> None:
        """SQLite holds no lock on this side file, so closing it here releases none."""
        with suppress(FileNotFoundError), Path(f"{self.path}-wal").open("rb") as file:
            os.fsync(file.fileno())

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

    def _write_steps(self, steps: Mapping[int, str], checkpoint: tuple[int, str] | None) -> None:
        values = ((id_, *_with_crc(text)) for id_, text in steps.items())
        self._database.executemany("INSERT OR REPLACE INTO steps VALUES (?, ?, ?)", values)
        if checkpoint and checkpoint[1]:
            after_step, text = checkpoint
            self._database.execute("DELETE FROM checkpoint")
            self._database.execute("INSERT INTO checkpoint VALUES (?, ?, ?)", (after_step, *_with_crc(text)))

    def _examine(self) -> None:
        """A look that cannot change the file, in case it is corrupt or from a later release."""
        at_rest = not has_write_ahead_log(self.path)
        if not at_rest and not self.path.stat().st_size:  # SQLite would delete the side file, calls and all
            raise schema.CorruptError("it has been emptied")
        with closing(connect_read_only(self.path, at_rest=at_rest)[0]) as database:
            (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
        if at_rest and self.path.stat().st_size % page_bytes:  # SQLite would read the rest as zeros
            raise schema.CorruptError("it has been cut short")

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
