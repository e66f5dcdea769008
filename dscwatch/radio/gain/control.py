"""Measures each tuning of a radio for its rule, and sets the gain. Its only clock is the samples."""

import math
from collections.abc import Mapping
from statistics import median

import numpy as np

from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.modem.sample_formats import to_samples
from dscwatch.radio.gain.choice import GainChoice, GainReason
from dscwatch.radio.gain.rule import GainReading, GainRule
from dscwatch.radio.radio import Radio
from dscwatch.radio.tuning import Plan, Tuning

FULL_SCALE = 0.99
SPECTRUM_AGE_S = 0.35  # the oldest samples that a channel's latest spectrum may hold
SIGNAL_DB = 9.0  # of a channel's peak over its mean noise, which noise alone seldom reaches
MOST_SNIPPETS = 100


class _TuningGain:
    def __init__(
        self, tuning: Tuning, radio: Radio, first_db: float, remembered: Mapping[str, float]
    ) -> None:
        self.channels = tuple(map(str, tuning.channels))
        gain_db = remembered.get(self.channels[0], first_db)
        self.rule = GainRule(radio.gains_db, gain_db, tuning.channels[0].band)
        self.applied_db = self.rule.gain_db
        self.spectra_from = 0  # the count of samples from which its spectra are at that gain
        self.snippets: list[bytes] = []


class GainControl:
    """Counts of samples are those of the capture: `delivered` by the radio, and `fed` to the modem."""

    def __init__(self, radio: Radio, plan: Plan, remembered: Mapping[str, float]) -> None:
        """The radio has started on the plan's first tuning. `remembered` has gains by channel."""
        assert radio.gain_db is not None
        self._radio, self._plan = radio, plan
        self._first_db = self._set_db = radio.gain_db
        self._gains = {
            each.center_hz: _TuningGain(each, radio, radio.gain_db, remembered) for each in plan.tunings
        }
        # Rounding adds a twelfth of a step squared, to each of I and Q.
        self._converter_dbfs = 10 * math.log10(2 / 12 * (2 / 2**radio.converter_bits) ** 2)
        self.arrive(plan.tunings[0].center_hz, 0)

    @property
    def choices(self) -> tuple[GainChoice, ...]:
        return tuple(
            GainChoice(gain.channels, rule.gain_db, rule.why, rule.gain_db - self._first_db, rule.hides_noise)
            for gain in self._gains.values()
            for rule in [gain.rule]
        )

    def arrive(self, center_hz: float, delivered: int) -> None:
        """The radio has just been tuned here, and gets this tuning's gain."""
        self._center_hz, gain = center_hz, self._gains[center_hz]
        if gain.rule.gain_db != self._set_db:
            self._set_db = gain.rule.gain_db
            self._radio.set_gain(self._set_db)
        self._fresh_from = delivered + round(self._plan.settle_s * self._plan.rate_hz)
        if gain.applied_db != self._set_db:
            gain.applied_db, gain.snippets = self._set_db, []
            # A scan's spectra are of one visit, and hold nothing older.
            age_s = 0.0 if self._plan.scans else SPECTRUM_AGE_S
            gain.spectra_from = self._fresh_from + round(age_s * self._plan.rate_hz)

    def inspect(self, snippet: bytes, fed: int) -> None:
        """`snippet` is the start of the block that follows the first `fed` samples."""
        snippets = self._gains[self._center_hz].snippets
        if fed >= self._fresh_from and len(snippets) < MOST_SNIPPETS:
            snippets.append(snippet)

    def judge(
        self, spectra: Mapping[str, Spectrum], fed: int, delivered: int, *, call: bool
    ) -> dict[str, Spectrum]:
        """Returns those of the spectra that were made at the gains now chosen."""
        current: dict[str, Spectrum] = {}
        for gain in self._gains.values():
            own = {name: spectra[name] for name in gain.channels if name in spectra}
            if not own or fed < gain.spectra_from or gain.applied_db != gain.rule.gain_db:
                continue
            if gain.snippets:
                in_call = call and gain is self._gains[self._center_hz]
                gain.rule.note(fed / self._plan.rate_hz, self._read(gain, own, call=in_call))
                gain.snippets = []
            if gain.applied_db == gain.rule.gain_db:
                current |= own
            elif not self._plan.scans:  # a scan waits for its next visit
                self.arrive(self._center_hz, delivered)
        return current

    def _read(self, gain: _TuningGain, spectra: Mapping[str, Spectrum], *, call: bool) -> GainReading:
        length = min(map(len, gain.snippets))
        data = b"".join(snippet[:length] for snippet in gain.snippets)
        values = to_samples(data, self._radio.sample_format).view(np.float32)
        sizes = np.abs(values).reshape(len(gain.snippets), -1)
        noise_dbfs = min(
            each.noise_dbfs + 10 * math.log10(self._plan.rate_hz / each.span_hz) for each in spectra.values()
        )
        return GainReading(
            margin_db=noise_dbfs - self._converter_dbfs,
            peak_dbfs=20 * math.log10(median(sizes.max(axis=1).tolist()) + 1e-9),
            clipped_share=median((sizes >= FULL_SCALE).mean(axis=1).tolist()),
            signal=any(map(_holds_signal, spectra.values())),
            call=call,
        )


def _holds_signal(spectrum: Spectrum) -> bool:
    bin_noise_dbfs = spectrum.noise_dbfs - 10 * math.log10(len(spectrum.spectrum_dbfs))
    return max(spectrum.spectrum_dbfs) > bin_noise_dbfs + SIGNAL_DB


def given_gain(radio: Radio, plan: Plan) -> tuple[GainChoice, ...]:
    """In place of a control's choices. Empty if the radio has no gain to set."""
    channels = tuple(map(str, plan.channels))
    return () if radio.gain_db is None else (GainChoice(channels, radio.gain_db, GainReason.GIVEN),)
