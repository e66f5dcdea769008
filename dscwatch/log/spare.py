"""A copy of the log's tail in a file of its own, since SQLite drops a damaged write-ahead log in silence.

Each line is a CRC and what one transaction added. It is written after that transaction, so it never claims
more than the log held.
"""

import json
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from cattrs import BaseValidationError
from cattrs.preconf.json import make_converter

from dscwatch.log.row import Row
from dscwatch.log.tail import Tail
from dscwatch.runtime.health import Health
from dscwatch.runtime.state_file import LARGEST_BYTES, MALFORMED, replace_file, write_synced

FILE_NAME = "log.spare"
_REWRITE_AFTER_BYTES = 256 << 10  # about the size of a full tail, so that rewriting adds little wear
_converter = make_converter()


@dataclass
class Salvage:
    """A log that was set aside, and whose calls have yet to come across."""

    name: str
    last_id: int  # later ids belong to the new log
    totals: tuple[int, int] | None  # that it should hold, if that is known


@dataclass
class Notes:
    synced: tuple[int, int] = (0, 0)  # the last call and the last step that no power cut can take
    notices: dict[str, float] = field(default_factory=dict)  # with the time on watch for which each stands
    lost_ids: list[int] = field(default_factory=list)  # damaged calls, each told of once
    salvages: list[Salvage] = field(default_factory=list)


class Spare:
    """For one thread. No fault of the disk raises: it shows in `health`."""

    def __init__(self, directory: Path) -> None:
        self.path = directory / FILE_NAME
        self.tail, self.notes = Tail(), Notes()
        self.health = Health(
            str(self.path), "cannot write {name} ({problem}), so damage to the log may go unnoticed"
        )
        self._room_bytes = _REWRITE_AFTER_BYTES
        self._sync_due = False

    def load(self) -> None:
        self.tail, self.notes, self._room_bytes = Tail(), Notes(), 0
        with suppress(OSError), self.path.open("rb") as file:
            lines = file.read(LARGEST_BYTES).split(b"\n")[1:]
            entries = list(_entries(lines))
            for tail, self.notes in entries:
                self.tail.extend(tail)
            room_bytes = _REWRITE_AFTER_BYTES - sum(map(len, lines[1:]))
            self._room_bytes = room_bytes if len(entries) == len(lines) else min(room_bytes, 0)

    def add(self, written: Tail | None = None, *, sync: bool = True) -> None:
        """And the notes. It survives a kill at once, and a power cut after `settle`."""
        written = written or Tail(self.tail.last_id, self.tail.totals)
        self.tail.extend(written)
        if self._room_bytes < -_REWRITE_AFTER_BYTES:  # the rewrite keeps failing, and it must not grow
            return
        line = _line(written, self.notes)
        self._room_bytes -= len(line)
        self._sync_due |= sync
        try:
            with self.path.open("ab") as file:
                file.write(line)
        except OSError:
            self._room_bytes = min(self._room_bytes, 0)

    def replace(self, found: Tail) -> None:
        tail = Tail()
        tail.extend(found)
        self.notes.synced = min(self.notes.synced[0], tail.last_id), min(self.notes.synced[1], tail.last_step)
        if tail != self.tail:
            self.tail, self._room_bytes = tail, 0

    def settle(self, *, hurried: bool = False) -> None:
        """The part that waits for the disk."""
        try:
            if self._room_bytes <= 0:
                replace_file(self.path, _line(self.tail, self.notes))
                self._room_bytes, self._sync_due = _REWRITE_AFTER_BYTES, False
            elif self._sync_due and not hurried:
                write_synced(self.path, b"", "ab")
                self._sync_due = False
        except OSError as error:
            self._room_bytes = min(self._room_bytes, 0)
            self.health.fail(error.strerror or str(error), quietly=True)
        else:
            self.health.recover()


def _line(tail: Tail, notes: Notes) -> bytes:
    """It begins with its newline, so that a torn line cannot spoil the next."""
    fields = vars(tail) | {"rows": list(tail.rows.values()), "notes": _converter.unstructure(notes)}
    text = json.dumps(fields, separators=(",", ":")).encode()
    return b"\n%08x %s" % (zlib.crc32(text), text)


def _entries(lines: list[bytes]) -> Iterator[tuple[Tail, Notes]]:
    for line in lines:
        crc, _, text = line.partition(b" ")
        with suppress(BaseValidationError, *MALFORMED):
            if int(crc, 16) == zlib.crc32(text):
                fields = json.loads(text)
                tail = _converter.structure(fields | {"rows": {}}, Tail)
                tail.rows = {row[0]: Row(*row) for row in fields["rows"]}
                yield tail, _converter.structure(fields["notes"], Notes)
