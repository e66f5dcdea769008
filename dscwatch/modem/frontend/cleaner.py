"""All that is taken out of a channel's baseband before it is searched."""

from collections.abc import Sequence

import numpy as np

from dscwatch.modem.arrays import TINY, Complex
from dscwatch.modem.frontend.carriers import CarrierRemover
from dscwatch.modem.modes import Mode

USUAL_BITS = 6000  # how slowly the channel's power is followed
RISEN = 1.5  # times the usual: a call that adds less is lost in the interference, but for the cleaner
MUCH_TAKEN = 1.5  # times the power that is left; the blanker never takes so much from plain noise


class Cleaner:
    def __init__(self, mode: Mode, carriers_hz: Sequence[float] = ()) -> None:
        self._mode, self._carriers = mode, CarrierRemover(mode, carriers_hz)
        self._earlier: Complex = np.zeros(0, np.complex64)
        self._usual_energy = TINY
        self.energies = (TINY, TINY, TINY)  # of the last step: as it came, less carriers, less crashes too

    @property
    def may_have_taken_call(self) -> bool:
        took_much = self._carriers.lines.filtering or self.energies[0] > MUCH_TAKEN * self.energies[-1]
        return took_much and self.energies[0] > RISEN * self._usual_energy

    def feed(self, step: Complex, call_tones_hz: Sequence[float] = (), *, quiet: bool = False) -> Complex:
        """In a step that is known to be `quiet`, only lines are looked for."""
        cleaned = notched = self._carriers.feed(step, call_tones_hz, quiet=quiet)
        if not quiet and (blanker := self._mode.static):
            if (weights := blanker.weights(notched, earlier=self._earlier)) is not None:
                cleaned = notched * weights
                self._carriers.lines.forget(notched - cleaned)
            if blanker.memory:
                self._earlier = np.concatenate([self._earlier, notched])[-blanker.memory :]
        self.energies = (energy(step), energy(notched), energy(cleaned))
        self._usual_energy += (self.energies[0] - self._usual_energy) * self._mode.step_bits / USUAL_BITS
        self._usual_energy = min(self._usual_energy, self.energies[0])
        return cleaned


def energy(samples: Complex) -> float:
    return float(np.vdot(samples, samples).real) + TINY
