"""Samples piped to standard input."""

import os
import select

from dscwatch.radio.drivers.pipe import Pipe
from dscwatch.radio.radio import RadioError, RadioSettings

_STDIN = 0  # not sys.stdin, which reads ahead, and which a child process may have replaced


class StandardInput(Pipe):
    def __init__(self, settings: RadioSettings) -> None:
        if os.isatty(_STDIN):
            raise RadioError("standard input is a terminal: pipe samples into it, or name another source")
        super().__init__(settings, _read)

    def close(self) -> None:
        """It stays open for the next receiver process."""


def _read(most: int) -> bytes:
    try:
        select.select([_STDIN], [], [])  # the writer may have left it non-blocking
        return os.read(_STDIN, most)
    except OSError as error:
        raise RadioError(f"standard input cannot be read ({error.strerror}): pipe samples into it") from None
