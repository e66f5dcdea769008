"""What passes between the daemon and a receiver process."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dscwatch.modem.burst import Burst
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.protocol.bands import Channel
from dscwatch.protocol.own_station import OwnStation
from dscwatch.radio.calibration import Correction
from dscwatch.radio.drivers import open_radio
from dscwatch.radio.gain.choice import GainChoice
from dscwatch.radio.radio import Radio, RadioSettings
from dscwatch.voice.channels import IqSpan, VoiceChannel
from dscwatch.voice.listener import Trouble
from dscwatch.voice.squelch import Speech

REPORT_EVERY_S = 0.5


@dataclass(frozen=True)
class ReceiverSetup:
    """The daemon's first message. Any later one is a new `Correction`, or a `Listen`."""

    settings: RadioSettings
    station: OwnStation | None = None  # when calls for others are not wanted
    opener: Callable[[RadioSettings], Radio] = open_radio
    gains_db: Mapping[str, float] = field(default_factory=dict)  # to start from, by channel
    correction: Correction = field(default_factory=Correction)  # unless the settings give one


@dataclass(frozen=True)
class Listen:
    """The voice channels to record from now on."""

    channels: tuple[VoiceChannel, ...] = ()


@dataclass(frozen=True)
class Loaded:
    """Python has loaded the receiver, which a slow machine takes long over. The radio is opened next."""


@dataclass(frozen=True)
class Tuned:
    plan: str
    channels: Mapping[str, int | None]  # each one's frequency, by its name
    tunable: bool
    doubt: str | None = None  # a fault that would show only as silence, and its cure
    span: IqSpan | None = None  # none in a scan, or in audio
    rate_hz: float | None = None


@dataclass(frozen=True)
class Report:
    """Sent only while samples flow through the whole receiver, so its absence means deafness."""

    overruns: int  # since the last report
    dead: bool  # every sample was the same
    clipped_share: float  # in the median block, which lightning leaves alone
    lag_s: float = 0.0  # when the first sample would have come, had none been lost
    scanning: bool = False
    receiving: bool = False  # a call has begun
    stopped_on: Channel | None = None
    correction: Correction | None = None  # of a radio that tunes itself
    spectra: Mapping[str, Spectrum] = field(default_factory=dict)
    gains: tuple[GainChoice, ...] = ()  # of each tuning; the spectra were made at these
    too_slow: bool = False  # it has fallen behind its samples, so faint calls are not sought
    voice_trouble: Trouble | None = None  # since the last report


@dataclass(frozen=True)
class BurstHeard:
    burst: Burst
    zero_s: float = 0.0  # on the steady clock, when its `offset_s` counts from


@dataclass(frozen=True)
class Failed:
    problem: str


@dataclass(frozen=True)
class Ended:
    """A file, or standard input, has no more."""


ReceiverMessage = Loaded | Tuned | Report | BurstHeard | Speech | Failed | Ended
Instruction = Correction | Listen
