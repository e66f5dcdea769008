"""What the ways to be woken have in common: a thread of their own, a problem, and a test."""

import threading
from abc import abstractmethod
from collections import deque
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import Worker
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import Update
from dscwatch.watch.alarm import Alarm, Cause, Tone

IDLE_S, CLOSING_S = 1.0, 2.0


class WakeError(Exception):
    """Its words give the cause and the cure, and hold no secret."""


def counts(alarm: Alarm, least: Category) -> bool:
    """Deafness always does. No notice is above safety, so a higher category leaves only full alarms."""
    if alarm.cause is Cause.DEAF or alarm.tone is Tone.DISTRESS:
        return True
    if alarm.tone is Tone.URGENCY:
        return least <= Category.URGENCY
    call = alarm.reception.call if alarm.reception and alarm.cause is Cause.CALL else None
    return least <= min((call and call.category) or Category.SAFETY, Category.SAFETY)


class Waker(Sink):
    """Libraries are loaded and devices opened on its own thread."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.health = Health(name, "{name}: {problem}", kind=name.split()[0])
        self._latest = Update()
        self._tests: deque[Future[str]] = deque(maxlen=1)
        self._stirred = threading.Event()
        self._closed = False
        self._thread = Worker(name, self._run)

    @property
    def warning(self) -> str | None:
        return (problem := self.health.problem) and f"{self.name.capitalize()}: {problem}"

    def start(self, state_dir: Path | None = None) -> None:
        self._thread.start()

    def update(self, update: Update) -> None:
        self._latest = update
        self._stirred.set()

    def test(self) -> Future[str]:
        """It gives what was done, in words, or a WakeError."""
        self._tests.append(test := Future[str]())
        self._stirred.set()
        return test

    def close(self, drain: bool = True) -> None:
        self._closed = True
        self._stirred.set()
        self._thread.stop(CLOSING_S)

    @abstractmethod
    def _work(self) -> float:
        """Does what is due, and returns how long it may rest. Raises WakeError."""

    @abstractmethod
    def _try_out(self) -> str:
        """Raises WakeError."""

    def _release(self) -> None:
        """After a failure, and at the end."""

    def _run(self) -> None:
        while not self._closed:
            self._stirred.clear()
            test = None
            try:
                rest_s = self._work()
                if test := self._take_test():
                    test.set_result(self._try_out())
                    rest_s = 0
            except Exception as error:
                # A library's own words, or a traceback, might quote a URL.
                words = f"an internal error ({type(error).__name__}): please report it"
                self._report(problem := str(error) if isinstance(error, WakeError) else words)
                if test := test or self._take_test():
                    test.set_exception(WakeError(problem))
                with suppress(Exception):
                    self._release()
                rest_s = IDLE_S
            self._stirred.wait(rest_s)
        with suppress(Exception):
            self._release()

    def _take_test(self) -> Future[str] | None:
        """Not one that was given up while it waited: it must not sound later."""
        test = self._tests.pop() if self._tests else None
        return test if test and test.set_running_or_notify_cancel() else None

    def _prove(self, how: str) -> None:
        if not self._closed:
            self.health.prove(how)

    def _report(self, problem: str | None) -> None:
        if not self._closed:
            self.health.note(problem)
