"""Threads. All are daemon threads, so that a hung disk or driver cannot keep the process from ending."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")


class Worker:
    """A thread whose `run` should end once `stopping` is set."""

    def __init__(self, name: str, run: Callable[[], object]) -> None:
        self.stopping = threading.Event()
        self._thread = threading.Thread(target=run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, wait_s: float) -> bool:
        """Whether it has ended."""
        self.stopping.set()
        if self._thread.is_alive():
            self._thread.join(max(0.0, wait_s))
        return not self._thread.is_alive()


def start_thread(name: str, run: Callable[[], object]) -> Worker:
    worker = Worker(name, run)
    worker.start()
    return worker


def in_background(name: str, work: Callable[[], T]) -> Future[T]:
    outcome = Future[T]()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    outcome.set_running_or_notify_cancel()
    start_thread(name, run)
    return outcome


class JobQueue:
    """Runs jobs in order on a thread of its own. A job that fails does not stop the next."""

    def __init__(self, name: str, room: int, on_failure: Callable[[Exception], object]) -> None:
        self._jobs: queue.Queue[Callable[[], object] | None] = queue.Queue(room)
        self._on_failure = on_failure
        self._worker = start_thread(name, self._run)

    @property
    def waiting(self) -> int:
        return self._jobs.qsize()

    def put(self, job: Callable[[], object]) -> bool:
        """Never blocks. False if there is no room."""
        with suppress(queue.Full):
            self._jobs.put_nowait(job)
            return True
        return False

    def close(self, wait_s: float) -> None:
        with suppress(queue.Full):
            self._jobs.put(None, timeout=wait_s)
            self._worker.stop(wait_s)

    def _run(self) -> None:
        while job := self._jobs.get():
            try:
                job()
            except Exception as error:
                self._on_failure(error)
