"""The configuration file while it is edited. What is not set here stays as it was, comments too."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, Comment, Item, Table

from dscwatch.config.document import ConfigError, parse_document
from dscwatch.config.keys import TABLES, TOP_KEYS
from dscwatch.config.load import settings_of
from dscwatch.config.settings import Settings
from dscwatch.config.values import switch

Value = str | int | bool | list[str] | None  # None removes a key


class Draft:
    """A key is written as `outputs` or `station.mmsi`. `index` tells one radio from another."""

    def __init__(self, path: Path, text: str) -> None:
        self.path, self.text = path, text.rstrip("\n") + "\n"

    def settings(self) -> Settings:
        """Raises ConfigError."""
        return settings_of(parse_document(self.path, self.text))

    def get(self, key: str, index: int = 0) -> Any:
        table, _, name = key.rpartition(".")
        tables = _tables(tomllib.loads(self.text), table)
        return tables[index].get(name) if tables else None

    def words(self, key: str, index: int = 0) -> list[str]:
        value = self.get(key, index)
        return [str(each).strip() for each in _listed(value)]

    def is_on(self, key: str) -> bool:
        return switch(self.get(key) or False)

    def count(self, table: str) -> int:
        return len(_tables(tomllib.loads(self.text), table))

    def set(self, key: str, value: Value, index: int = 0) -> None:
        """Raises ValueError for a value that the daemon would refuse."""
        table, _, name = key.rpartition(".")
        if value == self.get(key, index):
            return
        if re.search("[\ud800-\udfff\ufffd]", "".join(map(str, _listed(value)))):
            raise ValueError("the terminal sent a character that is not UTF-8: type it in plain ASCII")
        if value is not None:
            (TABLES[table].keys if table else TOP_KEYS)[name].read(value)
        if not self.count(table):
            self.add(table)
        with self._editing(table) as (document, expected):
            _put(_tables(document, table)[index], name, value)
            if value is None:
                del expected[index][name]
            else:
                expected[index][name] = value

    def add(self, table: str) -> None:
        """An empty one, after any others of its name."""
        with self._editing(table) as (document, expected):
            expected.append({})
            tables = tomlkit.aot()
            if isinstance(held := document.get(table), Array):
                held.append(tomlkit.inline_table())
            elif isinstance(held, list):
                held.append(tomlkit.table())
            elif TABLES[table].most == 1:
                document[table] = tomlkit.table()
            else:
                if held is not None:  # it was written as the only one
                    del document[table]
                    headed = isinstance(held, Table) and not held.is_super_table()
                    tables.append(held if headed else tomlkit.item(held.unwrap()))
                tables.append(tomlkit.table())
                document[table] = tables

    def comment_out(self, table: str, index: int) -> None:
        """It is not deleted, since it may hold notes and settings that took work to find."""
        document = tomlkit.parse(self.text)
        if not isinstance(held := _tables(document, table)[index], Table):
            with self._editing(table) as (document, expected):
                del document[table][index], expected[index]
            return
        held.trivia.indent += "\0"
        before, _, rest = document.as_string().partition("\0")
        end = rest.index("\n") + 1 + len(held.as_string())
        self.text = before + re.sub(r"(?m)^(?=[ \t]*[^#\s])", "# ", rest[:end]) + rest[end:]

    @contextmanager
    def _editing(self, table: str) -> Iterator[tuple[tomlkit.TOMLDocument, list[dict[str, Any]]]]:
        """The same change is made to the plain values too, and the new text must give just those."""
        expected = tomllib.loads(self.text)
        if table:
            expected[table] = _tables(expected, table)
        try:
            document = tomlkit.parse(self.text)
            yield document, _tables(expected, table)
            result = tomllib.loads(text := document.as_string())
            if table:
                result[table] = _tables(result, table) or [{}]  # a dotted one goes with its last key
        except (TOMLKitError, tomllib.TOMLDecodeError):
            result = None
        if result != expected:
            raise ConfigError(f"{self.path} is laid out in a way that setup cannot edit: change it by hand")
        self.text = text


def _listed(value: Any) -> list[Any]:
    return [] if value is None else value if isinstance(value, list) else [value]


def _tables(document: Any, name: str) -> list[Any]:
    return _listed(document.get(name)) if name else [document]


def _put(table: Any, name: str, value: Value) -> None:
    held = table.get(name)
    if value is None:
        del table[name]
    elif isinstance(held, Array) and isinstance(value, list):
        for index in reversed(range(len(held))):  # item by item, as each may have a comment
            if held[index] not in value or held[index] in held[:index]:
                del held[index]
        if list(held) == value[: len(held)]:
            held.extend(value[len(held) :])
        else:
            table[name] = value
    elif held is None and isinstance(table, Table) and not table.is_super_table():
        _place_for(name, table).trivia.trail += tomlkit.dumps({name: value})
    else:
        table[name] = value


def _place_for(name: str, table: Table) -> Item:
    """What a new key follows. At the table's end, it would come below the comments on the next one."""
    examples = (
        item
        for _, item in table.value.body
        if isinstance(item, Comment) and re.match(rf"#\s*{name}\s*=", item.trivia.comment)
    )
    keyed = (item for key, item in reversed(table.value.body) if key)
    return next(chain(examples, keyed), table)
