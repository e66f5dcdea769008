"""The three forms in which a call reaches us, each as complex baseband at a fixed rate."""

from dataclasses import dataclass

from dscwatch.modem.frontend.blanker import HF_STATIC, VHF_STATIC, Blanker
from dscwatch.protocol.bands import Band


@dataclass(frozen=True)
class Mode:
    band: Band
    fm: bool  # the tones modulate a carrier; otherwise they lie either side of 0 Hz
    samples_per_bit: int
    pass_hz: float  # the channel filter's edges, either side of 0 Hz
    stop_hz: float
    tuning_step_hz: float  # phasing is sought on a grid of tuning errors
    tuning_steps: int  # either side of none
    step_bits: int  # how much is searched at a time: longer is cheaper, shorter is sooner
    threshold: float  # in standard deviations of noise: about one false start a minute
    faint_threshold: float  # about one a second, each of which gets a second look
    static: Blanker | None  # for crashes
    linear: bool = True  # the samples are the sum of all that is on the air, unlike an FM receiver's audio

    @property
    def rate_hz(self) -> int:
        return self.band.baud * self.samples_per_bit

    @property
    def step_samples(self) -> int:
        return self.step_bits * self.samples_per_bit

    @property
    def tunings_hz(self) -> list[float]:
        return [step * self.tuning_step_hz for step in range(-self.tuning_steps, self.tuning_steps + 1)]


# The filter stops short of 415 Hz, the nearer tone of a routine call on the next channel.
HF = Mode(
    Band.HF,
    fm=False,
    samples_per_bit=16,
    pass_hz=280,
    stop_hz=400,
    tuning_step_hz=25,
    tuning_steps=7,
    step_bits=20,
    threshold=4.6,
    faint_threshold=3.5,
    static=HF_STATIC,
)
# An FM receiver's tuning does not move the tones.
VHF_AUDIO = Mode(
    Band.VHF,
    fm=False,
    samples_per_bit=8,
    pass_hz=1300,
    stop_hz=1900,
    tuning_step_hz=0,
    tuning_steps=0,
    step_bits=240,
    threshold=4.7,
    faint_threshold=4.0,
    static=None,
    linear=False,
)
VHF_IQ = Mode(
    Band.VHF,
    fm=True,
    samples_per_bit=20,
    pass_hz=9500,
    stop_hz=14500,
    tuning_step_hz=400,
    tuning_steps=8,
    step_bits=240,
    threshold=5.5,
    faint_threshold=4.6,
    static=VHF_STATIC,
)
