"""What every file format is opened as."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

from dscwatch.modem.arrays import Real, Samples
from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.recording.formats.labels import Label

BLOCK_SAMPLES = 1 << 16  # hides Python's overhead, and still fits the processor's cache
HEAD_BYTES = 64  # what a format is recognised by

Stereo = Literal["iq", "left", "right"]


@dataclass(frozen=True)
class Hints:
    """What the user says about a file."""

    rate_hz: float | None = None
    center_hz: float | None = None
    sample_format: SampleFormat | None = None
    stereo: Stereo | None = None
    swap_iq: bool = False
    start: datetime | None = None
    label: Label = field(default_factory=Label)  # what its name says, which `open_recording` fills in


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
class Dial:
    """What the receiver that made some audio was set to."""

    frequency_hz: float
    mode: str | None = None


@dataclass(frozen=True)
class Recording:
    rate_hz: float
    iq: bool
    length: int | None  # in samples, near enough to show progress; unknown for a pipe
    blocks: Callable[[], Iterator[Samples]]  # reads from the start: float32 audio or complex64 IQ
    center_hz: float | None = None
    start: datetime | None = None
    dial: Dial | None = None  # of audio whose channel is not known
    headerless: bool = False  # so its rate and format may be wrong
    later: tuple["Recording", ...] = ()  # what follows each retune or gap
    packed_blocks: Callable[[], Iterator[Samples]] | None = None  # as `to_packed` leaves cu8: quicker
    # The same with a column for each channel, unless it is settled how they are to be read.
    channel_blocks: Callable[[], Iterator[Real]] | None = None
    may_be_iq: bool = False  # of those channels
    dated: datetime | None = None  # by its header, which does not say whether that is its start

    @property
    def fullest_blocks(self) -> Callable[[], Iterator[Samples]]:
        """For the pipeline, which takes all three kinds."""
        return self.channel_blocks or self.packed_blocks or self.blocks

    @property
    def parts(self) -> tuple["Recording", ...]:
        return (self, *self.later)

    def labelled(self, label: Label) -> "Recording":
        """With the label's word for whatever is still unknown."""
        timed = replace(self, start=self.start or label.start)
        if self.center_hz or self.dial or not label.frequency_hz or label.iq not in (None, self.iq):
            return timed
        if self.iq:
            return replace(timed, center_hz=label.frequency_hz)
        return replace(timed, dial=Dial(label.frequency_hz, label.mode))
