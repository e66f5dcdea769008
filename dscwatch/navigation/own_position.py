"""Where we are, and how old that knowledge is (EN 300 338-1 §4.10 and §9.3)."""

import threading
from dataclasses import dataclass
from typing import Literal

from dscwatch.navigation.fixes import read_fix
from dscwatch.protocol.geography import Point

FIRST_FIX_S = 30.0  # a receiver that is already running gives one well within this
REMINDED_S = 5 * 60.0  # as long as any other indication lasts
SILENT_S = 10 * 60.0
OLD_S = 4 * 3600.0
ERASED_S = 23.5 * 3600.0


@dataclass(frozen=True)
class _Known:
    point: Point
    source: Literal["gnss", "fixed", "entered"]


@dataclass(frozen=True)
class PositionStatus:
    lat: float | None
    lon: float | None
    source: str | None
    age_s: float | None
    warning: str | None
    fixes: int
    ignored: int


class OwnPosition:
    """The newest fix or entry counts, and a fixed position when there is none. Any thread may call it."""

    def __init__(self, fixed: Point | None = None, expected: bool = False) -> None:
        """With `expected`, a first fix is overdue ten minutes after the first call for a warning."""
        self._fixed = _Known(fixed, "fixed") if fixed else None
        self._expected = expected
        self._lock = threading.RLock()
        self._latest: _Known | None = None
        self._updated_s: float | None = None
        self._started_s: float | None = None
        self._fixes = self._ignored = 0

    def hear(self, line: bytes, now_s: float) -> bool:
        """Whether it gave a fix."""
        try:
            point = read_fix(line)
        except ValueError:
            with self._lock:
                self._ignored += 1
            return False
        if point:
            with self._lock:
                self._fixes += 1
                self._latest, self._updated_s = _Known(point, "gnss"), now_s
        return point is not None

    def enter(self, point: Point, now_s: float, age_s: float = 0.0) -> None:
        """`age_s` is how long ago we were there."""
        with self._lock:
            self._latest, self._updated_s = _Known(point, "entered"), now_s - age_s

    def point(self, now_s: float) -> Point | None:
        with self._lock:
            known = self._known(now_s)
        return known.point if known else None

    def reminder(self, now_s: float) -> str | None:
        """M.493 §12.7: asks for a position at the start, which is taken to be the first call of this."""
        with self._lock:
            if self._started_s is None:
                self._started_s = now_s
            due = (FIRST_FIX_S if self._expected else 0.0) <= now_s - self._started_s < REMINDED_S
            if self._known(now_s) or not due:
                return None
        cure = "check its source, or enter it" if self._expected else "enter it, or set it under [position]"
        return f"Own position is not known: {cure}"

    def warning(self, now_s: float) -> str | None:
        """The text stays the same throughout each stage."""
        with self._lock:
            known, age_s = self._known(now_s), self._age_s(now_s)
            if known is None:
                if self._latest:
                    return "Own position was over 23.5 hours old, and has been erased"
                return "No own position has been received" if self._expected and age_s >= SILENT_S else None
        if known.source != "fixed" and age_s >= OLD_S:
            return "Own position is over 4 hours old"
        if known.source == "gnss" and age_s >= SILENT_S:
            return "No position fix for over 10 minutes"
        return None

    def status(self, now_s: float) -> PositionStatus:
        with self._lock:
            known = self._known(now_s)
            return PositionStatus(
                round(known.point.lat, 6) if known else None,
                round(known.point.lon, 6) if known else None,
                known.source if known else None,
                round(self._age_s(now_s), 1) if known and known.source != "fixed" else None,
                self.warning(now_s),
                self._fixes,
                self._ignored,
            )

    def _known(self, now_s: float) -> _Known | None:
        return self._latest if self._latest and self._age_s(now_s) < ERASED_S else self._fixed

    def _age_s(self, now_s: float) -> float:
        if self._updated_s is None:
            self._updated_s = now_s
        return max(0.0, now_s - self._updated_s)  # another thread may have read the clock a moment later
