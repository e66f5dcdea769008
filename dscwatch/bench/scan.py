"""The scanning efficiency test of EN 300 338-1 §6.2.4.2, in simulated time."""

from collections.abc import Iterator

import numpy as np

from dscwatch.bench.scoring import undamaged
from dscwatch.bench.traffic import random_alert, random_test_call
from dscwatch.decoder.decoder import Decoder
from dscwatch.protocol.bands import HF_DISTRESS_CHANNELS, Band
from dscwatch.protocol.reception import Reception
from dscwatch.radio.scan.call_filter import call_filter_for
from dscwatch.radio.scan.scanner import Scanner
from dscwatch.radio.simulated import BLOCK_S, Air, Transmission, Tuner
from dscwatch.radio.tuning import Plan, plan_watch

RETUNE_S, STALE_S = 0.05, 0.08  # rtl_tcp's buffers hold up to 79 ms
ALERTS = 200
RATES_HZ = (2_400_000, 16_000)  # four tunings, and six


def measure(seed: int) -> Iterator[str]:
    for rate_hz in RATES_HZ:
        plan = plan_watch(HF_DISTRESS_CHANNELS, [rate_hz], RETUNE_S + STALE_S)
        caught = count_caught(plan, ALERTS, np.random.default_rng(seed))
        yield (
            f"{len(plan.tunings)} tunings, {plan.cycle_s:.2f} s a cycle: "
            f"{caught} of {ALERTS} single alerts caught (the standard asks for 95 %)"
        )


def count_caught(plan: Plan, alerts: int, rng: np.random.Generator, ebn0_db: float = 20.0) -> int:
    """Alerts and calls with 20 dots take turns, at random intervals and on random channels."""
    sent, wanted, now_s = [], set(), 1.0
    for number in range(2 * alerts):
        call = (random_test_call if number % 2 else random_alert)(rng, Band.HF)
        channel = plan.channels[rng.integers(len(plan.channels))]
        sent.append(Transmission.of(call, channel, now_s, ebn0_db))
        now_s = sent[-1].end_s + rng.uniform(0.3, 2.0)
        if call.is_distress:
            wanted.add((call.symbols, channel.frequency_hz))
    heard = scan(plan, Air(sent), now_s, int(rng.integers(1 << 30)))
    return len(wanted & {(each.call.symbols, each.origin.frequency_hz) for each in undamaged(heard)})


def scan(plan: Plan, air: Air, length_s: float, seed: int = 0) -> list[Reception]:
    tuner = Tuner(air, plan.rate_hz, plan.tunings[0].center_hz, retune_s=RETUNE_S, stale_s=STALE_S, seed=seed)
    scanner, decoder = Scanner(plan, "scan", tuner.tune, call_filter_for(None)), Decoder()
    blocks = (tuner.read(round(BLOCK_S * plan.rate_hz)) for _ in range(round(length_s / BLOCK_S)))
    bursts = [burst for block in blocks for burst in scanner.feed(block)] + scanner.finish()
    return [outcome for outcome in map(decoder.decode, bursts) if isinstance(outcome, Reception)]
