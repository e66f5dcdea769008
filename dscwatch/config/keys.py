"""Every key of the file. A new one needs a line here, a field in the settings and a row in the manual."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dscwatch.config import values

MOST_RADIOS = 16


@dataclass(frozen=True)
class Key:
    read: Callable[[object], object]
    field: str | None = None  # in the settings, where it is not the key's own name


@dataclass(frozen=True)
class Table:
    keys: Mapping[str, Key]
    most: int = 1  # how many such tables a file may have


TOP_KEYS = {
    "outputs": Key(values.outputs),
    "strict": Key(values.switch),
}
TABLES = {
    "station": Table(
        {
            "mmsi": Key(values.mmsi),
            "groups": Key(values.groups),
            "monitor": Key(values.switch),
        }
    ),
    "radio": Table(
        {
            "name": Key(values.name),
            "source": Key(values.source),
            "channels": Key(values.channels),
            "rate": Key(values.rate, "rate_hz"),
            "ppm": Key(values.number(-500, 500, "ppm")),
            "gain": Key(values.number(-50, 120, "dB"), "gain_db"),
            "bias_tee": Key(values.switch),
            "retune_ms": Key(values.seconds_from_ms, "retune_s"),
            "command": Key(values.command),
            "center": Key(values.frequency, "center_hz"),
            "sample_format": Key(values.sample_format),
        },
        most=MOST_RADIOS,
    ),
}
