"""Tells what kind of interference a channel suffers, and how much, from what its cleaners take out."""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from dscwatch.modem.arrays import TINY, Complex
from dscwatch.modem.frontend.cleaner import energy
from dscwatch.modem.frontend.envelope import BLOCK_BITS
from dscwatch.modem.frontend.interference import Interference, InterferenceKind
from dscwatch.modem.frontend.spectrum import spectrum_of
from dscwatch.modem.modes import Mode
from dscwatch.protocol.bands import Band

WINDOW_S = 8.0
WINDOW_VISITS = 20  # a visit is short, and most miss the crashes
LEAD_S = {Band.HF: 5.0, Band.VHF: 1.0}  # from a call's first dots until it is recognised
LASTING = 0.7  # of the window, which is more than a lead
LEAST_LIFT_DB = 2.0
RANGE_DB = 25.0  # under the worst kind, a figure may be only what its cleaner leaves
NOTICEABLE = 0.25  # of a step's clean energy; the cleaners take less from plain noise
FEWEST_CRASHES = 3  # a switch, or the start of a signal or of sparks, makes fewer
MODULATED = 3.0  # times the noise: so much is left of a steady signal that is more than a line

Energies = tuple[float, float, float]  # of a step: as it came, less its lines, and less its crashes too


class _Step(NamedTuple):
    """The noise's energy, and each kind's as a multiple of it, which a change of gain leaves alone."""

    noise: float
    impulses: float
    lines: float
    crashes: float
    steady: float


class InterferenceMeter:
    def __init__(self, mode: Mode, *, scanned: bool = False) -> None:
        """On a `scanned` channel each visit is one step."""
        step_s = mode.step_bits / mode.band.baud
        self._window = WINDOW_VISITS if scanned else round(WINDOW_S / step_s)
        self._lead = 0 if scanned else round(LEAD_S[mode.band] / step_s)
        self._mode = mode
        self._steps: deque[_Step] = deque(maxlen=self._window + self._lead)
        self._impulses, self._since_call = 0.0, 0

    def note_impulses(self, baseband: Complex, ratio: float) -> None:
        """`baseband` had `ratio` times its power before the channeliser blanked it."""
        if ratio > 1:
            self._impulses += energy(baseband) * (ratio - 1)

    def note(self, step: Complex, energies: Energies, under: Energies | None, *, call: bool) -> None:
        """`under` are the energies of what lies under a steady signal, if there is one."""
        impulses, self._impulses = self._impulses, 0.0
        if call:
            for _ in range(min(self._since_call, self._lead, len(self._steps))):
                self._steps.pop()
            self._since_call = 0
            return
        self._since_call += 1
        whole, notched, noise = energies
        lines, crashes, steady = whole - notched, notched - noise, 0.0
        if under and noise > MODULATED * (weaker := self._weaker(step)):
            noise, lines, crashes, steady = weaker, under[0] - under[1], 0.0, whole - weaker
            if lines > NOTICEABLE * weaker:
                noise = min(weaker, self._between_lines(step))
                lines = weaker - noise
        self._steps.append(_Step(noise, *(each / noise for each in (impulses, lines, crashes, steady))))

    def reading(self) -> tuple[Interference, ...]:
        """Each kind that matters, the worst first."""
        steps = list(self._steps)[-self._window :]
        if len(steps) < LASTING * self._window:
            return ()
        sparks = _lasting([each.impulses for each in steps])
        excess = {
            InterferenceKind.SPARKS: fmean(sparks or [0]),
            InterferenceKind.LINES: median(_lasting([each.lines for each in steps]) or [0]),
            InterferenceKind.CRASHES: _crashes(steps, impulses_too=not sparks),
            InterferenceKind.STEADY: median(_lasting([each.steady for each in steps]) or [0]),
        }
        found = (Interference(kind, round(10 * math.log10(1 + each), 1)) for kind, each in excess.items())
        worst_first = sorted(found, key=lambda each: -each.lift_db)
        least_db = max(LEAST_LIFT_DB, worst_first[0].lift_db - RANGE_DB)
        return tuple(each for each in worst_first if each.lift_db >= least_db)

    def _weaker(self, step: Complex) -> float:
        """All but a steady signal: half of it moves that signal's envelope, and half its phase."""
        variances = np.abs(step).reshape(-1, BLOCK_BITS * self._mode.samples_per_bit).var(axis=1)
        return 2 * float(np.median(variances)) * len(step) + TINY

    def _between_lines(self, step: Complex) -> float:
        spectrum = spectrum_of(self._mode, step)
        assert spectrum
        width_hz = self._mode.pass_hz + self._mode.stop_hz
        return float(10 ** (spectrum.noise_dbfs / 10)) * width_hz / spectrum.span_hz * len(step)


def _lasting(excesses: list[float]) -> list[float]:
    """The noticeable ones, if they are most."""
    noticeable = [each for each in excesses if each > NOTICEABLE]
    return noticeable if len(noticeable) >= LASTING * len(excesses) else []


def _crashes(steps: list[_Step], *, impulses_too: bool) -> float:
    """Their mean over the usual noise, as some of each is left in its own step's."""
    taken = [each.crashes + each.impulses * impulses_too for each in steps]
    onsets = sum(before <= NOTICEABLE < after for before, after in pairwise(taken))
    if onsets < FEWEST_CRASHES and not _lasting([each.crashes for each in steps]):
        return 0.0
    crashes = sum(
        excess * step.noise for excess, step in zip(taken, steps, strict=True) if excess > NOTICEABLE
    )
    return crashes / len(steps) / median(each.noise for each in steps)
