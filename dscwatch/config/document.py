"""Reads a TOML file however it was saved, and remembers the line of each key."""

import codecs
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dscwatch.ports.urls import shown

LARGEST_BYTES = 64 * 1024  # the examples, mostly comments, are 2 kB
KeyPath = tuple[str | int, ...]  # such as ("radio", 0, "ppm")

# Strings and comments come first, so that nothing inside them is touched.
_SLIP = re.compile(
    r'''"""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#.*
    | [“”„](?P<curly>[^“”„"\n]*)[“”"]
    | (?<![\w.:+-])(?P<zeros>0[0-9]{6,9})(?![\w.:-])
    | (?P<truth>\b(?:True|TRUE|False|FALSE)\b)
    | (?P<space>[\u00a0\u202f\ufeff])''',
    re.VERBOSE,
)
_TABLE_LINE = re.compile(r"\s*\[\[?([\w .\"'-]+)\]")
_KEY_LINE = re.compile(r"\s*([\w.\"'-]+)\s*=")
# Any part of a phone's or a heartbeat's URL may be a secret. Those of outputs keep theirs in known places.
_ALL_SECRET = re.compile(
    r"(\b(?:notify|heartbeat)\b\W*|(?<![\w-])(?!(?:udp|tcp|tcp-client|rtltcp|mqtts?)://)\w+://).+",
    re.IGNORECASE,
)
# By what tomllib says.
_CURES = (
    ("twice|overwrite", "it is set twice: keep one, and head each radio with [[radio]], in double brackets"),
    ("Expected '='", "write key = value, and begin a comment with #"),
    ("Unclosed array", "put a comma between the items of a list, and ] after the last"),
    (r"Unescaped|hex value", "put text that has a backslash in 'single quotes'"),
    ("Illegal character|Unterminated", "close the quotes on the same line"),
    ("declaration", "head a table like [station] or [[radio]]"),
    ("Invalid statement", "write key = value, and begin a comment with #"),
    ("", 'put text in "quotes"; write numbers like 1.5, and switches as true or false'),
)


class ConfigError(ValueError):
    """The message names the place, the fault and the likely cure."""


@dataclass(frozen=True)
class Document:
    name: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    lines: Mapping[KeyPath, int] = field(default_factory=dict)
    flags: Mapping[KeyPath, str] = field(default_factory=dict)  # the keys that the command line has set

    def error(self, path: KeyPath, problem: object) -> ConfigError:
        if path in self.flags:
            return ConfigError(f"{self.flags[path]}: {problem}")
        nearest = (self.lines.get(path[:depth]) for depth in range(len(path), 0, -1))
        if (line := next(filter(None, nearest), None)) is None:
            return ConfigError(f"{self.name}: {problem}" if self.name else str(problem))
        key = ".".join(part for part in path if isinstance(part, str))
        return ConfigError(f"{self.name}, line {line}, {key}: {problem}")

    def locate(self, key: KeyPath, path: Path) -> Path:
        """A relative path starts from the file that gives it, and a flag's from the working directory."""
        return (path if key in self.flags else Path(self.name).parent / path).absolute()


def read_document(path: Path) -> Document:
    return parse_document(path, read_text(path))


def read_text(path: Path) -> str:
    """With its slips mended."""
    return _SLIP.sub(_mend, re.sub(r"\r+\n?", "\n", _decode(_read(path))).rstrip("\x1a"))


def parse_document(path: Path, text: str) -> Document:
    try:
        return Document(str(path), tomllib.loads(text), _key_lines(text))
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, text, str(error)) from None
    except (RecursionError, ValueError):
        raise ConfigError(f"{path}: a list is too deep or a number too long: is it the right file?") from None


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_BYTES + 1)
    except OSError as error:
        cure = "give the path of a TOML file"
        if isinstance(error, PermissionError):
            cure = "let this user read it, or use sudo"
        elif isinstance(error, FileNotFoundError) and Path(f"{path}.txt").exists():
            cure = f"it was saved as {path.name}.txt, so rename it"
        raise ConfigError(f"cannot read {path} ({error.strerror}): {cure}") from None
    if len(data) > LARGEST_BYTES:
        raise ConfigError(f"{path} is over {LARGEST_BYTES // 1024} kB: is it the right file?")
    return data


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    # Whatever is not UTF-8 is Notepad's "ANSI". A file edited on two computers may hold both.
    return re.sub(
        "[\udc80-\udcff]+",
        lambda found: found[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        data.decode("utf-8-sig", "surrogateescape"),
    )


def _mend(found: re.Match[str]) -> str:
    """Slips that TOML rejects, but that can mean only one thing."""
    match found.lastgroup:
        case "curly" | "zeros" as slip:
            return f'"{found[slip]}"'
        case "truth":
            return found[0].lower()
        case "space":
            return " "
    return found[0]


def _syntax_error(path: Path, text: str, reason: str) -> ConfigError:
    if "\0" in text:
        return ConfigError(f"{path} is not text: give a TOML file, saved as plain text")
    lines = text.rstrip().split("\n")
    found = re.search(r"at line (\d+)", reason)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    cure = next(cure for symptom, cure in _CURES if re.search(symptom, reason))
    line = _ALL_SECRET.sub(r"\1***", shown(lines[number - 1].strip()))
    return ConfigError(f"{path}, line {number}: cannot read {line[:80]!r}: {cure}")


def _key_lines(text: str) -> dict[KeyPath, int]:
    """tomllib keeps no positions. Every table is numbered here, as if it were one of several."""
    lines: dict[KeyPath, int] = {}
    table: KeyPath = ()
    seen: Counter[str] = Counter()
    for number, line in enumerate(text.split("\n"), start=1):
        if found := _TABLE_LINE.match(line):
            name = found[1].split(".")[0].strip(" \"'")
            table = (name, seen[name])
            seen[name] += 1
            lines.setdefault((name,), number)
            lines[table] = number
        elif found := _KEY_LINE.match(line):
            lines.setdefault((*table, found[1].split(".")[0].strip("\"'")), number)
    return lines
