"""Everything that the daemon is told, already checked."""

from dataclasses import dataclass, field
from pathlib import Path

from dscwatch.console.settings import WebSettings
from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.symbols import Category
from dscwatch.radio.radio import RadioSettings
from dscwatch.voice.settings import VoiceSettings
from dscwatch.wake.settings import WakeSettings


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
    station: OwnStation | None = None
    monitor: bool = False  # publish calls for other stations too
    strict: bool = False
    state_dir: Path | None = None  # None keeps nothing on disk
    web: WebSettings | None = None
    position: PositionSettings = PositionSettings()
    alarm_command: tuple[str, ...] = ()
    log: LogSettings = LogSettings()
    gather: tuple[str, ...] = ()  # brokers that bring other stations' calls
    least_category: Category = Category.ROUTINE  # that sounds
    wake: WakeSettings = field(default_factory=WakeSettings)
    voice: VoiceSettings = field(default_factory=VoiceSettings)
