"""Whether one part of the watch is proven, unproven or failing. Each failure is logged once."""

import logging
import math
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum

from dscwatch.runtime.clock import steady_s, unix_s

RETRIED = "{name} is not working: {problem}. It is being retried."

log = logging.getLogger(__name__)


class HealthState(StrEnum):
    PROVEN = "proven"
    UNPROVEN = "unproven"
    FAILING = "failing"


@dataclass(frozen=True)
class Evidence:
    state: HealthState = HealthState.UNPROVEN
    text: str = ""  # how it was proven, why it is not, or the cause and the cure
    unix_s: float | None = None  # when it was last proven, or began to fail


class Health:
    """Any thread may use it. Not having failed proves nothing, and a failure ends any proof."""

    def __init__(
        self, name: str, wording: str = "{problem}", lasts_s: float = math.inf, kind: str = ""
    ) -> None:
        """A problem stands until the part works, or for `lasts_s`. The status lists those with a `kind`."""
        self.name, self.kind, self._wording, self._lasts_s = name, kind, wording, lasts_s
        self.doubt: str | None = None  # why an earlier proof does not count just now
        self._latest = Evidence()
        self._first_failed_s = self._last_failed_s = -math.inf
        self._logged: deque[str] = deque(maxlen=8)  # since it last worked: errors may take turns

    @property
    def latest(self) -> Evidence:
        """The latest proof or failure, whatever the doubt."""
        latest = self._latest
        lapsed = latest.state is HealthState.FAILING and steady_s() - self._last_failed_s >= self._lasts_s
        return Evidence() if lapsed else latest

    @property
    def problem(self) -> str | None:
        return latest.text if (latest := self.latest).state is HealthState.FAILING else None

    @property
    def warning(self) -> str | None:
        """The problem, as a sentence that stands alone."""
        return (problem := self.problem) and self._wording.format(name=self.name, problem=problem)

    @property
    def failing_s(self) -> float:
        return steady_s() - self._first_failed_s if self.problem else -math.inf

    def prove(self, how: str) -> None:
        self.recover()
        self._latest, self.doubt = Evidence(HealthState.PROVEN, how, unix_s()), None

    def fail(self, problem: str, *, traceback: bool = False, quietly: bool = False) -> None:
        since_s = self._latest.unix_s
        if self.problem is None:
            self._first_failed_s, since_s = steady_s(), unix_s()
            self._logged.clear()
        self._last_failed_s, self._latest = steady_s(), Evidence(HealthState.FAILING, problem, since_s)
        gist = f"{problem} {sys.exception()!r}" if traceback else problem
        if not quietly and gist not in self._logged.copy():
            self._logged.append(gist)
            log.warning("%s", self.warning, exc_info=traceback)

    def recover(self) -> None:
        """It is then unproven."""
        if self.problem is not None:
            if self._logged:
                log.warning("%s is working again", self.name)
            self.forget()

    def note(self, problem: str | None, *, quietly: bool = False) -> None:
        if problem:
            self.fail(problem, quietly=quietly)
        else:
            self.recover()

    def forget(self) -> None:
        self._latest = Evidence()

    def restore(self, earlier: Evidence) -> None:
        """What the last run found, unless this one knows better already."""
        if self._latest == Evidence():
            self._latest = earlier
            self._first_failed_s = self._last_failed_s = steady_s()

    @contextmanager
    def guard(self, problem: str) -> Iterator[None]:
        """For internal errors, which must not end the watch."""
        try:
            yield
        except Exception:
            self.fail(problem, traceback=True)
