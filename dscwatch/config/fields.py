"""Checks a document against the table of keys, and gives the fields of the settings."""

from collections.abc import Mapping

from dscwatch.config.document import Document, KeyPath
from dscwatch.config.keys import TABLES, TOP_KEYS, Key
from dscwatch.config.values import suggest
from dscwatch.runtime.json_types import Json

Fields = Json  # values from TOML, by the names of the settings' fields
_OTHER_WORDS = {"frequency": "channels", "freq": "channels", "device": "source", "sample_rate": "rate"}
_OTHER_NUMBER = {"source": "sources", "sources": "source", "name": "names", "names": "name"}


def top_fields(document: Document) -> Fields:
    given = {name: value for name, value in document.values.items() if name not in TABLES}
    return _fields(document, (), given, TOP_KEYS)


def table_fields(document: Document, name: str) -> list[Fields]:
    """One item for each table of that name in the file."""
    return [
        _fields(document, (name, index), given, TABLES[name].keys)
        for index, given in enumerate(tables_named(document, name))
    ]


def single_table(document: Document, name: str) -> Fields:
    (fields,) = table_fields(document, name) or [{}]
    return fields


def tables_named(document: Document, name: str) -> list[Mapping[str, object]]:
    """Single and double brackets are taken alike."""
    given = document.values.get(name, [])
    tables = given if isinstance(given, list) else [given]
    if not all(isinstance(table, dict) for table in tables):
        raise document.error((name,), f"write {_heading(name)} on a line of its own, with its keys below it")
    if len(tables) > (most := TABLES[name].most):
        raise document.error((name, most), f"there are {len(tables)} of {_heading(name)}: keep to {most}")
    return tables


def _fields(
    document: Document, table: KeyPath, given: Mapping[str, object], keys: Mapping[str, Key]
) -> Fields:
    fields = {}
    for name, value in given.items():
        if name not in keys:
            raise document.error((*table, name), _unknown(name, keys))
        try:
            fields[keys[name].field or name] = keys[name].read(value)
        except ValueError as error:
            raise document.error((*table, name), error) from None
    return fields


def _unknown(name: str, keys: Mapping[str, Key]) -> str:
    if name in TOP_KEYS:
        return f"{name} is not a key of this table: move it to the top of the file, above the first [table]"
    if (meant := _OTHER_NUMBER.get(name)) in keys:
        return f"{name!r} is not known here: did you mean {meant}?"
    if homes := [_heading(home) for home, table in TABLES.items() if name in table.keys]:
        return f"{name} does not belong here: move it below {' or '.join(homes)}"
    choices = [*keys, *TABLES] if keys is TOP_KEYS else list(keys)
    return f"{name!r} is not known here: {suggest(_OTHER_WORDS.get(name, name), choices)}"


def _heading(name: str) -> str:
    return f"[[{name}]]" if TABLES[name].most > 1 else f"[{name}]"
