"""Works out a radio's clock error from the calls that it hears."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import median

from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.reception import Integrity, Reception

MOST_PPM = 110.0  # of the radio and a sender together
SENDERS = 15
AGREEING_PPM = 10.0  # each sender has an error of its own, up to this on VHF
LATEST = 5  # of the senders that agree: few enough to follow a radio as it warms
NEXT_CHANNEL_HZ = 25_000
WORTH_CORRECTING_PPM = 4.0
LOWEST_HZ = 8e6  # below it, a sender's own 10 Hz of error would drown the radio's

log = logging.getLogger(__name__)


class Basis(StrEnum):
    GIVEN = "given"
    NONE = "none"  # this radio cannot tune itself
    SEARCHING = "searching"
    REMEMBERED = "remembered"
    LEARNED = "learned"


@dataclass(frozen=True)
class Correction:
    ppm: float = 0.0
    searching: bool = True  # the channel may lie anywhere


def may_tune_itself(channels: Sequence[Channel]) -> bool:
    return len(channels) <= 1 and all(channel.band is Band.VHF for channel in channels)


class Calibration:
    """With no `given_ppm`, it chooses the correction. Otherwise it only advises."""

    def __init__(self, name: str, given_ppm: float | None, remembered_ppm: float | None = None) -> None:
        self._name, self._given_ppm = name, given_ppm
        self.learned_ppm = remembered_ppm if given_ppm is None else None
        self._basis = Basis.SEARCHING if remembered_ppm is None else Basis.REMEMBERED
        self._by_sender: dict[str, float] = {}  # the latest last
        self._agreeing = self._advised_at_count = 0
        self.applies = True  # whether the radio can tune itself

    @property
    def basis(self) -> Basis:
        if self._given_ppm is not None:
            return Basis.GIVEN
        return self._basis if self.applies else Basis.NONE

    @property
    def correction(self) -> Correction:
        ppm = self._given_ppm or (self.learned_ppm if self.applies else None)
        return Correction(ppm or 0.0, self.basis is Basis.SEARCHING)

    @property
    def suggested_ppm(self) -> float | None:
        if self.basis is Basis.LEARNED:
            return self.learned_ppm
        return _middle(list(self._by_sender.values())) if self._by_sender else None

    @property
    def reason(self) -> str:
        match self.basis:
            case Basis.GIVEN:
                return "set in the configuration"
            case Basis.NONE:
                return "only IQ of one VHF channel tunes itself"
            case Basis.REMEMBERED:
                return "remembered from an earlier run"
            case Basis.LEARNED:
                return f"learned from the calls of {self._agreeing} stations"
        if self.learned_ppm is None:
            return "listening 100 ppm either side until the calls of two stations agree"
        return "a call disagreed, so listening 100 ppm either side until the stations agree"

    def note(self, reception: Reception) -> None:
        origin = reception.origin
        if reception.integrity is Integrity.DAMAGED or origin.frequency_error_hz is None:
            return
        if not origin.frequency_hz or origin.frequency_hz < LOWEST_HZ:
            return
        # A fast clock tunes high, so calls appear low.
        applied_ppm = self._given_ppm or origin.correction_ppm
        ppm = applied_ppm - origin.frequency_error_hz / origin.frequency_hz * 1e6
        self._by_sender.pop(reception.call.sender.number, None)
        self._by_sender[reception.call.sender.number] = ppm
        if len(self._by_sender) > SENDERS:
            del self._by_sender[next(iter(self._by_sender))]
        if self.basis in (Basis.GIVEN, Basis.NONE):
            self._advise()
        else:
            self._learn(ppm, NEXT_CHANNEL_HZ / origin.frequency_hz * 1e6)

    def _learn(self, latest_ppm: float, channel_ppm: float) -> None:
        """It takes two stations to move the correction, and one to cast doubt on it.

        Of calls a whole channel apart, either may be ours: then the majority is believed, and both are heard.
        """
        before = self.correction
        agreeing = self._near(median(self._near(latest_ppm)))
        rivals = [
            each
            for each in self._by_sender.values()
            if abs(abs(each - latest_ppm) - channel_ppm) < 2 * AGREEING_PPM
        ]
        if len(agreeing) >= 2 and len(agreeing) > len(rivals):
            self.learned_ppm, self._agreeing = _middle(agreeing[-LATEST:]), len(agreeing)
            self._basis = Basis.LEARNED
        if rivals or abs(latest_ppm - (self.learned_ppm or 0)) > AGREEING_PPM:
            self._basis = Basis.SEARCHING
        now = self.correction
        if now.searching != before.searching or abs(now.ppm - before.ppm) >= WORTH_CORRECTING_PPM:
            log.info("%s: correcting by %g ppm: %s", self._name, now.ppm, self.reason)

    def _near(self, ppm: float) -> list[float]:
        return [each for each in self._by_sender.values() if abs(each - ppm) <= AGREEING_PPM]

    def _advise(self) -> None:
        count, suggested = len(self._by_sender), self.suggested_ppm or 0.0
        if (
            count >= 3 * self._advised_at_count
            and abs(suggested - self.correction.ppm) >= WORTH_CORRECTING_PPM
        ):
            self._advised_at_count = count
            log.info("%s: the calls of %d station(s) suggest ppm = %g", self._name, count, suggested)


def _middle(readings_ppm: list[float]) -> float:
    return round(median(readings_ppm), 1) + 0.0
