"""The decoder tests of EN 300 338-1 §6.2.2 and §6.2.4, on simulated audio.

The test signal is a series of random calls. The symbol error rate is the share of their information
characters that come out wrong or not at all, so a missed call counts in full.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from dscwatch.bench.channels import amplitude
from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scenes import Scene, scenes
from dscwatch.bench.scoring import MODES, Progress, hear, seeded
from dscwatch.bench.sweep import crossing_db, decibels, difference_db
from dscwatch.bench.traffic import random_call
from dscwatch.modem import transmitter
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Band

LIMIT_SNR_DB, LIMIT_ERROR_RATE = 10.0, 0.01
LIMIT_RANGE_DB, CENTER_ERRORS_HZ = 10, (-20, 0, 20)
NOMINAL_PEAK = 0.25  # of full scale, for 0.775 V rms: a sound card set so that +10 dB does not clip
_SOUND_CARD_HZ, _FULL_SCALE = 24_000, 32767
_LOUDER_DB, _QUIETER_DB = range(0, 41, 10), range(0, -91, -10)


@dataclass(frozen=True)
class _Clauses:
    condition: str
    dynamic_range: str
    noise_immunity: str
    noise_band_hz: tuple[float, float]


_CLAUSES = {
    Band.VHF: _Clauses("vhf-audio", "§6.2.2.1 VHF", "§6.2.2.2 VHF", (300, 3000)),
    Band.HF: _Clauses("hf-steady", "§6.2.4.3 MF/HF", "§6.2.4.4 MF/HF", (1550, 1850)),
}


def measure(calls: int, seed: int, progress: Progress) -> Iterator[str]:
    for band, clauses in _CLAUSES.items():
        yield f"{clauses.dynamic_range} dynamic range: {_dynamic_range(band, seed, progress)}"
        for mode in MODES:
            snr_db = noise_immunity_db(band, mode, calls, seed, progress)
            yield (
                f"{clauses.noise_immunity} noise immunity, {mode}: "
                f"1 % of symbols lost at S/N {decibels(snr_db)} "
                f"(limit {LIMIT_SNR_DB:g} dB, margin {decibels(difference_db(LIMIT_SNR_DB, snr_db))})"
            )


def noise_immunity_db(band: Band, mode: str, calls: int, seed: int, progress: Progress) -> float | None:
    """The S/N, in the standard's noise bandwidth, at which the symbol error rate reaches its limit."""
    low_hz, high_hz = noise_band_hz = _CLAUSES[band].noise_band_hz
    condition = replace(CONDITIONS[_CLAUSES[band].condition], mistuned_hz=0, noise_band_hz=noise_band_hz)
    shares: dict[float, float] = {}

    def share_at(ebn0_db: float) -> float:
        errors = symbols = done = 0
        for scene in scenes(condition, ebn0_db, calls, seeded(seed, band, ebn0_db)):
            progress(f"{band.name} noise immunity, {mode}, Eb/N0 {ebn0_db:g} dB", done / calls)
            errors += symbol_errors(scene, strict=MODES[mode])
            symbols += sum(len(sent.call.symbols) for sent in scene.sent)
            done += len(scene.sent)
        return shares.setdefault(ebn0_db, 1 - errors / symbols)

    # As the standard has it: raise the noise from the limit until the error rate is exceeded.
    per_bit_db = 10 * math.log10((high_hz - low_hz) / band.baud)
    ebn0_db = math.ceil(LIMIT_SNR_DB + per_bit_db)
    while share_at(ebn0_db) >= 1 - LIMIT_ERROR_RATE:
        ebn0_db -= 1
    return difference_db(crossing_db(shares, 1 - LIMIT_ERROR_RATE), per_bit_db)


def symbol_errors(scene: Scene, *, strict: bool) -> int:
    heard = list(hear([scene.samples], scene.condition.stream, strict=strict))
    errors = 0
    for sent in scene.sent:
        copies = (each.call.symbols for each in heard if sent.start_s <= each.origin.offset_s < sent.end_s)
        right = (sum(a == b for a, b in zip(copy, sent.call.symbols, strict=False)) for copy in copies)
        errors += len(sent.call.symbols) - max(right, default=0)
    return errors


def _dynamic_range(band: Band, seed: int, progress: Progress) -> str:
    progress(f"{band.name} dynamic range", 0)
    rng = seeded(seed, band)
    quieter, louder = (
        list(takewhile(lambda level_db: is_flawless(band, level_db, rng), levels_db))
        for levels_db in (_QUIETER_DB, _LOUDER_DB)
    )
    if not (quieter and louder):
        return "fails at the nominal level"
    margin_db = min(-quieter[-1], louder[-1]) - LIMIT_RANGE_DB
    return (
        f"no errors from {quieter[-1]:+} to {louder[-1]:+} dB, in 16 bits and 10 dB steps "
        f"(limit ±{LIMIT_RANGE_DB} dB, margin {margin_db} dB)"
    )


def is_flawless(band: Band, level_db: float, rng: np.random.Generator) -> bool:
    """Whether a call at each centre frequency comes through a sound card, which rounds and clips."""
    calls = [random_call(rng, band) for _ in CENTER_ERRORS_HZ]
    pause = np.zeros(_SOUND_CARD_HZ // 2, np.float32)
    pieces = []
    for call, error_hz in zip(calls, CENTER_ERRORS_HZ, strict=True):
        audio = transmitter.audio(transmitter.call_bits(call, band), band, _SOUND_CARD_HZ, error_hz)
        steps = np.rint(np.clip(audio * NOMINAL_PEAK * amplitude(level_db), -1, 1) * _FULL_SCALE)
        pieces += [steps / _FULL_SCALE, pause]
    heard = hear(pieces, Stream(_SOUND_CARD_HZ, iq=False, band=band))
    return [each.call.symbols for each in heard] == [call.symbols for call in calls]
