"""Adds up the repeats of a distress call, which is worth 4 dB over five of them."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from dscwatch.decoder.recovery.priors import call_hypotheses
from dscwatch.decoder.recovery.trellis import Weighing
from dscwatch.decoder.repeats import ATTEMPT_S
from dscwatch.decoder.residuals import on_same_channel
from dscwatch.modem.arrays import Real
from dscwatch.protocol.framing import call_part
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import WORD_BITS

REMEMBERED = 16
# Earlier repeats rule no word out by more than this, so a neighbour's nearly identical alert can still show.
MOST_CARRIED = 7.0
# Log-odds, before a word is read, that a burst repeats an earlier one. An attempt keeps exact time.
IN_STEP, OUT_OF_STEP = 6.0, -6.0
STEP_TOLERANCE_BITS = 3
_ALERT_BITS = call_part(16).end_slot * WORD_BITS
_PERIODS_BITS = [_ALERT_BITS + dots + refinement for dots in (20, 200) for refinement in (0, 180)]


@dataclass(frozen=True)
class SummedAttempt:
    odds: Real
    log_evidence: float
    origin: Origin  # of its latest repeat


class AttemptCombiner:
    def __init__(self) -> None:
        self._attempts: deque[SummedAttempt] = deque(maxlen=REMEMBERED)

    def combine(self, odds: Real, alone: Weighing, origin: Origin) -> tuple[Weighing, float] | None:
        """The burst weighed with the attempt that it likely continues, and the chance that it does."""
        slots = alone.likeliest_distress.part.end_slot  # the dots that follow would add up too
        odds = np.pad(odds[:slots], ((0, max(0, slots - len(odds))), (0, 0)))
        best: tuple[float, SummedAttempt, Weighing] | None = None
        for attempt in self._attempts:
            if len(attempt.odds) == slots and _within_reach(attempt.origin, origin):
                together = Weighing(attempt.odds + odds, call_hypotheses())
                same = together.log_evidence - attempt.log_evidence - alone.log_evidence
                same += IN_STEP if _in_step(attempt.origin, origin) else OUT_OF_STEP
                if same > (best[0] if best else 0):
                    best = same, attempt, together
        if best is None:
            self._remember(odds, origin)
            return None
        same, attempt, together = best
        self._attempts = deque((each for each in self._attempts if each is not attempt), REMEMBERED)
        self._remember(attempt.odds + odds, origin)
        return together, float(1 / (1 + np.exp(-same)))

    def _remember(self, odds: Real, origin: Origin) -> None:
        odds = np.logaddexp(odds, odds.max(axis=1, keepdims=True) - MOST_CARRIED)
        self._attempts.append(SummedAttempt(odds, Weighing(odds, call_hypotheses()).log_evidence, origin))


def _within_reach(earlier: Origin, origin: Origin) -> bool:
    if not on_same_channel(earlier, origin):
        return False
    apart_hz = abs((earlier.frequency_error_hz or 0) - (origin.frequency_error_hz or 0))
    gap_s = origin.offset_s - earlier.offset_s
    return _ALERT_BITS / origin.band.baud < gap_s < ATTEMPT_S[origin.band] and apart_hz < origin.band.baud / 6


def _in_step(earlier: Origin, origin: Origin) -> bool:
    gap_bits = (origin.offset_s - earlier.offset_s) * origin.band.baud
    return any(
        abs(gap_bits - n * period) <= STEP_TOLERANCE_BITS for period in _PERIODS_BITS for n in range(1, 5)
    )
