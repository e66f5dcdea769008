"""Everything that the daemon is told, already checked."""

from dataclasses import dataclass

from dscwatch.protocol.station import Station
from dscwatch.radio.radio import RadioSettings


@dataclass(frozen=True)
class Settings:
    radios: tuple[RadioSettings, ...]
    outputs: tuple[str, ...] = ()  # URLs
    station: Station | None = None
    monitor: bool = False  # publish calls for other stations too
    strict: bool = False
