"""What the station says of its voice clips."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ClipLink:
    url: str
    time: str
    duration_s: float
    channel: str


@dataclass(frozen=True)
class ClipListing:
    clips: list[ClipLink] = field(default_factory=list)
    note: str | None = None  # why some are missing


@dataclass(frozen=True)
class OpenUrgency:
    call_id: int
    text: str
    voice: list[ClipLink]
    voice_note: str | None


@dataclass(frozen=True)
class VoiceStatus:
    listening: list[str]
    clips: int
    used_mb: float
    quota_mb: float
    urgencies: list[OpenUrgency]
    shed_s: float
    problem: str | None
