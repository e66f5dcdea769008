"""Finds the level at which a receiver starts to work, in as few runs as will draw the curve."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

LOWEST_DB = -12.0  # below anything that can be heard
_NEARLY_NONE, _NEARLY_ALL = 0.03, 0.97
_STEEP = (0.1, 0.8)  # between these shares the steps are 1 dB, and elsewhere 2


def sweep(shares_at: Callable[[float], Collection[float]], start_db: float, highest_db: float) -> None:
    """Steps down until every curve is near 0, then up until each is near 1."""
    first = shares_at(start_db)
    level_db, shares = start_db, first
    while max(shares) > _NEARLY_NONE and (level_db := level_db - _step_db(shares)) >= LOWEST_DB:
        shares = shares_at(level_db)
    level_db, shares = start_db, first
    while min(shares) < _NEARLY_ALL and (level_db := level_db + _step_db(shares)) < highest_db:
        shares = shares_at(level_db)


def _step_db(shares: Collection[float]) -> int:
    return 1 if any(_STEEP[0] < share < _STEEP[1] for share in shares) else 2


def crossing_db(shares: Mapping[float, float], wanted: float = 0.5) -> float | None:
    """Where the rising curve that best fits the shares reaches `wanted`; None if it does not cross it."""
    from scipy.optimize import isotonic_regression

    levels_db = sorted(shares)
    rising = isotonic_regression([shares[level_db] for level_db in levels_db]).x
    above = int(np.searchsorted(rising, wanted))
    if not 0 < above < len(rising):
        return None
    return float(np.interp(wanted, rising[above - 1 : above + 1], levels_db[above - 1 : above + 1]))


def decibels(value_db: float | None) -> str:
    return "none" if value_db is None else f"{value_db:.1f} dB"


def difference_db(one_db: float | None, other_db: float | None) -> float | None:
    return None if one_db is None or other_db is None else one_db - other_db
