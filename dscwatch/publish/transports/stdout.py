"""Standard output, written at once and never buffered."""

import io
import os
import select
import sys
from collections.abc import Sequence

from dscwatch.ports.faults import STALL_S, StalledError
from dscwatch.publish.transports.transport import Transport


class Stdout(Transport):
    patient, proof = True, "a call was printed"

    def __init__(self) -> None:
        self._stream = sys.stdout

    @property
    def shows_colour(self) -> bool:
        wanted = not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
        return wanted and self._is_open and self._stream.isatty()

    @property
    def _is_open(self) -> bool:
        return self._stream is not None and not self._stream.closed

    def prepare(self) -> None:
        if not self._is_open:
            self.gone = True
            raise OSError("it is closed")

    def send(self, records: Sequence[str]) -> None:
        text = "".join(records)
        try:
            descriptor = self._stream.fileno()
        except io.UnsupportedOperation:  # redirected within Python
            self._stream.write(text)
            self._stream.flush()
            return
        # Not through the stream: a thread blocked there holds a lock that Python needs in order to exit.
        if not select.select([], [descriptor], [], STALL_S)[1]:
            raise StalledError("nothing is reading it")
        data = text.encode(self._stream.encoding or "utf-8", errors="replace")
        while data:
            select.select([], [descriptor], [])
            try:
                data = data[os.write(descriptor, data) :]
            except BlockingIOError:
                continue
            except BrokenPipeError:
                self.gone = True
                raise

    def close(self) -> None:
        """Standard output belongs to the process."""
