"""What the log lets go of, and when."""

import sqlite3
from datetime import datetime
from typing import Protocol

DAY_S = 86_400
FEWEST_DISTRESS_CALLS = 100_000  # decades of real traffic: only a flood reaches it
_BATCH = 200  # removed at a time, so that a new call never waits long
_LONGEST_STEP_S = 3600  # the watch looks far more often, so a longer step is the clock being set


class Limits(Protocol):
    @property
    def keep_days(self) -> int: ...

    @property
    def most_calls(self) -> int: ...


class WatchClock:
    """Time spent on watch. A wall clock that jumps by years adds nothing to it, and so ages no call."""

    def __init__(self) -> None:
        self.watched_s = 0.0
        self.run_s = 0.0  # the part of it since this start
        self.now: datetime | None = None

    def advance(self, now: datetime) -> None:
        step_s = (now - (self.now or now)).total_seconds()
        if 0 < step_s <= _LONGEST_STEP_S:
            self.watched_s += step_s
            self.run_s += step_s
        self.now = now


def expired(database: sqlite3.Connection, limits: Limits, watched_s: float) -> list[int]:
    """The ids of the next calls to remove."""

    def oldest(distress: bool, count: int) -> list[tuple[int, int]]:
        sql = (
            "SELECT id, watched_s < ? FROM calls INDEXED BY by_distress "
            "WHERE distress = ? ORDER BY id LIMIT ?"
        )
        before_s = watched_s - limits.keep_days * DAY_S
        return database.execute(sql, (before_s, distress, max(0, min(count, _BATCH)))).fetchall()

    def excess(distress: bool, most: int) -> int:
        sql = "SELECT total(calls) FROM totals WHERE distress = ?"
        return int(database.execute(sql, (distress,)).fetchone()[0]) - most

    too_many = excess(False, limits.most_calls)
    others = [id_ for place, (id_, old) in enumerate(oldest(False, _BATCH)) if old or place < too_many]
    flood = oldest(True, excess(True, max(limits.most_calls, FEWEST_DISTRESS_CALLS)))
    return others + [id_ for id_, _ in flood]
