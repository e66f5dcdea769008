"""Reads calls from the pages of a corrupt log, which SQLite may refuse to open at all.

See "Database File Format" at sqlite.org: §1.6 for b-tree pages, §2.1 for records and §4.1 for frames.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from dscwatch.log.row import Row

_PAGE_BYTES = 4096  # SQLite's default. The file's own header may be what is damaged
_WAL_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24
_TABLE_LEAF = b"\x0d"
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}  # by serial type
_CONSTANTS = {0: None, 8: 0, 9: 1}


def calls_by_page(path: Path) -> Iterator[list[Row]]:
    """Distress first, then the others. A call may come more than once."""
    for page in _pages(path):
        yield [row for row in _rows(page) if row.distress] if b"distress" in page else []
    for page in _pages(path):
        yield [row for row in _rows(page) if not row.distress]


def _pages(path: Path) -> Iterator[bytes]:
    """From the end, so that the latest copy of a call comes first."""
    frames = Path(f"{path}-wal"), _WAL_HEADER_BYTES + _FRAME_HEADER_BYTES, _FRAME_HEADER_BYTES + _PAGE_BYTES
    for each, first, stride in (frames, (path, 0, _PAGE_BYTES)):
        with suppress(OSError), each.open("rb", buffering=0) as file:
            for offset in reversed(range(first, each.stat().st_size, stride)):
                with suppress(OSError):  # a bad sector
                    file.seek(offset)
                    yield file.read(_PAGE_BYTES)


def _rows(page: bytes) -> Iterator[Row]:
    if page.startswith(_TABLE_LEAF):
        pointers = page[8 : 8 + 2 * int.from_bytes(page[3:5])]
        for (cell,) in struct.iter_unpack(">H", pointers[: len(pointers) & ~1]):
            with suppress(LookupError, ValueError):
                if (row := _row(page, cell)).is_intact:
                    yield row


def _row(page: bytes, at: int) -> Row:
    _, at = _varint(page, at)
    id_, record = _varint(page, at)
    header_bytes, at = _varint(page, record)
    body = record + header_bytes
    values: list[Any] = []
    for _ in Row._fields:
        kind, at = _varint(page, at)
        if kind in _CONSTANTS:
            values.append(_CONSTANTS[kind])
            continue
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_BYTES[kind]
        data, body = page[body : body + size], body + size
        values.append(data.decode() if kind >= 12 else int.from_bytes(data, signed=True))
    return Row(id_, *values[1:])


def _varint(page: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends. Nothing in a log needs the ninth byte."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | page[end] & 0x7F
        if page[end] < 0x80:
            return value, end + 1
    raise ValueError("too long")
