"""How weak a call may be, with recovery and with the Annex A flow alone, on the very same samples."""

import csv
from collections.abc import Iterator, Sequence
from typing import TextIO

from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scenes import scenes
from dscwatch.bench.scoring import MODES, Progress, Score, seeded
from dscwatch.bench.sweep import crossing_db, decibels, difference_db, sweep

Curves = dict[str, dict[float, Score]]  # by mode, then by Eb/N0

CSV_COLUMNS = ("condition", "mode", "ebn0_db", "sent", "right", "wrong")
_ROW = "{:<14}{:>9}{:>9}{:>9}{:>17}{:>9}{:>13}{:>7}"


def measure(
    names: Sequence[str], calls: int, seed: int, progress: Progress, curves_file: TextIO | None = None
) -> Iterator[str]:
    yield f"Eb/N0 at which half the calls are right, from {calls} calls a level. Pairs are recovery/strict."
    yield _ROW.format(
        "condition", "recovery", "strict", "gain", "strong right, %", "wrong", "× real time", "ratio"
    )
    if curves_file:
        print(*CSV_COLUMNS, sep=",", file=curves_file)
    for name in names:
        curves = measure_curves(name, calls, seed, progress)
        if curves_file:
            _write(name, curves, curves_file)
        yield _summary(name, curves)


def measure_curves(name: str, calls: int, seed: int, progress: Progress) -> Curves:
    condition = CONDITIONS[name]
    curves: Curves = {mode: {} for mode in MODES}

    def shares_at(ebn0_db: float) -> list[float]:
        scores = {mode: curves[mode].setdefault(ebn0_db, Score()) for mode in MODES}
        for scene in scenes(condition, ebn0_db, calls, seeded(seed, name, float(ebn0_db))):
            for mode, score in scores.items():
                progress(f"{name} at {ebn0_db:g} dB", score.sent / calls)
                score.add(scene, strict=MODES[mode])
        return [score.share for score in scores.values()]

    shares_at(condition.strong_db)
    sweep(shares_at, condition.near_db, condition.strong_db)
    return curves


def _summary(name: str, curves: Curves) -> str:
    recovery_db, strict_db = (
        crossing_db({level: score.share for level, score in curve.items()}) for curve in curves.values()
    )
    runs = [list(curve.values()) for curve in curves.values()]
    speeds = [sum(score.signal_s for score in run) / sum(score.cpu_s for score in run) for run in runs]
    return _ROW.format(
        name,
        *map(decibels, (recovery_db, strict_db, difference_db(strict_db, recovery_db))),
        "/".join(f"{100 * curve[max(curve)].share:.1f}" for curve in curves.values()),
        "/".join(str(sum(score.wrong for score in run)) for run in runs),
        "/".join(f"{speed:.0f}" for speed in speeds),
        f"{speeds[0] / speeds[1]:.2f}",
    )


def _write(name: str, curves: Curves, file: TextIO) -> None:
    csv.writer(file, lineterminator="\n").writerows(
        (name, mode, f"{ebn0_db:g}", score.sent, score.right, score.wrong)
        for mode, curve in curves.items()
        for ebn0_db, score in sorted(curve.items())
    )
    file.flush()  # a long run that is stopped keeps what it has
