"""What scanning costs in sensitivity: the dots must be noticed in one short dwell."""

from collections.abc import Iterator

import numpy as np

from dscwatch.bench.scan import RETUNE_S, STALE_S, scan
from dscwatch.bench.scoring import Progress, hear, seeded, vouched_for
from dscwatch.bench.sweep import crossing_db, decibels, difference_db, sweep
from dscwatch.bench.traffic import random_alert
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import HF_DISTRESS_CHANNELS, Band, Channel
from dscwatch.radio.simulated import Air, Transmission, Tuner
from dscwatch.radio.tuning import Plan, plan_watch

RATE_HZ = 16_000  # quick to simulate; the dwell depends only on the number of tunings
_START_DB, _STRONG_DB = 4, 20
# Two pairs lie close enough to share a tuning, as two pairs of the real six do at 2.4 MS/s.
_PAIRED = tuple(Channel(2_000_000 + 1000 * khz) for khz in (0, 8, 100, 108, 200, 300))


def measure(alerts: int, seed: int, progress: Progress) -> Iterator[str]:
    fixed_db = _half_point_db(HF_DISTRESS_CHANNELS[:1], alerts, seed, progress)
    yield f"Not scanning: half of the single alerts are right at an Eb/N0 of {decibels(fixed_db)}"
    for channels in (_PAIRED, HF_DISTRESS_CHANNELS):
        half_db = _half_point_db(channels, alerts, seed, progress)
        cost_db = difference_db(half_db, fixed_db)
        tunings = len(_plan(channels).tunings)
        yield f"{tunings} tunings: half at {decibels(half_db)}, a cost of {decibels(cost_db)}"


def _plan(channels: tuple[Channel, ...]) -> Plan:
    return plan_watch(channels, [RATE_HZ], RETUNE_S + STALE_S)


def _half_point_db(channels: tuple[Channel, ...], alerts: int, seed: int, progress: Progress) -> float | None:
    plan = _plan(channels)
    shares: dict[float, float] = {}

    def shares_at(ebn0_db: float) -> list[float]:
        rng, caught = seeded(seed, "scan", ebn0_db), 0
        for done in range(alerts):
            progress(f"scanning cost, {len(plan.tunings)} tunings at {ebn0_db:g} dB", done / alerts)
            caught += _is_caught(plan, ebn0_db, rng)
        return [shares.setdefault(ebn0_db, caught / alerts)]

    sweep(shares_at, _START_DB, _STRONG_DB)
    return crossing_db(shares)


def _is_caught(plan: Plan, ebn0_db: float, rng: np.random.Generator) -> bool:
    alert, channel = random_alert(rng, Band.HF), plan.channels[rng.integers(len(plan.channels))]
    sent = Transmission.of(alert, channel, plan.cycle_s * rng.uniform(1, 2), ebn0_db)
    length_s, seed = sent.end_s + 1, int(rng.integers(1 << 30))
    if plan.scans:
        heard = scan(plan, [sent], length_s, seed)
    else:
        center_hz = plan.tunings[0].center_hz
        samples = Tuner(Air([sent]), RATE_HZ, center_hz, seed=seed).read(round(length_s * RATE_HZ))
        heard = list(hear([samples], Stream(RATE_HZ, iq=True, center_hz=center_hz)))
    return any(each.call.symbols == alert.symbols for each in vouched_for(heard))
