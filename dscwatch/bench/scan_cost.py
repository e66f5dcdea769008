"""What scanning costs in sensitivity: the dots must be noticed in one short dwell, whatever else is there."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dscwatch.bench import interference
from dscwatch.bench.channels import Carrier
from dscwatch.bench.interference import Source
from dscwatch.bench.scan import RETUNE_S, STALE_S, scan
from dscwatch.bench.scoring import Progress, hear, seeded, undamaged
from dscwatch.bench.sweep import crossing_db, decibels, difference_db, sweep
from dscwatch.bench.traffic import random_alert
from dscwatch.modem.arrays import Complex
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import HF_DISTRESS_CHANNELS, Band, Channel
from dscwatch.radio.simulated import Air, Interferer, Transmission, Tuner
from dscwatch.radio.tuning import Plan, plan_watch

RATE_HZ = 16_000  # quick to simulate; the dwell depends only on the number of tunings
SOURCE_RATE_HZ = 4000  # as wide as the audio that the sources' strengths suit
FAIR_DB = 13  # an alert that a fixed channel never misses
LEAD_S = 5.0  # of interference before the alert: a fixed channel takes four to learn its lines
MISTUNED_HZ = 10
_START_DB, _STRONG_DB = 4, 20
# Two pairs lie close enough to share a tuning, as two pairs of the real six do at 2.4 MS/s.
_PAIRED = tuple(Channel(2_000_000 + 1000 * khz) for khz in (0, 8, 100, 108, 200, 300))
FIXED, *SCANS = (
    plan_watch(channels, [RATE_HZ], RETUNE_S + STALE_S)
    for channels in (HF_DISTRESS_CHANNELS[:1], _PAIRED, HF_DISTRESS_CHANNELS)
)


def carrier(count: int, rate_hz: float, rng: np.random.Generator) -> Complex:
    """20 dB stronger than a fair alert."""
    over_noise_db = FAIR_DB + 20 + 10 * np.log10(Band.HF.baud / rate_hz)
    return Carrier(within_hz=200, stronger_db=over_noise_db).wave(count, Band.HF, rate_hz, rng)


CONDITIONS: Mapping[str, tuple[Source, ...]] = {
    "hf-steady": (),
    "hf-static": (interference.static,),
    "hf-carrier": (carrier,),
    "hf-spurs": (interference.hf_spurs,),
    "hf-mains": (interference.mains,),
}


@dataclass(frozen=True)
class ScanTrial:
    """Single alerts, each on one of the plan's channels. Every channel has interference of its own."""

    plan: Plan
    sources: Sequence[Source]

    def is_caught(self, ebn0_db: float, rng: np.random.Generator) -> bool:
        plan = self.plan
        alert, channel = random_alert(rng, Band.HF), plan.channels[rng.integers(len(plan.channels))]
        start_s = (LEAD_S if self.sources else 1) + plan.cycle_s * rng.random()
        sent = replace(
            Transmission.of(alert, channel, start_s, ebn0_db), error_hz=rng.uniform(-1, 1) * MISTUNED_HZ
        )
        length_s, seed = sent.end_s + 1, int(rng.integers(1 << 30))
        air = Air([sent], interference=self.interference(length_s, rng))
        if plan.scans:
            heard = scan(plan, air, length_s, seed)
        else:
            center_hz = plan.tunings[0].center_hz
            samples = Tuner(air, RATE_HZ, center_hz, seed=seed).read(round(length_s * RATE_HZ))
            heard = list(hear([samples], Stream(RATE_HZ, iq=True, center_hz=center_hz)))
        return any(each.call.symbols == alert.symbols for each in undamaged(heard))

    def interference(self, length_s: float, rng: np.random.Generator) -> list[Interferer]:
        return [
            Interferer(channel, source(round(length_s * SOURCE_RATE_HZ), SOURCE_RATE_HZ, rng), SOURCE_RATE_HZ)
            for channel in self.plan.channels
            for source in self.sources
        ]


def measure(names: Sequence[str], alerts: int, seed: int, progress: Progress) -> Iterator[str]:
    """`alerts` are sent at each level of a sweep, and five times as many at `FAIR_DB`."""
    fair_alerts = 5 * alerts
    for name in (each for each in names if each in CONDITIONS):
        fixed_db = _half_point_db(name, FIXED, alerts, seed, progress)
        yield f"{name}, not scanning: half of the single alerts are right at an Eb/N0 of {decibels(fixed_db)}"
        for plan in SCANS:
            half_db = _half_point_db(name, plan, alerts, seed, progress)
            caught = _count_caught(name, plan, FAIR_DB, fair_alerts, seed, progress)
            yield (
                f"{name}, {len(plan.tunings)} tunings: half at {decibels(half_db)}, "
                f"a cost of {decibels(difference_db(half_db, fixed_db))}; "
                f"{caught} of {fair_alerts} caught at {FAIR_DB} dB"
            )


def _half_point_db(name: str, plan: Plan, alerts: int, seed: int, progress: Progress) -> float | None:
    shares: dict[float, float] = {}

    def shares_at(ebn0_db: float) -> list[float]:
        shares[ebn0_db] = _count_caught(name, plan, ebn0_db, alerts, seed, progress) / alerts
        return [shares[ebn0_db]]

    sweep(shares_at, _START_DB, _STRONG_DB)
    return crossing_db(shares)


def _count_caught(name: str, plan: Plan, ebn0_db: float, alerts: int, seed: int, progress: Progress) -> int:
    trial, rng, caught = ScanTrial(plan, CONDITIONS[name]), seeded(seed, "scan", name, ebn0_db), 0
    for done in range(alerts):
        progress(f"scan, {name}, {len(plan.tunings)} tunings at {ebn0_db:g} dB", done / alerts)
        caught += trial.is_caught(ebn0_db, rng)
    return caught
