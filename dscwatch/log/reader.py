"""Reads a log, whether or not a daemon is writing it, and needs no write access."""

import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from dscwatch.log import schema
from dscwatch.log.history import History, history_of
from dscwatch.log.query import Entry, Query
from dscwatch.log.row import COLUMNS, Row, milliseconds, to_entry
from dscwatch.log.tail import TAIL_CALLS, TAIL_STEPS, Tail

_PAGE = 256  # calls in one read; between reads, a stalled reader holds up nothing
_LARGEST_INTEGER = 2**63 - 1


class Reader:
    """Raises one of `schema.FAULTS`."""

    def __init__(self, path: Path) -> None:
        self.damaged_ids: list[int] = []  # calls that were passed over
        try:
            self._database, self._format = connect_read_only(path)
        except sqlite3.OperationalError as fault:
            # SQLite wants to make its side files, and cannot. Without them, the main file is all there is.
            if fault.sqlite_errorcode == sqlite3.SQLITE_BUSY or has_write_ahead_log(path):
                raise
            self._database, self._format = connect_read_only(path, at_rest=True)

    @property
    def unreadable(self) -> int:
        return len(self.damaged_ids)

    def close(self) -> None:
        self._database.close()

    def newest_first(self, query: Query) -> list[Entry]:
        return list(islice(self._entries(query, *self._id_span(query), "DESC"), query.limit))

    def oldest_first(self, query: Query) -> Iterator[Entry]:
        first, last = self._id_span(query)
        if query.limit is not None:
            oldest = self._ids(query, first, last, "DESC", 1, skip=query.limit - 1)
            first = oldest[0] if oldest else first
        return islice(self._entries(query, first, last, "ASC"), query.limit)

    def last_id(self) -> int:
        return int(self._value("SELECT seq FROM sqlite_sequence WHERE name = 'calls'") or 0)

    def watched_s(self) -> int:
        value = self._value("SELECT watched_s FROM calls ORDER BY id DESC LIMIT 1")
        return value if isinstance(value, int) else 0

    def history(self, spare: Tail | None = None) -> History:
        """As much as can be read: a corrupt page must not cost a standing alarm."""
        found, whole, spare = Tail(), False, spare if spare and self._format != 1 else Tail()
        with _despite_corruption():
            self._read_checkpoint(found)
        with _despite_corruption():
            self._read_steps(found, spare)
            whole = True
        spare = Tail() if found.is_of_another_log(spare) else spare
        history = history_of(found, spare)
        if found.after_step and history.watch.at is None:  # a checkpoint that this release cannot decode
            found.checkpoint = None
            with _despite_corruption():
                self._read_steps(found, spare)
            history = history_of(found, spare)
        is_new = not history.steps and history.watch.at is None
        with _despite_corruption():
            if is_new and self._value("SELECT 1 FROM sqlite_master WHERE name = 'events'"):
                history.format_1_events = tuple(text for (text,) in self._rows("SELECT state FROM events"))
        with _despite_corruption():
            if is_new or not whole or not history.is_whole:
                latest = self.newest_first(Query(category="distress", limit=_PAGE))
                logged = [entry.reception for entry in reversed(latest)]
                history.unaccounted = [*logged, *(each for each in history.unaccounted if each not in logged)]
        return history

    def tail(self, spare: Tail, ids: Collection[int] = ()) -> Tail:
        """With whatever it has in the places of the spare's calls and steps, and with these calls."""
        found = Tail(*counts(self._database))
        self._read_checkpoint(found)
        self._read_steps(found, spare)
        sql = "SELECT id FROM calls INDEXED BY by_distress WHERE distress = ? ORDER BY id DESC LIMIT ?"
        latest = (id_ for distress in (0, 1) for (id_,) in self._rows(sql, (distress, TAIL_CALLS)))
        for id_ in {*latest, *spare.rows, *ids}:
            for values in self._rows(f"SELECT {COLUMNS} FROM calls WHERE id = ?", (id_,)):
                found.rows[id_] = Row(*values)
        if max(found.rows, default=0) > found.last_id:
            raise schema.CorruptError("its last id is wrong")
        return found

    def check(self, before_id: int | None, count: int) -> tuple[list[int], int | None]:
        """The damaged ones among so many calls, and where to go on. None begins with the latest."""
        sql = f"SELECT {COLUMNS} FROM calls WHERE id < ? ORDER BY id DESC LIMIT ?"
        rows = [Row(*values) for values in self._rows(sql, (before_id or _LARGEST_INTEGER, count))]
        return [row.id for row in rows if not row.is_intact], rows[-1].id if len(rows) == count else None

    def _read_checkpoint(self, found: Tail) -> None:
        if self._format > 1:
            for after_step, text in self._checked(
                "SELECT after_step, CAST(watch AS BLOB), crc FROM checkpoint"
            ):
                found.checkpoint = after_step, text

    def _read_steps(self, found: Tail, spare: Tail) -> None:
        """Into `found` one by one, so that it keeps those before a corrupt page."""
        if self._format > 1:
            last = self._value("SELECT max(id) FROM steps") or 0
            after = min(found.after_step, last - TAIL_STEPS, *(id_ - 1 for id_ in spare.steps))
            sql = f"SELECT id, CAST(step AS BLOB), crc FROM steps WHERE id > {after:d} ORDER BY id"
            for id_, text in self._checked(sql):
                found.steps[id_] = text

    def _checked(self, sql: str) -> Iterator[tuple[int, str]]:
        """A text that the disk has changed is given as empty."""
        for number, data, crc in self._database.execute(sql):
            yield number, data.decode() if data and zlib.crc32(data) == crc else ""

    def _rows(self, sql: str, values: Any = ()) -> list[Any]:
        return self._database.execute(sql, values).fetchall() if self._format else []

    def _value(self, sql: str) -> Any:
        return next((row[0] for row in self._rows(sql)), None)

    def _id_span(self, query: Query) -> tuple[int, int]:
        first, last = 1, self.last_id()
        if query.since or query.until:
            sql = (
                "SELECT min(first_id), max(last_id) FROM hours "
                f"WHERE hour BETWEEN :since / {schema.HOUR_MS} AND :until / {schema.HOUR_MS}"
            )
            first, last = next(iter(self._rows(sql, _time_span(query))), (1, 0))
            if not (isinstance(first, int) and isinstance(last, int)):
                return 1, 0
        return first, last if query.before_id is None else max(0, min(last, query.before_id - 1))

    def _entries(self, query: Query, first: int, last: int, order: str) -> Iterator[Entry]:
        page = min(_PAGE, query.limit or _PAGE)
        while first <= last and (ids := self._ids(query, first, last, order, page)):
            marks = ",".join("?" * len(ids))
            sql = f"SELECT id, CAST(record AS BLOB), crc FROM calls WHERE id IN ({marks}) ORDER BY id {order}"
            for row in self._rows(sql, ids):
                if entry := to_entry(*row):
                    yield entry
                else:
                    self.damaged_ids.append(row[0])
            first, last = (ids[-1] + 1, last) if order == "ASC" else (first, ids[-1] - 1)

    def _ids(self, query: Query, first: int, last: int, order: str, count: int, skip: int = 0) -> list[int]:
        values = vars(query) | _time_span(query) | {"first": first, "last": last}
        sql = f"{select_ids(query)} ORDER BY id {order} LIMIT {count:d} OFFSET {skip:d}"
        ids = [id_ for (id_,) in self._rows(sql, values)]
        if not all(isinstance(id_, int) and first <= id_ <= last for id_ in ids):
            raise schema.CorruptError("an index is out of order")  # paging would never end
        return ids


def counts(database: sqlite3.Connection) -> tuple[int, tuple[int, int]]:
    """The last id that a call has had, and the totals of other calls and of distress calls."""
    last_id, others, distress = database.execute(
        "SELECT (SELECT seq FROM sqlite_sequence WHERE name = 'calls'), "
        "(SELECT calls FROM totals WHERE distress = 0), (SELECT calls FROM totals WHERE distress = 1)"
    ).fetchone()
    if not all(isinstance(each, int) for each in (last_id or 0, others, distress)):
        raise schema.CorruptError("its totals are missing")
    return last_id or 0, (others, distress)


@contextmanager
def _despite_corruption() -> Iterator[None]:
    try:
        yield
    except schema.FAULTS as fault:
        if not schema.is_corruption(fault):
            raise


def select_ids(query: Query) -> str:
    """Each index is named, so that speed does not rest on the planner's guess."""
    equal = [column for column in ("category", "frequency_hz") if getattr(query, column) is not None]
    tests = ["id BETWEEN :first AND :last", *(f"{column} = :{column}" for column in equal)]
    if query.since or query.until:
        tests.append("time_ms >= :since AND time_ms < :until")
    where = " AND ".join(tests)
    if query.identity is not None:
        return " UNION ".join(
            f"SELECT id FROM calls INDEXED BY by_{role} WHERE {role} = :identity AND {where}"
            for role in ("sender", "addressee", "casualty")
        )
    index = "_and_".join(column.removesuffix("_hz") for column in equal)
    return f"SELECT id FROM calls {f'INDEXED BY by_{index}' if index else 'NOT INDEXED'} WHERE {where}"


def _time_span(query: Query) -> dict[str, int]:
    return {
        "since": milliseconds(query.since) if query.since else -_LARGEST_INTEGER,
        "until": milliseconds(query.until) if query.until else _LARGEST_INTEGER,
    }


def has_write_ahead_log(path: Path) -> bool:
    try:
        return Path(f"{path}-wal").stat().st_size > 0
    except FileNotFoundError:
        return False


def connect_read_only(path: Path, *, at_rest: bool = False) -> tuple[sqlite3.Connection, int]:
    """The connection, and the log's format: 0 if it has no tables yet."""
    uri = f"{path.absolute().as_uri()}?mode=ro{'&immutable=1' if at_rest else ''}"
    database = sqlite3.connect(uri, uri=True, isolation_level=None)
    database.text_factory = lambda data: data.decode(errors="replace")
    try:
        return database, schema.format_of(database)
    except BaseException:
        database.close()
        raise


def open_reader(path: Path) -> closing[Reader]:
    return closing(Reader(path))
