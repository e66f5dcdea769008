"""From a word's match with a slot to the odds that it was sent."""

from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import TINY, Real, log_mean_exp, power, total
from dscwatch.modem.reading.soft import tone_phase
from dscwatch.modem.reading.soft.foreign import log_odds_of_foreign, log_ratio_of_patterns
from dscwatch.modem.reading.soft.models import Observation, Templates
from dscwatch.modem.words import IN_CODE, PHASING_SLOTS, PHASING_SYMBOLS

# No model is exact, and at high levels the exact arithmetic would trust it too far. So a word is never taken
# to be more than this far above the noise, and any slot may be something else altogether, or nothing.
MOST_WORD_SNR = 300.0
CHANCE_OF_GARBAGE, CHANCE_OF_DROPOUT = 2e-4, 1e-2
BEST_OF_NOISE = 4.0  # what picking the best of 128 words adds to a weak slot's energy, in noise densities
LOCAL_NOISE_DOUBT = 0.65  # a slot's own noise counts once it is 2.3 deviations above the usual
SURELY_CALL = slice(10, 52)  # slots that all but the shortest calls fill
FAINTEST = 2.0  # in noise densities: a fade's depth cannot be measured beyond this
FOREIGN_WORD_ODDS = -2.0  # a foreign slot favours no word, and counts as not heard
COST_OF_OWN_STRENGTH = 3.0  # for picking it after the event


@dataclass(frozen=True)
class Path:
    """How the strength of the words varies."""

    fading: float  # the share of a word's power that cannot be foretold
    memory_slots: float = 0.0  # how far its neighbours foretell the rest; if 0, the whole call does


UNSURE_PATH = Path(0.3)  # never far wrong


@dataclass(frozen=True)
class Match:
    """Every word against every slot, under one model."""

    energies: Real  # [slot, word, piece or guess]
    templates: Templates
    observation: Observation
    slot_strength: Real  # the energy of each slot's best word, less the noise in it
    slot_noise: Real  # the density that each slot's best word leaves unexplained
    noise: float
    word_energy: float

    @classmethod
    def of(cls, observation: Observation, templates: Templates) -> "Match":
        words, pieces, features = templates.conjugates.shape
        flat = power(observation.features @ templates.conjugates.reshape(-1, features).T)
        energies = flat.reshape(-1, words, pieces)
        fits, free = (energies.max(axis=-1), 1) if templates.guesses else (total(energies), pieces)
        best = fits.max(axis=1)
        slot_noise = np.maximum(
            (observation.energy - best) / (observation.dimensions - free), best / MOST_WORD_SNR
        )
        floor = float(best.max()) / MOST_WORD_SNR**2 + TINY
        # The lower quartile, as a poor fit adds to the loud slots; then scaled up to noise's mean.
        ranked = np.sort(slot_noise[SURELY_CALL])
        noise = max(
            float(ranked[len(ranked) // 4]) / (1 - 0.7 / (observation.dimensions - free) ** 0.5), floor
        )
        known = float(fits[PHASING_SLOTS, PHASING_SYMBOLS].mean()) - free * noise
        strength = best - (free + BEST_OF_NOISE) * noise
        word_energy = max(known, float(strength[SURELY_CALL].mean()), noise)
        return cls(energies, templates, observation, strength, slot_noise, noise, word_energy)

    def log_ratios(self, path: Path, noise: Real, slots: slice = slice(None)) -> Real:
        """[slot, word]: the log-likelihood of each word, over that of noise alone."""
        pieces = self._log_pieces(path, noise, slots)
        return log_mean_exp(pieces) if self.templates.guesses else total(pieces)

    def _log_pieces(self, path: Path, noise: Real, slots: slice = slice(None)) -> Real:
        """A piece's phase is unknown and its amplitude Rician."""
        noise = noise.astype(np.float32)[:, None, None]
        snr = self.templates.shares * (self._strengths(path)[slots, None, None] / noise)
        varying, steady, heard = path.fading * snr, (1 - path.fading) * snr, self.energies[slots] / noise
        spread = 1 + varying
        pieces: Real = heard * (varying / spread) - (steady / spread + np.log(spread))
        if path.fading < 1:
            pieces += log_i0(np.sqrt(heard * (4 * steady / spread**2)))
        return pieces

    def _strengths(self, path: Path) -> Real:
        """Each word's energy, as its neighbours foretell it: a slot must not vouch for itself."""
        if not path.memory_slots:
            return np.full(len(self.slot_strength), self.word_energy, np.float32)
        places = np.arange(len(self.slot_strength))
        weights = np.exp(-((np.subtract.outer(places, places) / path.memory_slots) ** 2) / 2)
        np.fill_diagonal(weights, 0)
        strengths: Real = np.maximum(
            weights @ self.slot_strength / weights.sum(axis=1), FAINTEST * self.noise
        )
        return strengths.astype(np.float32)

    def evidence(self, path: Path) -> float:
        """The log-likelihood of the call's slots, by which models are compared."""
        ratios = self.log_ratios(path, np.array([self.noise]), slice(SURELY_CALL.stop))
        by_slot = log_mean_exp(ratios)
        by_slot[PHASING_SLOTS] = ratios[PHASING_SLOTS, PHASING_SYMBOLS]
        by_slot = np.maximum(by_slot, np.log(CHANCE_OF_DROPOUT))
        dimensions = self.observation.dimensions
        noise_alone = -self.observation.energy[: len(by_slot)] / self.noise - dimensions * np.log(self.noise)
        return float((by_slot + noise_alone).sum())

    def odds(self, path: Path, pattern_fits: Real | None = None) -> Real:
        """[slot, word]: the log-odds of each word, against an even chance of any word or of none."""
        noise = np.maximum(self.noise, LOCAL_NOISE_DOUBT * self.slot_noise)
        if pattern_fits is not None and self.templates.tone_turns is not None:
            guesses = self._log_pieces(path, noise)
            ratios = log_mean_exp(guesses + tone_phase.log_priors(guesses, self.templates.tone_turns))
        else:
            ratios = self.log_ratios(path, noise)
        any_word = log_mean_exp(ratios)
        heard = np.logaddexp(any_word, np.log(CHANCE_OF_DROPOUT))
        otherwise = np.logaddexp(any_word + np.log(CHANCE_OF_GARBAGE), np.log(CHANCE_OF_DROPOUT))
        odds: Real = np.logaddexp(ratios, otherwise[:, None]) - np.logaddexp(any_word, 0)[:, None] + np.log(2)
        if pattern_fits is None:
            return odds
        foreign = log_odds_of_foreign(self._log_foreign(pattern_fits, noise, any_word) - heard, SURELY_CALL)
        either: Real = np.logaddexp(odds, foreign[:, None] + FOREIGN_WORD_ODDS)
        either -= np.logaddexp(0, foreign)[:, None]
        return either

    def _log_foreign(self, pattern_fits: Real, noise: Real, any_word: Real) -> Real:
        """[slot]: the log-likelihood of any keying, at the call's strength or at whatever suits it best."""
        pieces = 1 if self.templates.guesses else self.energies.shape[-1]
        if self.templates.guesses:  # patterns are tried at other phases than words, so the two are levelled
            gaps = self.energies.max(axis=(1, 2)) - pattern_fits[:, IN_CODE].max(axis=1)
            pattern_fits = pattern_fits + gaps[:, None]
        heard = pattern_fits / noise.astype(np.float32)[:, None]
        snr = np.maximum(heard.max(axis=1) - BEST_OF_NOISE - pieces, 1) / pieces
        merits = heard * (snr / (1 + snr))[:, None]
        own_strength = log_mean_exp(merits) - pieces * np.log1p(snr) - COST_OF_OWN_STRENGTH
        foreign: Real = np.maximum(any_word + log_ratio_of_patterns(merits), own_strength)
        return foreign


def log_i0(x: Real) -> Real:
    """The logarithm of the Bessel function, within 0.05, and quick."""
    root = np.sqrt(1 + x * x)
    approximate: Real = root - 1 - np.log(1 + 0.96 * (root - 1)) / 2 + 0.06 * (root - 1) / (root + 1)
    return approximate
