"""Looks for dots in the latest moments of one channel, both as they came and cleaned."""

import numpy as np

from dscwatch.modem.arrays import Complex
from dscwatch.modem.detection.dots import LONGEST_SAMPLES, PROOF_BITS, Dots, fit_dots
from dscwatch.modem.frontend.carriers import LINE_SETTINGS
from dscwatch.modem.frontend.cleaner import energy
from dscwatch.modem.frontend.dwell_buffer import DwellBuffer, cleaned, find_lines, with_past
from dscwatch.modem.frontend.interference_meter import Energies
from dscwatch.protocol.bands import Band
from dscwatch.radio.scan.carrier_memory import CarrierMemory

RINGING_SAMPLES = 40  # of each visit, in which the channel filter still holds some of the last
FAR_NOISIER = 2.0


class PreambleDetector:
    def __init__(self) -> None:
        self._memory = CarrierMemory()
        self._carriers_hz: list[float] = []
        self.arrive()

    def arrive(self) -> None:
        self.recent: Complex = np.zeros(0, np.complex64)
        self._heard = 0
        self._clean: DwellBuffer | None = None

    def feed(self, baseband: Complex) -> None:
        self.recent = np.concatenate([self.recent, baseband])[-LONGEST_SAMPLES:]
        self._heard += len(baseband)
        self._clean = None

    def find_carriers(self) -> None:
        self._carriers_hz, self._clean = self._memory.visit(find_lines(self.recent[self._ringing :])), None

    def dots(self, bits: int = PROOF_BITS) -> list[Dots]:
        """Cleaning may harm dots, so they are fitted both ways. But a few carriers can pass for dots."""
        plain, clean = fit_dots(DwellBuffer(self.recent), bits), self._cleaned()
        if clean.weights is None:
            return [plain]
        fit = fit_dots(clean, bits)
        return [fit] if clean.carriers_hz and plain.noise > FAR_NOISIER * fit.noise else [plain, fit]

    def for_modem(self, proof: Dots) -> tuple[Complex, tuple[float, ...]]:
        """The samples to start a modem on, and the carriers in them. Any other lines were dots."""
        self._memory.forget_visit()
        if not proof.beside_carriers:
            self._carriers_hz = []
            return self.recent, ()
        clean = self._cleaned()
        return with_past(self.recent, clean, self._ringing, LINE_SETTINGS[Band.HF].window), clean.carriers_hz

    def learn_carriers(self) -> None:
        """What looks like dots has lasted too long to be a call's."""
        self._memory.learn(find_lines(self.recent))

    def energies(self) -> Energies:
        clean, steady = self._cleaned(), slice(self._ringing, None)
        return energy(self.recent[steady]), energy(clean.samples[steady]), energy(clean.weighed[steady])

    @property
    def _ringing(self) -> int:
        return max(0, RINGING_SAMPLES - (self._heard - len(self.recent)))

    def _cleaned(self) -> DwellBuffer:
        if self._clean is None:
            self._clean = cleaned(self.recent, self._carriers_hz, self._ringing)
        return self._clean
