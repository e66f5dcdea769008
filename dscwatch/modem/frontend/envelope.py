"""Hears what lies under a strong signal of steady amplitude, such as a stuck microphone."""

import numpy as np

from dscwatch.modem.arrays import TINY, Complex, Real
from dscwatch.modem.frontend.blanker import without_impulses
from dscwatch.modem.modes import Mode

BLOCK_BITS = 20
STEADY = 0.4  # between the envelope's quartiles, over its median: 0.77 on noise, this at 7 dB above it
REMEMBERED_BITS = 1200  # a call nearly as strong unsteadies the envelope while it lasts


class SteadySignal:
    def __init__(self, mode: Mode) -> None:
        self._mode, self._block = mode, BLOCK_BITS * mode.samples_per_bit
        self._amplitude, self._unsteady_bits = 0.0, REMEMBERED_BITS
        self.present = False

    def note(self, step: Complex) -> None:
        lower, usual, upper = self._quartiles(np.abs(step))
        steady = upper - lower < STEADY * usual
        self._unsteady_bits += self._mode.step_bits
        if steady.any():
            self._amplitude, self._unsteady_bits = float(usual[steady].min()), 0
        self.present = self._unsteady_bits < REMEMBERED_BITS and usual.max() > self._amplitude / 2

    def under(self, samples: Complex) -> Complex:
        """The weaker signal moves the stronger's envelope, in step with its phase. So does a spark."""
        envelope = np.abs(samples)
        usual = np.repeat(self._quartiles(envelope)[1], self._block)
        under: Complex = samples * np.where(
            usual > self._amplitude / 2, 2 * (1 - usual / (envelope + TINY)), np.float32(1)
        )
        blanked = without_impulses(under, self._block)
        return under if blanked is None else blanked

    def _quartiles(self, envelope: Real) -> Real:
        """[quartile, block]. Sparks would move a mean."""
        ranked = np.sort(envelope.reshape(-1, self._block), axis=1)
        return ranked[:, self._block // 4 :: self._block // 4].T
