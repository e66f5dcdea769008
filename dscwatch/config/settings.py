"""Everything that the daemon is told, already checked."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from dscwatch.protocol.geography import Point
from dscwatch.protocol.station import Station
from dscwatch.radio.radio import RadioSettings


@dataclass(frozen=True)
class WebSettings:
    host: str = "127.0.0.1"
    port: int = 8070
    token: str | None = field(default=None, repr=False)


@dataclass(frozen=True)
class PositionSettings:
    sources: tuple[str, ...] = ()  # URLs
    fixed: Point | None = None


@dataclass(frozen=True)
class LogSettings:
    keep_days: int = 365
    most_calls: int = 1_000_000
    clips: bool = False
    clips_mb: int = 200
    names: Path | None = None


@dataclass(frozen=True)
class Settings:
    radios: tuple[RadioSettings, ...]
    outputs: tuple[str, ...] = ()  # URLs
    station: Station | None = None
    monitor: bool = False  # publish calls for other stations too
    strict: bool = False
    state_dir: Path | None = None  # None keeps nothing on disk
    web: WebSettings | None = None
    position: PositionSettings = PositionSettings()
    alarm_command: tuple[str, ...] = ()
    log: LogSettings = LogSettings()
    gather: tuple[str, ...] = ()  # brokers that bring other stations' calls


def default_state_dir() -> Path:
    """The one that systemd gives a service, or else the user's own."""
    if given := os.environ.get("STATE_DIRECTORY"):
        return Path(given.split(":")[0])
    base = Path(os.environ.get("XDG_STATE_HOME", ""))
    if not base.is_absolute():
        base = Path(os.path.expanduser("~/.local/state"))  # noqa: PTH111 (Path's own raises with no home)
    return base / "dscwatch"
