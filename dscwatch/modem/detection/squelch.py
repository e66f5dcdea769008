"""Tells, for almost no CPU, whether a wide channel holds anything but its usual noise.

A weak FM call lasts hundreds of bits, so it shows in the channel's energy well before it can be read. It also
makes each sample more like the one before, which a radio's gain control cannot hide.
"""

from collections import deque
from statistics import median

import numpy as np

from dscwatch.modem.arrays import Complex

USUAL_STEPS = 50  # their median is usual: twice as long as an attempt
FEWEST_STEPS = 3
# In deviations of noise, which passes each in 1 step of 300. A call at 2.5 dB moves both by about 5.
ENERGY_CHANGE, CORRELATION_CHANGE = 3.0, 2.5


class NoiseSquelch:
    def __init__(self) -> None:
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=USUAL_STEPS)
        self.change = np.inf  # in the last step: the squelch is open above 1

    def note(self, step: Complex) -> None:
        energy, correlation = float(np.vdot(step, step).real), complex(np.vdot(step[:-1], step[1:]))
        if len(self._recent) >= FEWEST_STEPS:
            usual, real, imaginary = map(median, zip(*self._recent, strict=True))
            moved = max(
                abs(energy - usual) / ENERGY_CHANGE,
                abs(correlation - complex(real, imaginary)) / CORRELATION_CHANGE,
            )
            self.change = moved * len(step) ** 0.5 / usual if usual else np.inf
        self._recent.append((energy, correlation.real, correlation.imag))
