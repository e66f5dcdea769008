"""The one interface to every source of live samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.protocol.bands import Channel


@dataclass(frozen=True)
class RadioSettings:
    name: str
    source: str
    channels: tuple[Channel, ...] = ()  # none: channel 70 on a tuner, or whatever a fixed source holds
    rate_hz: float | None = None
    ppm: float | None = None  # how fast the radio's clock runs; corrected in software. None: it is learned
    gain_db: float | None = None  # none: a tuner finds its own
    bias_tee: bool = False
    retune_s: float = 0.05
    # Of a source that cannot be tuned:
    command: tuple[str, ...] = ()
    center_hz: float | None = None
    sample_format: SampleFormat | None = None

    @property
    def is_recording(self) -> bool:
        return self.source.startswith("file:")

    @property
    def reopens(self) -> bool:
        """Standard input cannot be opened again, and a recording would send its calls a second time."""
        return self.source != "-" and not self.is_recording


class RadioError(Exception):
    """The message names the cause and the cure."""


@dataclass(frozen=True)
class Filters:
    """What a tuner keeps out, beyond what its sample rate does."""

    widths_hz: Mapping[float, float] = field(default_factory=dict)  # of its passband, by rate
    notch_below_hz: float = 0.0  # these frequencies are weakened unless it is tuned among them


class Radio(ABC):
    """An open source. `capture` runs in a thread of its own, and all else in the main one."""

    sample_format: SampleFormat
    rates_hz: tuple[float, ...]  # what it can be started at, rising; just one if the user chose it
    tunable = False
    center_hz: float | None = None  # of a source that cannot be tuned, where it is known
    buffered_s = 0.0  # how long samples from before a retune may still arrive after it
    live = True  # samples are lost unless taken in time; otherwise the source waits
    filters = Filters()
    gain_db: float | None = None  # at the start; none if it has no gain to set
    gains_db: tuple[float, ...] = ()  # the steps that automatic gain may choose from, rising
    converter_bits = 8
    doubt: str | None = None  # a fault that would show only as silence, and its cure

    @abstractmethod
    def start(self, rate_hz: float, center_hz: float | None) -> None:
        """Set one of `rates_hz` and, on a tuner, the first frequency."""

    def tune(self, center_hz: float) -> None:
        raise NotImplementedError

    def set_gain(self, gain_db: float) -> None:
        """One of `gains_db`. Like a retune, it may take `buffered_s` to show."""
        raise NotImplementedError

    @abstractmethod
    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        """Deliver whole samples, at most about 20 ms at a time, and report any known loss.

        Returns when a finite source ends. Raises RadioError when any source fails.
        """

    @abstractmethod
    def close(self) -> None:
        """May hang, as drivers do: the process is killed soon after."""
