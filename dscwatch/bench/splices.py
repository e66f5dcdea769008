"""Alerts and relays through splices and wrong clocks. None may be trusted and wrong."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from dscwatch.bench.channels import cut_out, tuning
from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scenes import received
from dscwatch.bench.scoring import Progress, in_processes, seeded, undamaged
from dscwatch.bench.traffic import random_alert, random_relay
from dscwatch.decoder.decoder import Decoder, Outcome
from dscwatch.modem import transmitter
from dscwatch.modem.arrays import Complex
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Call, parse_call
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import WORD_BITS

CALLS = 20_000
# At the modem's own rates, as a channel filter from a higher one would be most of the cost.
FORMS = {
    "VHF IQ": replace(CONDITIONS["vhf-iq"], rate_hz=24_000),
    "VHF audio": replace(CONDITIONS["vhf-audio"], rate_hz=9600),
    "MF/HF": replace(CONDITIONS["hf-steady"], iq=True, rate_hz=1600),
}
WEAK_DB, STRONG_DB = (3.0, 12.0), (14.0, 30.0)
SHORT_BITS, LONG_BITS = (0.5, 30.0), (30.0, 200.0)  # a character's two copies are 40 bits apart
MOST_CLOCK_ERROR = 0.013
_ROW = "{:<30}{:>7}{:>8}{:>9}{:>7}{:>13}{:>16}"

Splice = Callable[[Complex, int, int], Complex]  # of a wave, at a sample, by so many


def doubled(wave: Complex, at: int, count: int) -> Complex:
    return np.concatenate([wave[: at + count], wave[at:]])


def zeroed(wave: Complex, at: int, count: int) -> Complex:
    return np.concatenate([wave[:at], np.zeros(count, wave.dtype), wave[at + count :]])


def padded(wave: Complex, at: int, count: int) -> Complex:
    return np.insert(wave, at, np.zeros(count, wave.dtype))


def stale(wave: Complex, at: int, count: int) -> Complex:
    """The buffer before is given again in its place."""
    return np.concatenate([wave[:at], wave[max(0, at - count) : at], wave[at + count :]])


SPLICES: tuple[Splice, ...] = (cut_out, cut_out, doubled, zeroed, padded, stale)


@dataclass(frozen=True)
class Impairment:
    splices: int = 0
    bits: tuple[float, float] = SHORT_BITS
    wrong_clock: bool = False


FAULTS = {
    "one short splice": Impairment(1),
    "one long splice": Impairment(1, LONG_BITS),
    "three short splices": Impairment(3),
    "a wrong clock": Impairment(wrong_clock=True),
    "a splice and a clock": Impairment(1, wrong_clock=True),
}


@dataclass(frozen=True)
class SpliceResult:
    fault: str
    strong: bool
    marks: dict[bool, set[str]]  # by whether the decoder was strict
    where: str


def measure(calls: int, seed: int, progress: Progress, jobs: int | None = None) -> Iterator[str]:
    tallies = defaultdict[str, Counter[str]](Counter)
    for done, verdict in enumerate(in_processes(judge, [(seed, n) for n in range(calls)], jobs), 1):
        progress("spliced calls", done / calls)
        rows = (f"{verdict.fault}, {'strong' if verdict.strong else 'weak'}", "in all")
        for row, strict in (*((each, False) for each in rows), ("in all, with --strict", True)):
            tallies[row].update(["sent", *verdict.marks[strict]])
        if any("wrong" in marks for marks in verdict.marks.values()):
            yield f"Trusted and wrong: {verdict.where}"
    columns = ("sent", "right", "damaged", "lost", "wrong digit", "trusted, wrong")
    yield _ROW.format("", *columns)
    for row, tally in sorted(tallies.items(), key=lambda each: (each[0].startswith("in all"), each[0])):
        yield _ROW.format(row, *(tally[each.removeprefix("trusted, ")] for each in columns))


def judge(trial: tuple[int, int]) -> SpliceResult:
    """One call, by its seed and number."""
    rng = seeded(trial[0], "splices", trial[1])
    form, fault = str(rng.choice(list(FORMS))), str(rng.choice(list(FAULTS)))
    condition, strong = FORMS[form], bool(rng.integers(2))
    call = blind_call(rng, condition.band)
    clock = 1 + FAULTS[fault].wrong_clock * rng.uniform(-1, 1) * MOST_CLOCK_ERROR
    bits = transmitter.call_bits(call, condition.band, dots=2 * WORD_BITS)
    wave = condition.sender(bits, condition.band, condition.rate_hz * clock, rng)
    wave = wave * tuning(len(wave), condition.rate_hz, rng.uniform(-1, 1) * condition.mistuned_hz)
    lead = 10 * WORD_BITS * condition.rate_hz // condition.band.baud
    ebn0_db = rng.uniform(*(STRONG_DB if strong else WEAK_DB))
    samples = received(np.pad(wave, (lead, len(wave) // 2)), condition, ebn0_db, rng)
    for _ in range(FAULTS[fault].splices):
        count = round(_splice_bits(FAULTS[fault].bits, rng) * len(wave) / len(bits))
        samples = SPLICES[rng.integers(len(SPLICES))](
            samples, lead + int(rng.integers(len(wave) - count)), count
        )
    modem = FixedModem(condition.stream, "bench")
    decoder, by_flow, by_recovery = Decoder(), [], []
    for burst in modem.feed(samples) + modem.finish():
        by_flow.append(read := decoder.read(burst))  # all that --strict does
        by_recovery.append(decoder.recover(burst, read) if decoder.may_improve(burst, read) else read)
    marks = {True: _marks(call, by_flow), False: _marks(call, by_recovery)}
    return SpliceResult(fault, strong, marks, f"call {trial[1]}, {form} at {ebn0_db:.1f} dB, {fault}")


def blind_call(rng: np.random.Generator, band: Band) -> Call:
    """An alert or a relay, rich in what the ECC is blind to: 00, and equal pairs."""
    call = (random_alert, random_relay)[rng.integers(2)](rng, band)
    symbols = list(call.symbols)
    for field, span in call.layout.spans():
        for at in range(span.start + 1, span.stop):
            if field.width > 1 and rng.random() < 0.35:
                symbols[at] = 0 if rng.random() < 0.6 else symbols[at - 1]
    return parse_call(symbols)


def _splice_bits(limits: tuple[float, float], rng: np.random.Generator) -> float:
    """A third are whole pairs of words, which leave the timing as it was."""
    bits = rng.uniform(*limits)
    return max(1, round(bits / 20)) * 20 if rng.random() < 1 / 3 else bits


def _marks(sent: Call, outcomes: list[Outcome]) -> set[str]:
    heard = [each for each in outcomes if isinstance(each, Reception)]
    trusted = [each.call for each in undamaged(heard)]
    damaged = [each.call for each in heard if each.integrity is Integrity.DAMAGED]
    right = any(each.symbols == sent.symbols for each in trusted)
    sounds = any(each.is_distress for each in damaged)
    pairs = (pair for each in damaged for pair in zip(each.symbols, sent.symbols, strict=False))
    marks = {
        "right": right,
        "damaged": sounds and not right,
        "lost": not (right or sounds),
        "wrong digit": any(shown not in (own, None) for shown, own in pairs),
        "wrong": any(each.symbols != sent.symbols or each.expansion for each in trusted),
    }
    return {mark for mark, earned in marks.items() if earned}
