"""The noise blanker: turns a sample down by as much as it is louder than its surroundings."""

from dataclasses import dataclass

import numpy as np

from dscwatch.modem.arrays import TINY, Real, Samples, power

LEAST_WEIGHT = 1e-6
# Times the median power of one sample. Noise does it once in ten million, real noise having the longer tail.
IMPULSE_ABOVE_MEDIAN = {True: 24.0, False: 64.0}  # by whether the samples are complex
GLANCE_STRIDE = 7


@dataclass(frozen=True)
class Blanker:
    spread: int  # samples over which loudness is taken
    limit: float  # times the usual loudness
    trigger: float = 0.0  # likewise: unless some sample is this loud too, none is turned down
    usual_share: float = 1 / 3  # the quantile that is usual; a call that has just begun lifts the rest
    steepness: int = 1  # 2 leaves a loud sample quieter than the noise
    memory: int = 0  # samples, whose median is usual if it is more

    def weights(self, samples: Samples, block: int = 0, earlier: Samples | None = None) -> Real | None:
        """None if nothing is too loud. With a `block`, whatever lasts that many samples is left alone."""
        loudness = self._loudness(samples)
        usual = self._usual(loudness, min(block or len(loudness), len(loudness)))
        if self.memory and earlier is not None:
            recent = self._loudness(np.concatenate([earlier, samples])[-self.memory :])
            usual = np.maximum(usual, _quantile(recent, 0.5))
        if (loudness <= max(self.limit, self.trigger) * usual).all():
            return None
        limit = self.limit * usual + np.float32(TINY)
        weights: Real = np.maximum((limit / np.maximum(loudness, limit)) ** self.steepness, LEAST_WEIGHT)
        return weights

    def _loudness(self, samples: Samples) -> Real:
        return np.convolve(power(samples), np.ones(self.spread, np.float32), "same")

    def _usual(self, loudness: Real, block: int) -> Real:
        """The greatest of each sample's block and its two neighbours, which keeps a call's edges."""
        if block == len(loudness):
            return _quantile(loudness, self.usual_share)
        count = -(-len(loudness) // block)
        whole = np.concatenate([loudness[: (count - 1) * block], loudness[-block:]]).reshape(count, block)
        levels = np.pad(_quantile(whole, self.usual_share), 1)
        usual: Real = np.repeat(np.maximum(levels[1:-1], np.maximum(levels[:-2], levels[2:])), block)
        return usual[: len(loudness)]


# Sparks and mains buzz, while they are still short: the channel filter would smear them.
IMPULSES = Blanker(spread=3, limit=4.0, usual_share=0.5, steepness=2)
# Lightning. Noise passes the limit a few times in a hundred, and then loses little.
HF_STATIC = Blanker(spread=9, limit=3.0, memory=1600)
VHF_STATIC = Blanker(spread=11, limit=3.5)
# Noise passes the trigger in one dwell of some tens.
DWELL_STATIC = Blanker(spread=9, limit=2.5, trigger=5.5, steepness=2)


def without_impulses(samples: Samples, block: int) -> Samples | None:
    """None if there are none, which a glance can mostly tell."""
    powers = power(samples)
    usual = _quantile(powers[:: GLANCE_STRIDE if len(powers) > 1000 else 1], 0.5)
    if (
        len(powers) < IMPULSES.spread
        or powers.max() <= IMPULSE_ABOVE_MEDIAN[np.iscomplexobj(samples)] * usual
    ):
        return None
    weights = IMPULSES.weights(samples, block)
    return None if weights is None else samples * weights


def _quantile(values: Real, share: float) -> Real:
    """Along the last axis."""
    place = int(share * values.shape[-1])
    return np.partition(values, place)[..., place]
