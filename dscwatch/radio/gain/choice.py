"""The gain of one tuning, and the reason for it."""

from dataclasses import dataclass
from enum import Enum


class GainReason(Enum):
    GIVEN = "GIVEN", "set in the configuration"
    SEARCHING = "SEARCHING", "automatic, and still being found"
    NOISE = "NOISE", "automatic, to keep the noise well above the converter's own"
    STRONG_SIGNAL = "STRONG_SIGNAL", "automatic, held down to keep a strong signal under full scale"
    HIGHEST = "HIGHEST", "automatic, at its highest because there is so little noise"
    LOWEST = "LOWEST", "automatic, at its lowest because the input is so strong"

    def __init__(self, key: str, words: str) -> None:
        self.key, self.words = key, words  # the key is stored


@dataclass(frozen=True)
class GainChoice:
    channels: tuple[str, ...]
    gain_db: float
    why: GainReason
    extra_db: float = 0.0  # over the radio's first gain: a level less this is comparable with any other
    hides_noise: bool = False  # so low that the converter's noise covers the antenna's

    def __str__(self) -> str:
        return f"gain {self.gain_db:g} dB on {' and '.join(self.channels)}: {self.why.words}"
