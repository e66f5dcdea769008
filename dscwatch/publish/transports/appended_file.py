"""A file that is only appended to. It is opened for each write, so it can be rotated at any time."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import SplitResult, unquote

from dscwatch.ports.urls import Options
from dscwatch.publish.transports.transport import Transport

_SNIFFED_BYTES = 64  # the header of a recording or a database has a zero byte within this


def from_url(url: SplitResult, options: Options) -> "AppendedFile":
    path = unquote(url.path)
    if url.netloc or not path or path.endswith("/") or "\0" in path:
        raise ValueError(
            "give a file's path after one colon, such as file:calls.jsonl or file:/srv/calls.jsonl"
        )
    return AppendedFile(Path(os.path.expanduser(path)))  # noqa: PTH111 (Path's own raises for an unknown user)


class AppendedFile(Transport):
    patient, proof = True, "a call was written"

    def __init__(self, path: Path) -> None:
        self.path = path
        self._known_to_open = False

    def prepare(self) -> None:
        """Not every time: that would make the file anew in the middle of a rotation."""
        if not self._known_to_open:
            with self._opened():
                self._known_to_open = True

    def send(self, records: Sequence[str]) -> None:
        with self._opened() as (descriptor, size):
            cut = size > 0 and os.pread(descriptor, 1, size - 1) != b"\n"  # as by a power failure
            data = ("\n" * cut + "".join(records)).encode()
            try:
                while data:
                    data = data[os.write(descriptor, data) :]
            except OSError:
                with suppress(OSError):
                    os.ftruncate(descriptor, size)  # a full disk must not leave half a line
                raise

    def confirm(self) -> None:
        with self._opened() as (descriptor, _):
            os.fsync(descriptor)

    def close(self) -> None:
        """Nothing stays open."""

    @contextmanager
    def _opened(self) -> Iterator[tuple[int, int]]:
        """Its descriptor and size."""
        try:
            descriptor = os.open(self.path, os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_NONBLOCK, 0o666)
        except FileNotFoundError:
            raise OSError(f"there is no folder {self.path.parent}; make it") from None
        try:
            found = os.fstat(descriptor)
            if not stat.S_ISREG(found.st_mode):
                raise OSError("it is not an ordinary file; for a port, use serial:")
            if b"\0" in os.pread(descriptor, _SNIFFED_BYTES, 0).lstrip(b"\0"):
                raise OSError("it holds something other than text, and is left alone; give another name")
            yield descriptor, found.st_size
        finally:
            os.close(descriptor)
