"""The named conditions in which sensitivity is measured."""

from dataclasses import dataclass, replace

from dscwatch.bench import interference, senders
from dscwatch.bench.channels import DISTURBED, FLUTTER, MODERATE, SWELL, Carrier, Fading, Neighbour
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Band


@dataclass(frozen=True)
class Condition:
    """White noise, and whatever else is named. Eb/N0 is the call's mean level against that noise alone."""

    band: Band
    iq: bool
    rate_hz: int
    near_db: float  # roughly where half the calls are right: sweeps start here, and `trust` stays here
    strong_db: float = 25.0  # where all should be
    sender: senders.Modulator = senders.tones
    mistuned_hz: float = 0.0  # each call is off by up to this, either way
    drift_hz_per_s: float = 0.0  # up or down
    clock_ppm: float = 0.0  # each call's is fast or slow by up to this
    gap_s: float = 0.0  # up to this much is cut out of each call
    fading: Fading | None = None
    static: bool = False
    interferer: Carrier | Neighbour | None = None
    sources: tuple[interference.Source, ...] = ()  # as strong against the noise, whatever the call's level
    lead_s: float = 0.0  # heard before the first call
    covered: bool = False  # another call, 3 to 15 dB stronger, covers most of each
    repeats: int = 1  # more makes every call an alert, and any one right copy counts
    overlaps: bool = False  # each call starts in the second half of a weaker one
    noise_band_hz: tuple[float, float] | None = None  # audio noise outside it is removed

    @property
    def stream(self) -> Stream:
        return Stream(self.rate_hz, self.iq, band=self.band)


_HF = Condition(Band.HF, iq=False, rate_hz=8000, near_db=2, mistuned_hz=10)
_VHF = Condition(Band.VHF, iq=True, rate_hz=48_000, near_db=3, sender=senders.exact, mistuned_hz=1500)
_VHF_AUDIO = Condition(Band.VHF, iq=False, rate_hz=24_000, near_db=1)
_HF_ON_BOARD, _VHF_ON_BOARD = replace(_HF, lead_s=10), replace(_VHF, lead_s=3)

IN_THE_OPEN = {
    "hf-steady": _HF,
    "hf-mistuned": replace(_HF, mistuned_hz=150),
    "hf-sloppy": replace(_HF, near_db=4, sender=senders.free_running),
    "hf-fading": replace(_HF, near_db=6, strong_db=35, fading=MODERATE),
    "hf-disturbed": replace(_HF, near_db=6, strong_db=35, fading=DISTURBED),
    "hf-static": replace(_HF, near_db=3, strong_db=35, static=True),
    "hf-attempt": replace(_HF, near_db=-2, repeats=5),
    "hf-drift": replace(_HF, drift_hz_per_s=1),
    "hf-clock": replace(_HF, near_db=3, clock_ppm=13_000),
    "hf-gap": replace(_HF, near_db=3, gap_s=0.3),
    "hf-carrier": replace(_HF, interferer=Carrier(within_hz=250, stronger_db=10)),
    "hf-neighbour": replace(_HF, interferer=Neighbour(away_hz=500, stronger_db=30)),
    "hf-overlap": replace(_HF, overlaps=True),
    "vhf-iq": _VHF,
    "vhf-sloppy": replace(_VHF, near_db=4, sender=senders.flat_fm),
    "vhf-drift": replace(_VHF, drift_hz_per_s=100),
    "vhf-carrier": replace(_VHF, interferer=Carrier(within_hz=5000, stronger_db=10)),
    "vhf-neighbour": replace(_VHF, rate_hz=96_000, interferer=Neighbour(away_hz=25_000, stronger_db=30)),
    "vhf-overlap": replace(_VHF, overlaps=True),
    "vhf-audio": _VHF_AUDIO,
    "vhf-clock": replace(_VHF, near_db=4, clock_ppm=13_000),
    "vhf-gap": replace(_VHF, near_db=4, gap_s=0.025),
}
ON_A_BOAT = {
    "vhf-ignition": replace(_VHF_ON_BOARD, sources=(interference.ignition,)),
    "vhf-spurs": replace(_VHF_ON_BOARD, sources=(interference.vhf_spurs,)),
    "vhf-microphone": replace(
        _VHF_ON_BOARD, near_db=8, strong_db=45, sources=(interference.open_microphone,)
    ),
    "vhf-collision": replace(_VHF, near_db=10, strong_db=30, covered=True),
    "vhf-key-up": replace(_VHF, near_db=3, sender=senders.keying_up),
    "vhf-swell": replace(_VHF, near_db=8, strong_db=35, fading=SWELL),
    "hf-mains": replace(_HF_ON_BOARD, near_db=4, sources=(interference.mains,)),
    "hf-spurs": replace(_HF_ON_BOARD, near_db=3, sources=(interference.hf_spurs,)),
    "hf-collision": replace(_HF, near_db=10, strong_db=30, covered=True),
    "hf-flutter": replace(_HF, near_db=7, strong_db=35, fading=FLUTTER),
}
CONDITIONS = IN_THE_OPEN | ON_A_BOAT
