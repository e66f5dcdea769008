"""A process that decodes the files it is sent, and the handle by which it is started and ended."""

import logging
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe

from dscwatch.recording.file_player import FileEnded, Playback, Played
from dscwatch.runtime.clock import steady_s

PROGRESS_EVERY_S = 0.1


@dataclass(frozen=True)
class Logged:
    level: int
    message: str


class DecoderProcess:
    """It says `FileEnded` when it is ready for a file, the first included."""

    def __init__(self) -> None:
        self.link, far_end = Pipe()
        self.file: int | None = None
        self.ready = False
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import main; main()", str(far_end.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,  # a file that breaks it is tried again, in plain view
                pass_fds=[far_end.fileno()],
                process_group=0,  # Ctrl-C is for the parent to act on
            )

    def end(self) -> None:
        self._process.kill()
        self.link.close()
        with suppress(subprocess.TimeoutExpired):  # stuck on a disk, it is reaped later
            self._process.wait(1)


class _Reporter(logging.Handler):
    def __init__(self, parent: Connection) -> None:
        super().__init__()
        self._parent = parent
        self._unsent: Played | None = None
        self._due_s = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        self._send(Logged(record.levelno, record.getMessage()))

    def tell(self, news: Playback) -> None:
        if isinstance(news, Played) and steady_s() < self._due_s:
            self._unsent = news
            return
        if self._unsent and not isinstance(news, Played):
            self._send(self._unsent)
        self._send(news)
        self._unsent, self._due_s = None, steady_s() + PROGRESS_EVERY_S

    def _send(self, news: Playback | Logged) -> None:
        try:
            self._parent.send(news)
        except OSError:  # the parent was killed
            os._exit(0)


def main() -> None:
    parent = Connection(int(sys.argv[1]))
    reporter, logger = _Reporter(parent), logging.getLogger("dscwatch")
    logger.addHandler(reporter)
    logger.setLevel(logging.INFO)
    reporter.tell(FileEnded())
    with suppress(EOFError, OSError):
        while True:
            file_player, name = parent.recv()
            file_player.play(name, reporter.tell)
