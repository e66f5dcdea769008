"""Everything that is not a call goes to standard error."""

import logging
import sys
from contextlib import suppress
from typing import NoReturn

import typer

FAILED, BAD_INPUT = 1, 2  # exit statuses


def say(message: str) -> None:
    """File names and error texts may hold control characters, which a terminal must not obey."""
    shown = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)
    if sys.stderr is None:  # closed at start-up
        return
    with suppress(OSError):  # a closed standard error must not end the thread that had something to say
        sys.stderr.write(shown + "\n")  # one write, so that two threads cannot share a line
        sys.stderr.flush()


def complain(problem: object) -> None:
    say(f"dscwatch: {problem}")


def refuse(problem: object) -> NoReturn:
    complain(problem)
    raise typer.Exit(BAD_INPUT)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


class _Complaints(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(self.format(record))


def log_to_stderr() -> None:
    logger = logging.getLogger("dscwatch")
    logger.handlers = [_Complaints()]
    logger.setLevel(logging.INFO)
