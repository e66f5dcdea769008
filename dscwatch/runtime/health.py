"""Whether one part of the watch works, and if not, why. Each change is logged once."""

import logging
import math
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from dscwatch.runtime.clock import steady_s

RETRIED = "{name} is not working: {problem}. It is being retried."

log = logging.getLogger(__name__)


class Health:
    """Any thread may use it."""

    def __init__(self, name: str, wording: str = "{problem}", lasts_s: float = math.inf) -> None:
        """A problem stands until the part next works, or for `lasts_s` if nothing can show that it does."""
        self.name, self._wording, self._lasts_s = name, wording, lasts_s
        self._problem: str | None = None
        self._first_failed_s = self._last_failed_s = -math.inf
        self._logged: deque[str] = deque(maxlen=8)  # since it last worked: errors may take turns

    @property
    def problem(self) -> str | None:
        return self._problem if steady_s() - self._last_failed_s < self._lasts_s else None

    @property
    def warning(self) -> str | None:
        """The problem, as a sentence that stands alone."""
        return (problem := self.problem) and self._wording.format(name=self.name, problem=problem)

    @property
    def failing_s(self) -> float:
        return steady_s() - self._first_failed_s if self.problem else -math.inf

    def fail(self, problem: str, *, traceback: bool = False, quietly: bool = False) -> None:
        if self.problem is None:
            self._first_failed_s = steady_s()
            self._logged.clear()
        self._last_failed_s, self._problem = steady_s(), problem
        gist = f"{problem} {sys.exception()!r}" if traceback else problem
        if not quietly and gist not in self._logged.copy():
            self._logged.append(gist)
            log.warning("%s", self.warning, exc_info=traceback)

    def recover(self) -> None:
        if self.problem is not None:
            log.warning("%s is working again", self.name)
        self._problem = None

    def note(self, problem: str | None) -> None:
        self.fail(problem) if problem else self.recover()

    @contextmanager
    def guard(self, problem: str) -> Iterator[None]:
        """For internal errors, which must not end the watch."""
        try:
            yield
        except Exception:
            self.fail(problem, traceback=True)
