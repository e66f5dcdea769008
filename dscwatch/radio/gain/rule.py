"""Chooses the gain of one tuning. Pure: time is passed in."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from dscwatch.protocol.bands import Band
from dscwatch.radio.gain.choice import GainReason

# Margins of the channel's noise over an ideal converter's. A dongle's real one is some 6 dB noisier.
HIDDEN_DB = 11.0  # the floor can no longer be measured
STARVED_DB = 14.0  # costs 0.7 dB
LOW_DB, TARGET_DB, HIGH_DB = 18.0, 22.0, 28.0  # wider than a tuner's steps, so it does not hunt
FULL_SCALE_DBFS, PEAK_DBFS = -0.1, -5.0
LEAST_STEP_DB, LARGEST_STEP_DB = 2.0, 25.0
QUICK_S = 0.9  # three readings of a fixed channel, or two of a scan
PATIENT_S = 20.0  # for what costs little to put off
OFTEN = 0.2  # of readings
SIGNAL_HOLD_S = 5.0  # MF/HF dots and phasing are over by then, so it is no call
# Longer than a whole attempt. What an overload makes of a carrier can pass for one call after another.
LONGEST_HOLD_S = {Band.HF: 60.0, Band.VHF: 10.0}


@dataclass(frozen=True)
class GainReading:
    margin_db: float
    peak_dbfs: float  # of the whole input. Like the next, in the median block, which lightning leaves alone
    clipped_share: float = 0.0
    signal: bool = False  # something in a channel, which may prove to be a call
    call: bool = False

    @property
    def clips(self) -> bool:
        return self.peak_dbfs >= FULL_SCALE_DBFS


class _ConditionTimer:
    def __init__(self) -> None:
        self._since_s = math.inf

    def lasted_s(self, now_s: float, *, present: bool) -> float:
        self._since_s = min(self._since_s, now_s) if present else math.inf
        return max(now_s - self._since_s, 0.0)


class GainRule:
    def __init__(self, steps_db: Sequence[float], gain_db: float, band: Band) -> None:
        self._steps_db, self._longest_hold_s = steps_db, LONGEST_HOLD_S[band]
        self.gain_db, self.why, self.hides_noise = self._nearest(gain_db), GainReason.SEARCHING, False
        self._readings: deque[tuple[float, GainReading]] = deque(maxlen=100)  # at this gain
        self._before_overload_db: float | None = None
        self._rising = False  # from far too low, which takes more than one move
        self._call, self._signal, self._overload = _ConditionTimer(), _ConditionTimer(), _ConditionTimer()

    def note(self, now_s: float, reading: GainReading) -> None:
        """`reading` was made wholly at `gain_db`, which may then change."""
        call_s = self._call.lasted_s(now_s, present=reading.call)
        signal_s = self._signal.lasted_s(now_s, present=reading.signal and not reading.call)
        stuck = self._overload.lasted_s(now_s, present=reading.clips) >= self._longest_hold_s
        if reading.call and call_s < self._longest_hold_s and not stuck:
            while self._readings and self._readings[-1][1].signal:  # those were its dots
                self._readings.pop()
            return
        self._readings.append((now_s, reading))
        may_be_call = reading.signal and not reading.call and signal_s < SIGNAL_HOLD_S
        if (may_be_call and not stuck) or not (latest := self._last(QUICK_S)):
            return
        lasting = latest if self.why is GainReason.SEARCHING else self._last(PATIENT_S)
        gain_db = self._choose(latest, lasting)
        self._rising = gain_db > self.gain_db
        if gain_db == self.gain_db:
            self._explain(latest)
        else:
            self._change(gain_db, overloaded=any(each.clips for each in (*latest, *lasting)))

    def _last(self, span_s: float) -> list[GainReading]:
        """The fewest latest readings that span so long; none until there are enough."""
        readings = []
        for at_s, reading in reversed(self._readings):
            readings.append(reading)
            if self._readings[-1][0] - at_s >= span_s:
                return readings
        return []

    def _choose(self, latest: list[GainReading], lasting: list[GainReading]) -> float:
        if all(each.clips for each in latest):
            overdrive_db = _overdrive_db(min(each.clipped_share for each in latest))
            return self._at_most(self.gain_db - overdrive_db + PEAK_DBFS)
        if max(each.margin_db for each in latest) < (TARGET_DB if self._rising else STARVED_DB):
            return self._raised(latest)
        if not lasting:
            return self.gain_db
        least_db = min(each.margin_db for each in lasting)
        if least_db > HIGH_DB:
            return self._nearest(self.gain_db - min(least_db - TARGET_DB, LARGEST_STEP_DB))
        if sum(each.clips for each in lasting) > OFTEN * len(lasting):
            # A signal that comes and goes gets only the room that costs nothing between times.
            lower_db = self._at_most(self.gain_db + PEAK_DBFS)
            return lower_db if least_db - (self.gain_db - lower_db) > STARVED_DB else self.gain_db
        return self._raised(lasting) if _usual_margin_db(lasting) < LOW_DB else self.gain_db

    def _raised(self, readings: list[GainReading]) -> float:
        wanted_db = self.gain_db + min(TARGET_DB - _usual_margin_db(readings), LARGEST_STEP_DB)
        if self._before_overload_db is not None:  # the noise is out of sight, but it was known
            wanted_db = max(wanted_db, self._before_overload_db)
        room_db = PEAK_DBFS - max(each.peak_dbfs for each in readings)
        gain_db = min(self._nearest(wanted_db), self._at_most(self.gain_db + room_db))
        return gain_db if gain_db - self.gain_db >= LEAST_STEP_DB else self.gain_db

    def _change(self, gain_db: float, *, overloaded: bool) -> None:
        if self.why is not GainReason.SEARCHING:
            if overloaded and self._before_overload_db is None:
                self._before_overload_db = self.gain_db
            if self._before_overload_db is not None and gain_db >= self._before_overload_db:
                self._before_overload_db = None
            self.why = GainReason.NOISE if self._before_overload_db is None else GainReason.STRONG_SIGNAL
        self.gain_db = gain_db
        self._readings.clear()

    def _explain(self, latest: list[GainReading]) -> None:
        margin_db, peak_dbfs = _usual_margin_db(latest), max(each.peak_dbfs for each in latest)
        cramped = self._before_overload_db is not None or peak_dbfs > 2 * PEAK_DBFS
        if self.gain_db == self._steps_db[0] and (latest[0].clips or margin_db > HIGH_DB):
            self.why = GainReason.LOWEST
        elif margin_db < LOW_DB and cramped:
            self.why = GainReason.STRONG_SIGNAL
        elif margin_db < LOW_DB and self._steps_db[-1] - self.gain_db < LEAST_STEP_DB:
            self.why = GainReason.HIGHEST
        else:
            self.why = GainReason.NOISE
        self.hides_noise = cramped and margin_db < HIDDEN_DB

    def _nearest(self, gain_db: float) -> float:
        return min(self._steps_db, key=lambda step_db: abs(step_db - gain_db))

    def _at_most(self, gain_db: float) -> float:
        return max((step_db for step_db in self._steps_db if step_db <= gain_db), default=self._steps_db[0])


def _usual_margin_db(readings: list[GainReading]) -> float:
    return sorted(each.margin_db for each in readings)[len(readings) // 2]


def _overdrive_db(clipped_share: float) -> float:
    """Of a carrier that spends this share of its time beyond full scale."""
    return min(-20 * math.log10(math.cos(math.pi / 2 * min(clipped_share, 0.99))), LARGEST_STEP_DB)
