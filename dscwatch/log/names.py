"""The user's names for MMSIs, from a CSV file however a spreadsheet saved it."""

import codecs
import csv
import io
import logging
import re
import unicodedata
from pathlib import Path

log = logging.getLogger(__name__)

LARGEST_BYTES = 20_000_000
LONGEST_NAME = 80
_DELIMITERS = ",;\t|"
_LINES_TO_JUDGE = 50  # for the delimiter and the header
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?E\+?[0-9]+", re.IGNORECASE)
_NO_NAME = ("", "#N/A")

_Line = tuple[int, list[str]]  # its number, and its cells


def load_names(path: Path) -> dict[str, str]:
    """Raises ValueError, with the cause and the cure."""
    try:
        return _names(_lines(_text(path)))
    except OSError as error:
        raise ValueError(f"cannot read the names in {path}: {error.strerror}") from None
    except (UnicodeError, csv.Error) as error:
        raise ValueError(f"{path}: it is not valid CSV ({error}): save it as CSV UTF-8") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(LARGEST_BYTES + 1)
    if len(data) > LARGEST_BYTES:
        raise ValueError(f"it is over {LARGEST_BYTES // 10**6} MB: keep only the MMSI and name columns")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook: save it as CSV")
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    if data.count(0) > len(data) // 8:
        return data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        log.warning("%s: read as Windows-1252. If names look wrong, save it as CSV UTF-8", path)
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252")


def _lines(text: str) -> list[_Line]:
    def split(text: str, delimiter: str, *, strict: bool) -> list[_Line]:
        stream = io.StringIO(text, newline=None)
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        lines = [(reader.line_num, row) for row in reader]
        for number, row in lines if strict else ():
            if any(re.search(rf"\n *[0-9]{{7,9}} *\{delimiter}", cell) for cell in row):
                raise ValueError(f"a quotation mark is left open before line {number}: close it")
        cleaned = ((number, [_clean(cell) for cell in row]) for number, row in lines)
        return [(number, row) for number, row in cleaned if any(row) and not row[0].startswith("# ")]

    def fit(delimiter: str) -> int:
        rows = (row for _, row in split(head, delimiter, strict=False) if len(row) > 1)
        return sum(any(_is_mmsi_heading(cell) or _is_number(cell) for cell in row) for row in rows)

    head = "\n".join(text.splitlines()[:_LINES_TO_JUDGE])
    return split(text, max(_DELIMITERS, key=fit), strict=True)


def _clean(cell: str) -> str:
    """One line, with nothing in it that a terminal would obey."""
    cell = " ".join(unicodedata.normalize("NFC", cell).split())
    return cell if cell.isprintable() else "".join(filter(str.isprintable, cell))


def read_mmsi(cell: str) -> str | None:
    """Spreadsheets drop the leading zeros of a coast station or group, group digits, and add decimals."""
    digits = re.sub(r"[.,]0{1,2}$|[ .,'\u2019\"=-]", "", unicodedata.normalize("NFKC", cell))
    return digits.zfill(9) if re.fullmatch(r"[0-9]{9}|0?[2-7][0-9]{6,7}|0?9990000", digits) else None


def _is_number(cell: str) -> bool:
    return bool(read_mmsi(cell) or _ROUNDED.fullmatch(cell))


def _is_mmsi_heading(cell: str) -> bool:
    return "mmsi" in cell.lower()


def _columns(lines: list[_Line]) -> tuple[int, int, int]:
    """Where the data starts, and the columns of the MMSI and the name."""
    numbered = (at for at, (_, row) in enumerate(lines) if any(map(_is_number, row)))
    first = next(numbered, len(lines))
    for at in reversed(range(first)):
        row = [cell.lower() for cell in lines[at][1]]
        if sum(map(bool, row)) > 1 and any(map(_is_mmsi_heading, row)):
            mmsi = next(place for place, cell in enumerate(row) if _is_mmsi_heading(cell))
            others = [place for place, cell in enumerate(row) if cell and place != mmsi]
            return at + 1, mmsi, min(others, key=lambda place: _unlike_name(row[place]))
    if first == len(lines):
        raise ValueError("it has no MMSI beside a name: write lines such as 235762000,Sea Otter")
    row = lines[first][1]
    numbers = [place for place, cell in enumerate(row) if _is_number(cell)]
    mmsi = max(numbers, key=lambda place: len(row[place]))  # an IMO number is shorter
    worded = (place for place, cell in enumerate(row) if place != mmsi and any(map(str.isalpha, cell)))
    mistyped = (at for at in range(first) if re.match("[0-9]{5}", "".join(lines[at][1][mmsi : mmsi + 1])))
    return next(mistyped, first), mmsi, next(worded, mmsi + 1)


def _unlike_name(heading: str) -> tuple[bool, ...]:
    vessel = re.search("vessel|ship|boat|station", heading)
    named = re.search(r"name|\bnom|\bnavn|\bnaam|\bnamn", heading)
    return heading != "name", not named, not vessel


def _names(lines: list[_Line]) -> dict[str, str]:
    if not lines:
        return {}
    start, *columns = _columns(lines)
    names: dict[str, str] = {}
    for number, row in lines[start:]:
        cell, name = (row[at] if at < len(row) else "" for at in columns)
        if _ROUNDED.fullmatch(cell):
            raise ValueError(
                f"line {number}: the spreadsheet rounded an MMSI to {cell}: "
                "format that column as text, enter the nine digits again, and save"
            )
        if not cell or cell.startswith("#") or _is_mmsi_heading(cell):
            continue
        if (mmsi := read_mmsi(cell)) is None:
            raise ValueError(f"line {number}: {cell[:40]!r} is not an MMSI: give nine digits, then the name")
        name = name[:LONGEST_NAME]
        if name not in _NO_NAME and names.setdefault(mmsi, name) != name:
            raise ValueError(f"line {number}: {mmsi} is both {names[mmsi]!r} and {name!r}: keep one")
    if lines[start:] and not names:
        raise ValueError("it has no name beside an MMSI: write lines such as 235762000,Sea Otter")
    return names
