"""Hears a VHF channel through a radio whose clock error was not given.

One modem listens where the channel is thought to be. An energy detector watches wherever else it may lie, and
starts a modem on the recent past when something begins there. Until the error is known, it looks more keenly.
"""

import math
from collections.abc import Iterable
from dataclasses import replace

from dscwatch.modem.arrays import Samples
from dscwatch.modem.bank import ModemBank
from dscwatch.modem.burst import Burst
from dscwatch.modem.deduplication import Copy
from dscwatch.modem.detection.energy import CALL_S, SKIRT_HZ, EnergyDetector
from dscwatch.modem.fixed_modem import chunk_length
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.modem.modem import Modem
from dscwatch.modem.modes import VHF_IQ
from dscwatch.modem.stream import HALF_WIDTH_HZ, Listening, Stream, plan_listening
from dscwatch.protocol.bands import Band
from dscwatch.protocol.reception import Origin
from dscwatch.radio.calibration import MOST_PPM, Correction

SPACING_HZ = (2 * VHF_IQ.tuning_steps + 1) * VHF_IQ.tuning_step_hz  # the modems' tunings then join up
NEAR_HZ = 1800  # from a modem to a rise; with the detector's own error, that is within its tunings
MOST_MODEMS = 7
WORTH_MOVING_HZ = 500
LEAD_S = 0.7  # how long ago a call may have begun that the detector has yet to notice
MOST_LEAD_SAMPLES = 1 << 23
LINGER_S = 0.8  # from a rise until the modem has found any phasing


def can_tune_itself(stream: Stream) -> bool:
    """Not with several channels, whose searches would overlap, nor on MF/HF, whose channels are too close."""
    first, *others = plan_listening(stream)
    return not others and first.mode is VHF_IQ and first.channel is not None


class SelfTuning(Modem):
    def __init__(self, stream: Stream, source: str, correction: Correction) -> None:
        self._stream = stream
        (self._nominal,) = plan_listening(replace(stream, ppm=0))
        self._channel_hz = self._nominal.offset_hz + (stream.center_hz or 0)
        self._reach_hz = self._channel_hz * MOST_PPM * 1e-6
        self._detector = EnergyDetector(stream.rate_hz, self._nominal.offset_hz, self._reach_hz)
        chunk = chunk_length(stream, [self._nominal])
        chunk *= math.ceil(self._detector.look_length / chunk)  # a fast stream's is shorter than a look
        self._lead_chunks = math.ceil(min(LEAD_S * stream.rate_hz, MOST_LEAD_SAMPLES) / chunk)
        self._bank = ModemBank(stream, source, self._corrected, chunk, self._lead_chunks, hurried=True)
        self._until_s: dict[Listening, float] = {}  # of the modems besides the one at home
        self._look_due_s, self._faint_too = 0.0, True
        self._strong = math.inf, 0.0  # where a strong call is, and until when
        self._wanted_home = replace(self._nominal, offset_hz=math.inf)
        self.correct(correction)
        self._home = self._wanted_home
        self._bank.start(self._home, 0)

    @property
    def origins(self) -> list[Origin]:
        return self._bank.modems[self._home].origins

    @property
    def receiving(self) -> bool:
        return any(modem.receiving for modem in self._bank.modems.values())

    @property
    def modems(self) -> int:
        return len(self._bank.modems)

    def spectra(self) -> dict[str, Spectrum]:
        return self._bank.modems[self._home].spectra()

    def correct(self, correction: Correction) -> None:
        self.correction = correction
        self._expected_hz = self._nominal.offset_hz - self._channel_hz * (1 - 1 / (1 + correction.ppm * 1e-6))
        if abs(self._expected_hz - self._wanted_home.offset_hz) > WORTH_MOVING_HZ:
            self._wanted_home = replace(self._nominal, offset_hz=self._expected_hz)

    def seek_faint(self, wanted: bool) -> None:
        self._faint_too = wanted

    def feed(self, block: Samples) -> list[Burst]:
        return self._ours(self._bank.feed(block, self._steer))

    def finish(self) -> list[Burst]:
        return self._ours(self._bank.finish())

    def _steer(self, chunk: Samples) -> None:
        now_s, bank = self._bank.now_s, self._bank
        wanted = [self._home] * (self._home != self._wanted_home)
        self._home = self._wanted_home
        if self.correction.searching or now_s >= self._look_due_s:
            self._look_due_s = now_s + 0.99 * CALL_S  # one look falls inside the shortest call
            wanted += self._look(chunk, now_s)
        self._until_s = {each: until_s for each, until_s in self._until_s.items() if until_s > now_s}
        self._until_s |= dict.fromkeys(filter(self._is_worth_a_modem, wanted), now_s + LINGER_S)
        bank.keep_only([self._home, *self._until_s])
        for listening in (self._home, *self._until_s):
            bank.start(listening, self._lead_chunks, faint_too=self._faint_too)
        strong_hz = self._strong[0] if now_s < self._strong[1] else math.inf
        for listening, modem in bank.modems.items():
            # One beside a strong call hears only its sidebands, and would spend much on making sense of them.
            beside = SPACING_HZ / 2 < abs(listening.offset_hz - strong_hz) <= SKIRT_HZ
            modem.seek_faint(self._faint_too and not beside)

    def _look(self, chunk: Samples, now_s: float) -> list[Listening]:
        rises = [each for each in self._detector.look(chunk, now_s) if each.strong or self._faint_too]
        if self.correction.searching:
            wanted, most = self._occupied(), MOST_MODEMS
            if rises and rises[0].strong:
                self._strong = rises[0].offset_hz, now_s + LINGER_S
        else:  # what is known may be wrong; with one more modem at a time, interference cannot cost much
            wanted, most, rises = [], 2, rises[:1]
        covered_hz = [each.offset_hz for each in wanted]
        for rise in rises:
            if all(abs(rise.offset_hz - hertz) > SPACING_HZ / 2 for hertz in covered_hz):
                nearest = self._nearest(rise.offset_hz)
                wanted += [nearest] * (nearest in self._bank.modems or self.modems < most)
        return wanted

    def _occupied(self) -> list[Listening]:
        """Beside interference a rise may not show, and a modem must have learned what to take out."""
        home_hz = self._home.offset_hz
        steps = {round((hertz - home_hz) / SPACING_HZ) for hertz in self._detector.occupied_hz()}
        return [replace(self._home, offset_hz=home_hz + step * SPACING_HZ) for step in sorted(steps)]

    def _nearest(self, risen_hz: float) -> Listening:
        """A running modem if one is near enough, and otherwise a new one."""
        nearest = min(self._bank.modems, key=lambda each: abs(each.offset_hz - risen_hz))
        is_near = abs(nearest.offset_hz - risen_hz) <= NEAR_HZ
        return nearest if is_near else replace(self._home, offset_hz=risen_hz)

    def _is_worth_a_modem(self, listening: Listening) -> bool:
        inside = abs(listening.offset_hz) + HALF_WIDTH_HZ[Band.VHF] <= self._stream.rate_hz / 2
        return inside and abs(listening.offset_hz - self._nominal.offset_hz) < self._reach_hz + NEAR_HZ

    def _corrected(self, burst: Burst, listening: Listening) -> tuple[Burst, float]:
        moved_hz = listening.offset_hz - self._expected_hz
        error_hz = moved_hz + (burst.origin.frequency_error_hz or 0)
        origin = replace(burst.origin, frequency_error_hz=error_hz, correction_ppm=self.correction.ppm)
        return replace(burst.retuned(moved_hz), origin=origin), 0.0

    def _ours(self, copies: Iterable[Copy]) -> list[Burst]:
        """What lies out of reach is on the next channel."""
        ours = [each for each in copies if abs(each.offset_hz - self._nominal.offset_hz) <= self._reach_hz]
        for each in ours:
            if each.clear and self.correction.searching:  # the next call is likeliest there too
                self._wanted_home = self._nearest(each.offset_hz)
        return [each.burst for each in ours]
