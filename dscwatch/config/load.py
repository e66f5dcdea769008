"""A configuration file and the command line's flags, to settings."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from dscwatch.config.document import ConfigError, Document, KeyPath, read_document
from dscwatch.config.fields import Fields, single_table, table_fields, tables_named, top_fields
from dscwatch.config.radios import check_radios
from dscwatch.config.settings import Settings
from dscwatch.config.watch import settled_outputs, watch_fields
from dscwatch.log.location import default_state_dir
from dscwatch.network.broker_url import is_broker
from dscwatch.protocol.own_station import OwnStation
from dscwatch.radio.radio import RadioSettings

DEFAULT_OUTPUT = "udp://127.0.0.1:10110"

log = logging.getLogger(__name__)


class Flag(NamedTuple):
    name: str
    key: str  # that it overrides, such as outputs or radio.source
    value: object  # None when the flag was not given


def load_settings(path: Path | None = None, flags: Iterable[Flag] = ()) -> Settings:
    """Raises ConfigError. Opens no radio and no output."""
    document = read_document(path) if path else Document()
    if path and not document.values:
        log.warning("%s sets nothing, so the defaults apply", path)
    return settings_of(_overridden(document, [_routed(flag) for flag in flags if flag.value is not None]))


def settings_of(document: Document) -> Settings:
    top = top_fields(document)
    station = _station(document)
    gathers = bool(top.get("gather"))
    radios = () if gathers and not tables_named(document, "radio") else _radios(document)
    # A recorded distress alert must not reach a plotter by accident.
    recorded = any(radio.is_recording for radio in radios)
    if recorded and "outputs" not in top:
        log.info("a recording is being played, so calls are sent nowhere unless an output is named")
    top.setdefault("outputs", () if recorded else (DEFAULT_OUTPUT,))
    top["outputs"] = settled_outputs(document, top["outputs"], recorded=recorded)
    if "state_dir" in top:
        top["state_dir"] = document.locate(("state_dir",), top["state_dir"])
    elif gathers or not all(radio.is_recording for radio in radios):
        top["state_dir"] = default_state_dir()  # recordings alone stay out of the real log
    return Settings(radios, **top, **station, **watch_fields(document, top["outputs"], recorded=recorded))


def _routed(flag: Flag) -> Flag:
    return flag._replace(key="gather") if flag.key == "radio.source" and is_broker(str(flag.value)) else flag


def _overridden(document: Document, flags: Sequence[Flag]) -> Document:
    values = dict(document.values)
    places: dict[KeyPath, str] = {}
    source_given = any(flag.key == "radio.source" for flag in flags)
    broker_given = any(flag.key == "gather" for flag in flags)
    if broker_given and (stray := next((flag for flag in flags if flag.key.startswith("radio.")), None)):
        raise ConfigError(f"{stray.name} is for a radio, and the source is a broker: leave it out")
    if broker_given or (source_given and len(tables_named(document, "radio")) > 1):
        values.pop("radio", None)
        lines = {path: line for path, line in document.lines.items() if path[0] != "radio"}
        document = replace(document, lines=lines)
    for flag in flags:
        table, _, key = flag.key.rpartition(".")
        if not table:
            values[key] = flag.value
        elif len(tables := tables_named(replace(document, values=values), table)) > 1:
            raise ConfigError(f"{flag.name}: {document.name} has more than one {table}, so set {key} there")
        else:
            values[table] = {**(tables[0] if tables else {}), key: flag.value}
            if flag.key == "radio.source" and flag.value != "command":
                values[table].pop("command", None)
        places[(table, 0, key) if table else (key,)] = flag.name
    return replace(document, values=values, flags=places)


def _station(document: Document) -> Fields:
    fields = single_table(document, "station")
    mmsi, groups = fields.pop("mmsi", None), fields.pop("groups", frozenset())
    if groups and not mmsi:
        raise document.error(("station", 0, "groups"), "groups need the station's own MMSI: set mmsi too")
    return {"station": OwnStation(mmsi, groups) if mmsi else None, **fields}


def _radios(document: Document) -> tuple[RadioSettings, ...]:
    tables = table_fields(document, "radio") or [{}]
    for number, fields in enumerate(tables, start=1):
        source = fields.setdefault("source", "command" if "command" in fields else "rtlsdr")
        kind = "stdin" if source == "-" else source.partition(":")[0]
        fields.setdefault("name", kind if len(tables) == 1 else f"{kind}-{number}")
    radios = tuple(RadioSettings(**fields) for fields in tables)
    check_radios(document, radios)
    return radios
