"""Judges whether a radio whose samples arrive can also hear. Pure: time is passed in."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.protocol.bands import Band
from dscwatch.radio.gain.choice import GainChoice, GainReason

WINDOW_S = 20.0  # a fault must fill it to be warned of
DEAF_AFTER_S = 150.0  # of warning: longer than anyone talks without a pause, and within 3 minutes in all
FALL_DB, RISE_DB, HYSTERESIS_DB = 7.0, 10.0, 2.0
# Dusk moves MF/HF noise by tens of dB in an hour. On VHF only the weather and the warming radio should.
FOLLOW_DB_S = {Band.HF: 2 / 60, Band.VHF: 2 / 3600}
OVERLOAD_SHARE = 0.1  # of samples at full scale; less costs under 1 dB
LOSS_SHARE = 0.03  # of samples, which is deafness; a program that paces itself badly is slow by less
SMALL_LOSS_SHARE = 0.002  # more than a crystal's error, or than a network's jitter can feign in one window
SIGNAL_DB = 10.0  # above the channel's usual highest peak
QUIETEST = 0.05  # of readings: lightning and a conversation leave at least these alone
FEWEST_READINGS = 5


def loss_words(share: float) -> str:
    """With no `share`, only the gaps in its calls show it."""
    percent = float(f"{100 * min(share, 1):.1g}")
    lost = (
        f"about {percent:g}% of its samples are being lost"
        if share
        else "its calls have gaps in their samples"
    )
    return f"{lost}: check its USB lead or network, its rate, and what else keeps the computer busy"


class SignalCause(Enum):
    LOSS = auto()
    OVERLOAD = auto()
    FALL = auto()
    RISE = auto()


@dataclass(frozen=True)
class SignalFault:
    cause: SignalCause
    words: str
    since_s: float


class _Recent:
    """The readings of the last window."""

    def __init__(self) -> None:
        self._readings: deque[tuple[float, float]] = deque(maxlen=200)

    def add(self, now_s: float, value: float) -> None:
        self._readings.append((now_s, value))
        while self._readings[0][0] < now_s - WINDOW_S:
            self._readings.popleft()

    @property
    def full(self) -> bool:
        readings = self._readings
        return len(readings) >= FEWEST_READINGS and readings[-1][0] - readings[0][0] >= 0.75 * WINDOW_S

    def quantile(self, share: float) -> float:
        return sorted(value for _, value in self._readings)[int(share * len(self._readings))]

    def least_slope(self) -> float:
        """Of the least reading in each third. It ignores jitter, and a single step."""
        thirds = np.array_split(np.array(self._readings), 3)
        least = [(third[:, 0].mean(), third[:, 1].min()) for third in thirds]
        return float(min((v1 - v0) / max(t1 - t0, 1.0) for (t0, v0), (t1, v1) in pairwise(least)))


class _Channel:
    def __init__(self, usual_db: float | None) -> None:
        self.usual_db, self.floors_db, self.peaks_db = usual_db, _Recent(), _Recent()
        self.change_db = 0.0  # a lasting fall or rise, or none
        self._judged_s: float | None = None
        self._hidden_s = float("-inf")  # when its gain was last too low to show the floor

    def add_floor(self, now_s: float, noise_dbfs: float, gain: GainChoice | None) -> None:
        if gain is None:
            self.floors_db.add(now_s, noise_dbfs)
        elif gain.why is not GainReason.SEARCHING:
            self.floors_db.add(now_s, noise_dbfs - gain.extra_db)
            if gain.hides_noise:
                self._hidden_s = now_s

    def is_hidden(self, now_s: float) -> bool:
        return now_s - self._hidden_s < WINDOW_S

    def judge(self, band: Band, now_s: float) -> None:
        """Only while the radio has no other fault, which would be learned as usual."""
        elapsed_s, self._judged_s = min(now_s - (self._judged_s or now_s), WINDOW_S), now_s
        if not self.floors_db.full:
            return
        quiet_db = self.floors_db.quantile(QUIETEST)
        if self.usual_db is None:
            if self.is_hidden(now_s):
                return
            self.usual_db = quiet_db
        fall_db, rise_db = self.usual_db - self.floors_db.quantile(0.75), quiet_db - self.usual_db
        slack_db = HYSTERESIS_DB if self.change_db else 0.0
        self.change_db = (
            -fall_db if fall_db > FALL_DB - slack_db else rise_db * (rise_db > RISE_DB - slack_db)
        )
        if not self.change_db and not self.is_hidden(now_s):
            most_db = FOLLOW_DB_S[band] * elapsed_s
            self.usual_db += min(max(rise_db, -most_db), most_db)


class SignalHealth:
    def __init__(self, usual_db: Mapping[str, float], earlier_db: Mapping[str, float] | None = None) -> None:
        """`usual_db` has the floors that an earlier run learned, by channel."""
        self.earlier_db = earlier_db or {}  # the floors that were usual until new ones were accepted
        self._channels = {name: _Channel(floor_db) for name, floor_db in usual_db.items()}
        self._clipped, self._lags_s = _Recent(), _Recent()
        self.fault: SignalFault | None = None
        self.shortfall = 0.0  # the share of samples by which it steadily falls behind the clock
        self.last_signal_s: float | None = None

    @property
    def usual_db(self) -> dict[str, float]:
        return {name: each.usual_db for name, each in self._channels.items() if each.usual_db is not None}

    @property
    def floor_has_moved(self) -> bool:
        return self.fault is not None and self.fault.cause in (SignalCause.FALL, SignalCause.RISE)

    def is_deaf(self, now_s: float) -> bool:
        return self.fault is not None and now_s - self.fault.since_s >= DEAF_AFTER_S

    def accept_floor(self) -> None:
        self.earlier_db = self.usual_db or self.earlier_db
        for channel in self._channels.values():
            channel.usual_db, channel.change_db = None, 0.0
        if self.floor_has_moved:
            self.fault = None

    def restore_floor(self) -> None:
        for name, floor_db in self.earlier_db.items():
            self._channels.setdefault(name, _Channel(None)).usual_db = floor_db
        self.earlier_db = {}

    def note(
        self,
        now_s: float,
        spectra: Mapping[str, Spectrum],
        clipped_share: float,
        lag_s: float,
        gains: Sequence[GainChoice] = (),
    ) -> None:
        """`lag_s` is how far the count of samples is behind the clock, from any fixed start.

        Floors are referred to the antenna, so a change in `gains` neither looks like a fault nor hides one.
        """
        gain_of = {name: gain for gain in gains for name in gain.channels}
        self._clipped.add(now_s, clipped_share)
        self._lags_s.add(now_s, lag_s)
        for name, spectrum in spectra.items():
            channel = self._channels.setdefault(name, _Channel(None))
            channel.add_floor(now_s, spectrum.noise_dbfs, gain_of.get(name))
            channel.peaks_db.add(now_s, peak_db := max(spectrum.spectrum_dbfs) - spectrum.noise_dbfs)
            if peak_db > channel.peaks_db.quantile(0.5) + SIGNAL_DB:
                self.last_signal_s = now_s
        if not self._clipped.full:
            return
        behind = self._lags_s.least_slope()
        self.shortfall = behind if behind > SMALL_LOSS_SHARE else 0.0
        found = self._input_fault() or self._floor_fault(spectra, now_s)
        if found is None:
            self.fault = None
        elif self.fault is None or self.fault.cause is not found[0] or not self.is_deaf(now_s):
            # Its size is only known once it fills the window. An alarm's words then stay as they are.
            self.fault = SignalFault(*found, self.fault.since_s if self.fault else now_s)

    def _input_fault(self) -> tuple[SignalCause, str] | None:
        if self.shortfall > LOSS_SHARE:
            return SignalCause.LOSS, loss_words(self.shortfall)
        if self._clipped.quantile(QUIETEST) > OVERLOAD_SHARE:
            return SignalCause.OVERLOAD, (
                "its input is overloaded: look for a stuck transmitter, or lower the gain or volume"
            )
        return None

    def _floor_fault(self, spectra: Mapping[str, Spectrum], now_s: float) -> tuple[SignalCause, str] | None:
        for name, spectrum in spectra.items():
            self._channels[name].judge(spectrum.band, now_s)
        moved = {name: each.change_db for name, each in self._channels.items() if each.change_db}
        if not moved:
            return None
        name = max(moved, key=lambda name: abs(moved[name]))
        if moved[name] < 0:
            return SignalCause.FALL, (
                f"its noise has fallen by {-moved[name]:.0f} dB on {name}: the antenna or a lead may be off"
            )
        if self._channels[name].is_hidden(now_s):
            return SignalCause.OVERLOAD, (
                f"a strong signal is overloading its input, which costs {moved[name]:.0f} dB on {name}: "
                "look for a stuck transmitter, or move the antenna away from one"
            )
        return SignalCause.RISE, (
            f"its noise has risen by {moved[name]:.0f} dB on {name}, which hides weak calls: "
            "look for a charger, lamp or motor that was switched on"
        )
