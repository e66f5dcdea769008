"""Lets a burst choose the model that fits it, and reads it under that model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dscwatch.modem.arrays import TINY, Real, power
from dscwatch.modem.burst import MARGIN_BITS, Signal
from dscwatch.modem.detection.phasing_words import steadied
from dscwatch.modem.reading import fm
from dscwatch.modem.reading.soft.likelihood import SURELY_CALL, UNSURE_PATH, Match, Path
from dscwatch.modem.reading.soft.models import FmModel, Keying, Model, ToneModel
from dscwatch.modem.reading.soft.track import Track, acquire, follow
from dscwatch.modem.words import PHASING_SLOTS, PHASING_SPAN_BITS, PHASING_SYMBOLS
from dscwatch.protocol.bands import Band
from dscwatch.protocol.symbols import WORD_BITS

HF_SPREADS_HZ = (0.0, -2.0, 2.0, -4.0, 4.0, -6.0, 6.0)
TILTS_DB = (0.0, -2.5, 2.5, -5.0, 5.0)
STEADY_PATH, RAYLEIGH_PATH = Path(0.02), Path(1.0)
PATHS = (STEADY_PATH, UNSURE_PATH, RAYLEIGH_PATH, Path(0.1, memory_slots=3), Path(0.3, memory_slots=1.5))
VHF_PATHS = (Path(0.05), Path(0.1, memory_slots=2))  # even in a swell, a word is over before it can fade
FM_INDEXES = (2.0, 1.0, 1.5, 2.5)  # ATIS uses 1
FM_DEVIATIONS_HZ = (2100.0, 2800.0, 3500.0, 4300.0)
# Noise that the phasing search picked has odds near 0, and the weakest call worth reading about 20.
LEAST_PHASING_ODDS = 8.0
SLIPS = (0, -2, 2, -4, 4)  # in slots
SECOND_OPINION_DB = 7.0  # below this, only the best model has a chance
LOUDEST_SLOT = 2.0  # times the usual energy; a slot of a fading call that is louder has enough to spare
GOOD_FIT = 0.7  # of the carrier's power; a model that explains this much knows better than a discriminator


@dataclass(frozen=True)
class SoftFrame:
    odds: Real  # [slot, word], natural logarithms
    snr_db: float  # Eb/N0
    offset_hz: float  # from the channel
    slip_slots: int  # how much later than the burst the call begins
    power: float  # of the signal that the model explains
    splices: tuple[int, ...] = ()  # the words that did not follow on from the one before
    clock_error: float = 0.0


def read_softly(signal: Signal) -> Iterator[SoftFrame]:
    """The likeliest reading, then, for a strong burst that fits no model well, one that assumes less."""
    best = _read(signal)
    if best:
        yield best
    if signal.mode.fm and best and best.snr_db > SECOND_OPINION_DB and not _fits_well(best, signal):
        second = _read(fm.demodulate(signal))
        if second:
            yield replace(second, snr_db=best.snr_db, offset_hz=best.offset_hz)


def _fits_well(frame: SoftFrame, signal: Signal) -> bool:
    return frame.power > GOOD_FIT * fm.carrier_and_noise_power(signal)[0]


def _families(signal: Signal) -> list[list[Model]]:
    mode, inverted = signal.mode, signal.inverted
    if mode.fm:
        phase_modulated = [FmModel(mode, inverted, index=index) for index in FM_INDEXES]
        return [
            [*phase_modulated, *(FmModel(mode, inverted, deviation_hz=hertz) for hertz in FM_DEVIATIONS_HZ)]
        ]
    spreads_hz = HF_SPREADS_HZ if mode.band is Band.HF else HF_SPREADS_HZ[:1]
    return [
        [
            ToneModel(mode, inverted, keying, hertz)
            for hertz in spreads_hz[: 1 if keying in (Keying.BITWISE, Keying.FLUTTERING) else None]
        ]
        for keying in Keying
        if mode.band is Band.HF or keying is not Keying.FLUTTERING
    ]


def _levelled(signal: Signal) -> Signal:
    """With its loudest slots turned down, lest whatever made them loud choose the model and the track."""
    first, width = (bits * signal.mode.samples_per_bit for bits in (MARGIN_BITS, WORD_BITS))
    samples = signal.samples.copy()
    slots = samples[first : first + signal.slots * width].reshape(-1, width)
    energies = power(slots).sum(axis=1)
    most = LOUDEST_SLOT * max(np.median(energies[SURELY_CALL]), np.median(energies[PHASING_SLOTS])) + TINY
    slots *= np.sqrt(most / np.maximum(energies, most))[:, None]
    return replace(signal, samples=samples)


def _read(signal: Signal) -> SoftFrame | None:
    signal = _levelled(signal)
    tried = [
        (version, model, track, _match(version, model, track))
        for version in (steadied(signal) if signal.mode.fm else [signal])
        for model, track in acquire(version, _families(version))
    ]
    signal, model, track, match = (
        max(tried, key=lambda each: each[3].evidence(_first_guess(each[1]))) if len(tried) > 1 else tried[0]
    )
    # Beyond a splice in the phasing, its words are out of place and tell nothing against it.
    worst = -0.5 if any(word * WORD_BITS < PHASING_SPAN_BITS for word in signal.splices) else -2.0
    if max(_phasing_odds(match.odds(_first_guess(model)), worst).values()) < LEAST_PHASING_ODDS:
        return None
    for _ in range(3 if signal.mode.fm else 2):
        before, track = track, follow(signal, model, track, match)
        match = _match(signal, model, track)
        moved_hz = np.ptp(track.offsets_hz - before.offsets_hz)
        if np.ptp(track.delays - before.delays) < 3 and moved_hz < signal.mode.band.baud / 30:
            break
    observation = match.observation
    if isinstance(model, ToneModel) and model.keying is not Keying.FLUTTERING:
        tilted = [replace(model, tilt_db=tilt_db) for tilt_db in TILTS_DB]
        model = max(tilted, key=lambda each: Match.of(observation, each.templates).evidence(STEADY_PATH))
        match = Match.of(observation, model.templates)
    path = max(VHF_PATHS if signal.mode.fm else PATHS, key=match.evidence)
    odds = match.odds(path, model.pattern_fits(observation))
    snr_db = 10 * math.log10(match.word_energy / WORD_BITS / match.noise)
    by_slip = _phasing_odds(odds, worst)
    slip = max(by_slip, key=by_slip.__getitem__)
    offset_hz = signal.tuning_hz + float(track.offsets_hz[SURELY_CALL].mean())
    explained = match.word_energy / (WORD_BITS * signal.mode.samples_per_bit)
    splices = tuple(word - slip for word in signal.splices)
    return SoftFrame(slipped(odds, slip), snr_db, offset_hz, slip, explained, splices, signal.clock_error)


def _first_guess(model: Model) -> Path:
    fluttering = isinstance(model, ToneModel) and model.keying is Keying.FLUTTERING
    return RAYLEIGH_PATH if fluttering else UNSURE_PATH


def _phasing_odds(odds: Real, worst_word: float) -> dict[int, float]:
    """For each slip. Read a pair late, a call whose address begins with 00 would lose it and still check."""
    return {
        slip: float(slipped(odds[:24], slip)[PHASING_SLOTS, PHASING_SYMBOLS].clip(worst_word).sum())
        for slip in SLIPS
    }


def slipped(odds: Real, slots: int) -> Real:
    return odds[slots:] if slots >= 0 else np.pad(odds, ((-slots, 0), (0, 0)))


def _match(signal: Signal, model: Model, track: Track) -> Match:
    return Match.of(model.observe(track.slots(signal)), model.templates)
