"""Tells, for almost no CPU, whether a wide channel holds anything but its usual noise.

A weak FM call lasts hundreds of bits, so it shows in the channel's energy well before it can be read. It also
makes each sample more like the one before, which a radio's gain control cannot hide.
"""

from collections import deque
from statistics import median

import numpy as np

from dscwatch.modem.arrays import TINY, Complex

USUAL_STEPS = 50  # their median is usual: twice as long as an attempt
FEWEST_STEPS = 3
# In deviations of noise, which passes each in 1 step of 300. A call at 2.5 dB moves both by about 5.
ENERGY_RISE, CORRELATION_CHANGE = 3.0, 2.5
SILENT = 1e-5  # of the usual energy: more than any change of gain takes away


class NoiseSquelch:
    def __init__(self) -> None:
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=USUAL_STEPS)
        self._usual: tuple[float, complex] | None = None
        self._last = 0.0, 0j

    def change(self, step: Complex) -> float:
        """The squelch is open above 1."""
        energy, correlation = self._last = _measured(step)
        if self._usual is None:
            return np.inf
        usual_energy, usual_correlation = self._usual
        if energy < SILENT * usual_energy:
            return 0.0
        moved = abs(correlation - usual_correlation) / CORRELATION_CHANGE
        return float(max((energy / usual_energy - 1) / ENERGY_RISE, moved) * len(step) ** 0.5)

    def learn_last(self) -> None:
        """The step that was last judged counts toward what is usual."""
        energy, correlation = self._last
        self._recent.append((energy + TINY, correlation.real, correlation.imag))
        if len(self._recent) >= FEWEST_STEPS:
            energy, real, imaginary = map(median, zip(*self._recent, strict=True))
            self._usual = energy, complex(real, imaginary)


def _measured(step: Complex) -> tuple[float, complex]:
    energy = float(np.vdot(step, step).real)
    return energy, complex(np.vdot(step[:-1], step[1:])) / (energy + TINY)
