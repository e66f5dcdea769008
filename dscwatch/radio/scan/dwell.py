"""Decides, for one channel on one visit, whether the scan must stay (EN 300 338-1 §6.2.4.1, §8.1 d)."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from dscwatch.modem.arrays import Complex
from dscwatch.modem.burst import Burst
from dscwatch.modem.channel_modem import ChannelModem
from dscwatch.modem.detection.dots import HINT_BITS, PROOF_BITS, Dots
from dscwatch.modem.frontend.interference_meter import InterferenceMeter
from dscwatch.modem.frontend.spectrum import Spectrum, spectrum_of
from dscwatch.modem.modes import HF
from dscwatch.protocol.reception import Origin
from dscwatch.radio.scan.preamble_detector import PreambleDetector

LOOK_EVERY_S = 0.06
LONGEST_PROBE_S = 0.45  # enough to prove dots that began just before the dwell ended
PHASING_WAIT_S = 2.6  # from the last dots until the modem has found the phasing
DOTS_S, ENDLESS_S = 2.0, 2.6
REPEAT_WAIT_S = 0.6  # for the dots of an attempt's next alert
VISITS_TO_FORGIVE = 3  # without dots, after endless ones
HEADING_CHARACTERS = 7  # format, address and category


@dataclass(frozen=True)
class CallFilter:
    """What the scan asks of those who can read a call."""

    wants_repeat: Callable[[Burst], bool]
    is_for_others: Callable[[tuple[int, ...]], bool] = lambda _heading: False


class Dwell:
    def __init__(self, origin: Origin, call_filter: CallFilter) -> None:
        self._origin, self._call_filter = origin, call_filter
        self._preamble, self.meter = PreambleDetector(), InterferenceMeter(HF, scanned=True)
        self._shunned_visits: dict[bool, int] = {}  # by whether the dots are heard beside carriers
        self._unreported: Complex | None = None
        self.faint_too = True
        self.arrive(0.0, 0.0)

    def arrive(self, now_s: float, dwell_s: float) -> None:
        self._preamble.arrive()
        self._modem: ChannelModem | None = None
        self._next_look_s = self._dwell_end_s = now_s + dwell_s
        self._wait_until_s = self._dots_since_s = self._dots_until_s = 0.0
        self._next_visit_s = 0.0
        self.holding = True

    @property
    def stopped(self) -> bool:
        """Whether dots have stopped the scan here, and it is still waiting for their call."""
        return self.holding and self._modem is not None

    def spectrum(self) -> Spectrum | None:
        """Of the latest look, and only once: an old one would pass for a lasting floor."""
        seen, self._unreported = self._unreported, None
        return None if seen is None else spectrum_of(HF, seen, self.meter.reading())

    def feed(self, baseband: Complex, now_s: float) -> list[Burst]:
        """`now_s` is the time of the baseband's end."""
        self._preamble.feed(baseband)
        bursts = self._modem.feed(baseband) if self._modem else []
        for burst in bursts:
            self._wait_until_s = max(self._wait_until_s, now_s + REPEAT_WAIT_S)
            if not self._call_filter.wants_repeat(burst):
                self._modem, self.holding = None, False
                self._preamble.arrive()
                self._next_look_s = now_s + LONGEST_PROBE_S
        if now_s >= self._next_look_s - LOOK_EVERY_S / 2:
            self._next_look_s, self._unreported = now_s + LOOK_EVERY_S, self._preamble.recent
            self.holding = self._follow(self._modem, now_s) if self._modem else self._search(now_s)
        return bursts

    def leave(self) -> list[Burst]:
        """What can be had from a call that is cut off."""
        modem, self._modem = self._modem, None
        return modem.finish() if modem and modem.receiving else []

    def _search(self, now_s: float) -> bool:
        new_visit = now_s >= self._next_visit_s
        if new_visit:  # a stay for another channel of this tuning counts as many
            self._next_visit_s = now_s + DOTS_S
            self._preamble.find_carriers()
        fits = self._preamble.dots()
        hints = [dots for dots in fits if dots.hinted] or [
            dots for dots in self._preamble.dots(HINT_BITS) if dots.hinted
        ]
        if new_visit:
            self.meter.note(self._preamble.recent, self._preamble.energies(), None, call=bool(hints))
        self._forgive(hints, new_visit=new_visit)
        fits, hints = self._heeded(fits), self._heeded(hints)
        if proof := next((dots for dots in fits if dots.proven), None):
            self._stop(proof, now_s)
            return True
        if now_s >= self._dwell_end_s + LONGEST_PROBE_S:
            return False
        if not hints:
            return any(dots.hidden for dots in fits)
        return any(2 * dots.periods < PROOF_BITS for dots in fits) or any(
            dots.hinted or dots.hidden for dots in self._preamble.dots(PROOF_BITS // 2)
        )

    def _heeded(self, fits: list[Dots]) -> list[Dots]:
        return [dots for dots in fits if not self._shunned_visits.get(dots.beside_carriers)]

    def _forgive(self, hints: list[Dots], *, new_visit: bool) -> None:
        hinted = {dots.beside_carriers for dots in hints}
        self._shunned_visits = {
            kind: VISITS_TO_FORGIVE if kind in hinted else visits - new_visit
            for kind, visits in self._shunned_visits.items()
            if visits
        }

    def _stop(self, proof: Dots, now_s: float) -> None:
        samples, carriers_hz = self._preamble.for_modem(proof)
        start_s = self._origin.offset_s + now_s - len(samples) / HF.rate_hz
        self._modem = ChannelModem(HF, replace(self._origin, offset_s=start_s), carriers_hz)
        self._modem.seek_faint(self.faint_too)
        self._modem.feed(samples)
        self._dots_since_s = self._dots_until_s = now_s
        self._wait_until_s = now_s + PHASING_WAIT_S

    def _follow(self, modem: ChannelModem, now_s: float) -> bool:
        """Only a call that long dots announced holds the scan."""
        proofs = [dots for dots in self._heeded(self._preamble.dots()) if dots.proven]
        if proofs:
            if now_s - self._dots_until_s > PHASING_WAIT_S:
                self._dots_since_s = now_s
            self._dots_until_s, self._wait_until_s = now_s, now_s + PHASING_WAIT_S
        headings = modem.beginnings(HEADING_CHARACTERS, before_s=self._dots_until_s + DOTS_S)
        if headings:
            self._dots_since_s = now_s  # the call's own data may pass for dots for a moment
            stays = not all(heading and self._call_filter.is_for_others(heading) for heading in headings)
        elif self._dots_until_s - self._dots_since_s > ENDLESS_S:
            self._shunned_visits |= {dots.beside_carriers: VISITS_TO_FORGIVE for dots in proofs}
            self._preamble.learn_carriers()
            stays = False
        else:
            stays = now_s < self._wait_until_s
        self._modem = modem if stays else None
        return stays
