"""An energy detector: notices, for little CPU, where near a VHF channel there is more than noise."""

from collections import deque
from typing import NamedTuple

import numpy as np

from dscwatch.modem.arrays import TINY, Real, Samples, power
from dscwatch.modem.fourier import fft
from dscwatch.modem.frontend.blanker import without_impulses
from dscwatch.modem.frontend.channeliser import coarse_decimator

LOOK_S, CALL_S = 0.032, 0.4  # the looks within the shortest call's time are added up
RATE_HZ = 60_000  # or more: room for a filter that need not be sharp
CALL_WIDTH_HZ, STEP_HZ = 6800, 850
SKIRT_HZ = 14_000  # a strong call's sidebands lift the places this far from it
# Of one look, over the usual; n looks need 1 / √n of it. A call at an Eb/N0 of 2.5 dB adds 0.28.
RISE = 0.35
STRONG_RISE = 0.7  # a call at about 7 dB
OCCUPIED = 1.5  # times the noise elsewhere: a steady signal or a spur, beside which a rise may not show
USUAL_LOOKS = 64  # their lower quartile is usual, which one attempt after another does not move
IMPULSE_S = 0.005


class Rise(NamedTuple):
    offset_hz: float
    strong: bool


class EnergyDetector:
    """Watches `reach_hz` either side of `center_hz`. Frequencies are offsets in the stream."""

    def __init__(self, rate_hz: float, center_hz: float, reach_hz: float) -> None:
        factor = max(1, int(rate_hz // RATE_HZ))
        length, edge_hz = round(rate_hz / factor * LOOK_S / 64) * 64, reach_hz + CALL_WIDTH_HZ / 2
        self._decimator = coarse_decimator(rate_hz, factor, center_hz, edge_hz, edge_hz, iq=True)
        self.look_length, self._impulse_block = length * factor, round(rate_hz / factor * IMPULSE_S)
        steps = np.arange(-(reach_hz // STEP_HZ), reach_hz // STEP_HZ + 1) * STEP_HZ
        self._offsets_hz: Real = center_hz + steps
        edges_hz = np.add.outer([-CALL_WIDTH_HZ / 2, CALL_WIDTH_HZ / 2], steps)
        edges = np.rint(edges_hz * factor / rate_hz * length).astype(int)
        self._bins = np.arange(edges.min(), edges.max() + 1) % length
        self._edges = edges - edges.min()
        self._levels, self._looks = np.zeros((USUAL_LOOKS, len(steps))), 0
        self._usual = self._levels[0]
        self._latest: deque[tuple[float, Real]] = deque()

    def look(self, chunk: Samples, now_s: float) -> list[Rise]:
        """Where the energy has risen, the most first."""
        level = self._levels[self._looks % USUAL_LOOKS] = self._measure(chunk[: self.look_length])
        self._looks += 1
        earlier = np.sort(self._levels[: self._looks], axis=0)
        self._usual = usual = earlier[(len(earlier) - 1) // 4]
        self._latest.append((now_s, level))
        while self._latest[0][0] <= now_s - 0.99 * CALL_S:
            self._latest.popleft()
        rise = sum(each for _, each in self._latest) / usual
        # Sparks and a change of gain lift every place alike.
        common = np.sort(rise)[len(rise) // 3]
        doubt = 1 / len(self._latest) + 1 / len(earlier)
        excess = usual * (rise - common * (1 + RISE * doubt**0.5))
        rises = []
        while excess[peak := excess.argmax()] > 0:
            rises.append(Rise(float(self._offsets_hz[peak]), bool(rise[peak] > common * (1 + STRONG_RISE))))
            excess[np.abs(self._offsets_hz - self._offsets_hz[peak]) <= SKIRT_HZ] = 0
        return rises

    def occupied_hz(self) -> list[float]:
        """Where a call would have more than noise beside it."""
        noise = np.sort(self._usual)[len(self._usual) // 4]
        occupied_hz: list[float] = self._offsets_hz[self._usual > OCCUPIED * noise].tolist()
        return occupied_hz

    def _measure(self, samples: Samples) -> Real:
        narrow = self._decimator.feed(samples)
        blanked = without_impulses(narrow, self._impulse_block)
        running = power(fft(narrow if blanked is None else blanked)[self._bins]).cumsum(dtype=float)
        level: Real = running[self._edges[1]] - running[self._edges[0]] + TINY
        return level
