"""What a long-running service needs from its surroundings: systemd, signals, memory, a log."""

import ctypes
import logging
import os
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from dscwatch.runtime.threads import JobQueue

LOG_LINES = 1000
TRIM_EVERY_S = 2.0


def notify(*lines: str) -> None:
    """Tell systemd, if it started us (sd_notify)."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(
                "\n".join(lines).encode(), address.replace("@", "\0", 1) if address[0] == "@" else address
            )


class HeapTrimmer:
    """glibc keeps the tens of megabytes that reading one call took, unless it is asked to give them back."""

    def __init__(self) -> None:
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        self._due_s = 0.0

    def tick(self, now_s: float) -> None:
        if self._trim and now_s >= self._due_s:
            self._due_s = now_s + TRIM_EVERY_S
            self._trim(0)


@contextmanager
def on_termination(stop: Callable[[], None]) -> Iterator[None]:
    numbers = (signal.SIGTERM, signal.SIGINT)
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


class _Handoff(logging.Handler):
    def __init__(self, write: Callable[[str], None]) -> None:
        super().__init__()
        self._write, self.lines = write, JobQueue("journal", LOG_LINES, lambda _: None)

    def emit(self, record: logging.LogRecord) -> None:
        self.lines.put(partial(self._write, self.format(record)))


@contextmanager
def logging_in_background(write: Callable[[str], None]) -> Iterator[None]:
    """A stalled journal or terminal then costs log lines, and not the watch."""
    logger, handoff = logging.getLogger("dscwatch"), _Handoff(write)
    before, logger.handlers = logger.handlers, [handoff]
    try:
        yield
    finally:
        handoff.lines.close(1.0)
        logger.handlers = before
