"""Tells which slots hold keying that is not the call's: a wrong bit, a steady tone, another station.

The 128 words only compete with each other, so one of them always wins. Here all 1,024 patterns of ten bits
compete, and a slot that is best explained by a pattern outside the code is set aside.
"""

import numpy as np

from dscwatch.modem.arrays import Real, log_mean_exp
from dscwatch.modem.words import IN_CODE, PATTERNS, PHASING_SLOTS

CHANCE_OF_STARTING, CHANCE_OF_GOING_ON = 2e-3, 0.5  # from one slot to the next, as damage comes in runs
STEADY_TONE_SHARE = 0.05  # of all that is foreign, for each tone
MISFIT_ALLOWANCE = 3.0  # some words suffer more from a poor model than the median does
_SUREST = 200.0  # keeps the ratios within a float's range

_LOG_WEIGHTS = np.zeros(len(PATTERNS), np.float32)
_LOG_WEIGHTS[[0, -1]] = np.log(STEADY_TONE_SHARE * len(PATTERNS))


def log_ratio_of_patterns(merits: Real) -> Real:
    """[slot]: how much likelier any pattern is than any word, from each pattern's log-likelihood."""
    ratios: Real = log_mean_exp(merits + _LOG_WEIGHTS) - log_mean_exp(merits[:, IN_CODE])
    return ratios


def log_odds_of_foreign(log_ratios: Real, call: slice) -> Real:
    """[slot]: from its own evidence and its neighbours'. A call with some damage may well have more."""
    # The phasing is surely words. As far as it too seems foreign, the model is at fault.
    misfit = max(float(np.median(log_ratios[PHASING_SLOTS])), 0.0)
    ratios = np.exp(np.clip(log_ratios.astype(float) - MISFIT_ALLOWANCE * misfit, -_SUREST, _SUREST))
    odds = _smoothed(ratios, CHANCE_OF_STARTING)
    starting = float(np.mean(np.diff((odds[call] > 0).astype(int)) > 0))
    return _smoothed(ratios, starting) if starting > CHANCE_OF_STARTING else odds


def _smoothed(ratios: Real, starting: float) -> Real:
    """The forward-backward algorithm."""
    usual = starting / (1 - CHANCE_OF_GOING_ON)

    def foretold(ratios: Real) -> Real:
        odds = [usual]
        for ratio in ratios[:-1].tolist():
            now = odds[-1] * ratio
            odds.append(
                (starting + now * CHANCE_OF_GOING_ON) / (1 - starting + now * (1 - CHANCE_OF_GOING_ON))
            )
        return np.log(odds)

    odds: Real = foretold(ratios) + foretold(ratios[::-1])[::-1] + np.log(ratios / usual)
    return odds
