"""Everything that is not a call goes to standard error."""

import logging
import os
import sys
from contextlib import suppress
from typing import NoReturn, TextIO

import typer

FAILED, BAD_INPUT = 1, 2  # exit statuses


def escaped(line: str) -> str:
    """Names of files and devices may hold control characters, which a terminal must not obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def say(message: str) -> None:
    shown = "".join(escaped(line) + "\n" for line in message.split("\n"))
    if sys.stderr is None:  # closed at start-up
        return
    with suppress(OSError):  # a closed standard error must not end the thread that had something to say
        _write(sys.stderr, shown)  # in one piece, so that two threads cannot share a line


def _write(stream: TextIO, text: str) -> None:
    if stream is not sys.__stderr__:  # redirected within Python, as by a progress bar
        stream.write(text)
        stream.flush()
        return
    # Not through the stream: a thread blocked there holds a lock that Python needs in order to exit.
    data = text.encode(stream.encoding, errors="backslashreplace")
    while data:
        data = data[os.write(stream.fileno(), data) :]


def complain(problem: object) -> None:
    say(f"dscwatch: {problem}")


def fail(problem: object, status: int = FAILED) -> NoReturn:
    complain(problem)
    raise typer.Exit(status)


def refuse(problem: object) -> NoReturn:
    fail(problem, BAD_INPUT)


class _Complaints(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(self.format(record))


def log_to_stderr() -> None:
    logger = logging.getLogger("dscwatch")
    logger.handlers = [_Complaints()]
    logger.setLevel(logging.INFO)
