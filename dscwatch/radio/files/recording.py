"""What every file format is opened as."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from dscwatch.modem.arrays import Samples
from dscwatch.radio.samples import SampleFormat

BLOCK_SAMPLES = 1 << 16  # hides Python's overhead, and still fits the processor's cache

Stereo = Literal["iq", "left", "right"]


@dataclass(frozen=True)
class Hints:
    """What the user says about a file."""

    rate_hz: float | None = None
    center_hz: float | None = None
    sample_format: SampleFormat | None = None
    stereo: Stereo | None = None


class RecordingError(ValueError):
    """A file cannot be decoded. `settings` names the `Hints` that would settle it."""

    def __init__(self, cause: str, *settings: str) -> None:
        super().__init__(cause, *settings)
        self.cause, self.settings = cause, settings

    def __str__(self) -> str:
        return self.explain(str)

    def explain(self, spell: Callable[[str], str]) -> str:
        cure = " and ".join(map(spell, self.settings))
        return f"{self.cause}: give {cure}" if cure else self.cause


@dataclass(frozen=True)
class Recording:
    rate_hz: float
    iq: bool
    length: int | None  # in samples, near enough to show progress; unknown for a pipe
    blocks: Callable[[], Iterator[Samples]]  # reads from the start: float32 audio or complex64 IQ
    center_hz: float | None = None
    start: datetime | None = None
