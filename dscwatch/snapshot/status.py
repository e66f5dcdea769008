"""The state of the whole station. Its fields are those of the status in docs/reference/http-api.md."""

from dataclasses import dataclass

from dscwatch.navigation.own_position import PositionStatus
from dscwatch.navigation.traffic import AisStatus
from dscwatch.runtime.health import HealthState
from dscwatch.voice.listing import VoiceStatus
from dscwatch.watch.alarm import Alarm


@dataclass(frozen=True)
class PartHealth:
    kind: str
    name: str
    state: HealthState
    time: str | None
    text: str


@dataclass(frozen=True)
class Woken:
    state: HealthState
    text: str


@dataclass(frozen=True, kw_only=True)
class PartStatus:
    ok: bool
    problem: str | None


@dataclass(frozen=True)
class InputStatus(PartStatus):
    url: str


@dataclass(frozen=True)
class WakerStatus(PartStatus):
    name: str


@dataclass(frozen=True)
class OutputStatus(PartStatus):
    """The counts are of calls, alarms and events. Each one published is in exactly one of the four."""

    url: str
    sent: int
    held_back: int
    dropped: int
    queued: int
    held_back_by_reason: dict[str, int]


@dataclass(frozen=True)
class RemoteStation:
    name: str
    online: bool
    healthy: bool | None
    last_call: str | None


@dataclass(frozen=True)
class BrokerStatus(PartStatus):
    url: str
    hearing: bool
    stations: list[RemoteStation]
    received: int
    malformed: int
    duplicates: int
    too_old: int


@dataclass(frozen=True)
class InterferenceStatus:
    kind: str
    lift_db: float
    text: str
    causes: str


@dataclass(frozen=True)
class ChannelStatus:
    name: str
    frequency_hz: int | None
    noise_dbfs: float | None
    spectrum_dbfs: list[float]
    span_hz: int | None
    interference: list[InterferenceStatus]
    gain_db: float | None
    gain_reason: str | None
    stopped: bool
    last_call: str | None
    calls: int


@dataclass(frozen=True)
class RadioStatus:
    name: str
    state: str
    problem: str | None
    warning: str | None
    can_accept_floor: bool
    can_restore_floor: bool
    last_signal_s: float | None
    overruns: int
    too_slow: bool
    true_rate_hz: float | None
    restarts: int
    clipping: bool
    automatic_gain: bool
    dead_input: bool
    scanning: bool
    ppm: float
    ppm_basis: str
    ppm_reason: str
    suggested_ppm: float | None
    channels: list[ChannelStatus]


@dataclass(frozen=True)
class AlarmTestResult:
    name: str
    ok: bool | None
    text: str


@dataclass(frozen=True)
class AlarmTestStatus:
    time: str
    running: bool
    results: list[AlarmTestResult]


@dataclass(frozen=True)
class Status:
    version: str
    demo: bool
    mmsi: str | None
    time: str
    uptime_s: int
    healthy: bool
    woken: Woken
    parts: list[PartHealth]
    alarms: list[Alarm]
    indications: list[Alarm]
    warnings: list[str]
    own_position: PositionStatus
    ais: AisStatus
    log: PartStatus
    outputs: list[OutputStatus]
    waking: list[WakerStatus]
    test: AlarmTestStatus | None
    voice: VoiceStatus | None
    radios: list[RadioStatus]
    position_inputs: list[InputStatus]
    gather: list[BrokerStatus]
    calls: dict[str, int]
    rejections: dict[str, int]
    recovery_shed: int
