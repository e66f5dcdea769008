"""Automatic gain and deafness together, behind a simulated converter, on a simulated clock."""

import numpy as np
import pytest

from dscwatch.modem import transmitter
from dscwatch.modem.frontend.spectrum import spectrum_of
from dscwatch.modem.modes import VHF_IQ
from dscwatch.modem.sample_formats import SampleFormat, to_samples
from dscwatch.protocol.bands import CHANNEL_70, Band, Channel
from dscwatch.radio.gain.choice import GainReason
from dscwatch.radio.gain.control import GainControl
from dscwatch.radio.gain.rule import GainReading, GainRule
from dscwatch.radio.signal_health import SignalCause, SignalHealth
from dscwatch.radio.simulated import NOISE_POWER, Air, SimulatedRadio, Simulation
from dscwatch.radio.simulated_converter import FIRST_GAIN_DB, GAINS_DB, Site
from dscwatch.radio.tuning import Plan, Tuning

RATE = VHF_IQ.rate_hz
USUAL = Site()


class Boat:
    """Each tuning has its own site. A short piece of each visit stands for the whole."""

    def __init__(self, *sites, steps_db=GAINS_DB, channel=CHANNEL_70):
        self.radio = SimulatedRadio(Simulation(Air([])), RATE)
        self.radio.gains_db = steps_db
        channels = [channel] if len(sites) == 1 else [Channel(2_000_000 << n) for n in range(len(sites))]
        self.plan = Plan(RATE, tuple(Tuning(each.frequency_hz, (each,)) for each in channels), 0.07)
        self.control, self.health = GainControl(self.radio, self.plan, {}), SignalHealth({})
        self.rng, self.fed, self.changes, self.faults = np.random.default_rng(2), 0, 0, set()
        self.run(30, *sites)

    @property
    def choice(self):
        return self.control.choices[0]

    def run(self, seconds, *sites, call=False, tone=0):
        """Returns how many seconds in it first warned, and was first deaf."""
        began, warned_s, deaf_s = self.fed, None, None
        while self.fed - began < seconds * RATE:
            for tuning, site in zip(self.plan.tunings, sites, strict=True):
                self._visit(tuning, site, call, tone)
            since_s = (self.fed - began) / RATE
            warned_s = warned_s or (self.health.fault and since_s)
            deaf_s = deaf_s or (self.health.is_deaf(self.fed / RATE) and since_s)
        return warned_s or None, deaf_s or None

    def _visit(self, tuning, site, call, tone):
        before = [each.gain_db for each in self.control.choices]
        if self.plan.scans:
            self.control.arrive(tuning.center_hz, self.fed)
        self.radio.converter.site = site
        data = self.radio.converter.convert(
            transmitter.white_noise(2000, NOISE_POWER, self.rng, real=False) + tone
        )
        samples = to_samples(data, SampleFormat.CU8)
        self.fed += RATE // 2
        self.control.inspect(data[:512], self.fed)
        spectra = {str(tuning.channels[0]): spectrum_of(VHF_IQ, samples)}
        spectra = self.control.judge(spectra, self.fed, self.fed, call=call)
        clipped = np.mean(np.abs(samples.view(np.float32)) >= 0.99)
        self.health.note(self.fed / RATE, spectra, clipped, 0, self.control.choices)
        self.changes += before != [each.gain_db for each in self.control.choices]
        self.faults |= {self.health.fault and self.health.fault.cause} - {None}


@pytest.mark.parametrize("steps_db", [GAINS_DB, (0, 12, 24, 35, 47, 58, 70)], ids=["fine", "coarse"])
@pytest.mark.parametrize("level_db", [-35, -20, -8, 0, 9, 20, 33])
def test_any_site_ends_with_the_same_noise_at_the_converter_and_stays_so(level_db, steps_db):
    boat = Boat(Site(level_db), steps_db=steps_db)
    assert -8 <= boat.choice.extra_db + level_db <= 6
    found = boat.changes
    boat.run(60, Site(level_db))
    assert (boat.changes, boat.faults, boat.choice.why) == (found, set(), GainReason.NOISE)


@pytest.mark.parametrize(
    ("site", "gain_db", "why"), [(Site(-60), 70, GainReason.HIGHEST), (Site(50), 0, GainReason.LOWEST)]
)
def test_it_says_when_it_has_run_out_of_steps(site, gain_db, why):
    choice = Boat(site).choice
    assert (choice.gain_db, choice.why) == (gain_db, why)


def test_a_strong_neighbour_is_kept_just_under_full_scale():
    choice = Boat(Site(neighbour_dbfs=9)).choice
    assert -8 <= 9 + choice.extra_db < 0
    assert choice.why is GainReason.STRONG_SIGNAL


def test_each_tuning_of_a_scan_has_its_own_gain():
    levels_db = [25, 0, -25, 12]
    boat = Boat(*map(Site, levels_db))
    assert [each.extra_db + db for each, db in zip(boat.control.choices, levels_db, strict=True)] == (
        pytest.approx([-1] * 4, abs=5)
    )


def test_it_recovers_within_seconds_of_the_boats_own_transmitter_and_is_not_deaf():
    boat = Boat(USUAL)
    for talk_s in (3, 10, 90):
        assert boat.run(talk_s, Site(neighbour_dbfs=60))[1] is None
        boat.run(3.5, USUAL)
        assert boat.choice.gain_db == pytest.approx(FIRST_GAIN_DB, abs=2.5)
        boat.run(20, USUAL)
        assert boat.health.fault is None
    assert boat.faults == {SignalCause.OVERLOAD}


@pytest.mark.parametrize(
    ("channel", "dots_s", "call_s"), [(Channel(2_187_500), 3.5, 6), (CHANNEL_70, 0.5, 1)]
)
def test_it_waits_for_a_call_and_for_the_dots_before_it(channel, dots_s, call_s):
    boat = Boat(USUAL, channel=channel)
    for _ in range(5):
        boat.run(dots_s, USUAL, tone=3)
        boat.run(call_s, USUAL, tone=3, call=True)
    boat.run(30, USUAL)
    assert boat.changes == 0


@pytest.mark.parametrize(
    ("band", "busy", "held_s"),
    [(Band.HF, {"signal": True}, 5), (Band.HF, {"call": True}, 61), (Band.VHF, {"call": True}, 11)],
)
def test_what_never_ends_is_no_call(band, busy, held_s):
    rule, now_s = GainRule(GAINS_DB, 35, band), 0
    while rule.gain_db == 35:
        rule.note(now_s := now_s + 0.5, GainReading(40, 0, 0.5, **busy))
        assert now_s < 100
    assert now_s == held_s + 0.5


def test_an_overload_that_passes_for_one_call_after_another_does_not_hold_the_gain():
    rule = GainRule(GAINS_DB, 35, Band.VHF)
    for step in range(23):
        rule.note(step / 2, GainReading(40, 0, 0.5, signal=True, call=step % 4 > 0))
        assert (rule.gain_db == 35) == (step < 22)


def test_a_signal_that_clips_now_and_then_gets_room():
    boat = Boat(USUAL)
    for _ in range(20):
        boat.run(0.5, Site(neighbour_dbfs=2))
        boat.run(1.5, USUAL)
    assert (boat.choice.extra_db, boat.changes) == (-5, 1)


@pytest.mark.parametrize(
    ("site", "moves", "words"),
    [
        (Site(-18), 1, "antenna or a lead"),
        (Site(20), -1, "has risen by"),
        (Site(neighbour_dbfs=28), -1, "strong signal is overloading"),
        (Site(neighbour_dbfs=60), -1, "overload"),
    ],
)
def test_a_change_of_gain_does_not_hide_a_fault(site, moves, words):
    boat = Boat(USUAL)
    warned_s, deaf_s = boat.run(185, site)
    assert len(boat.faults) == 1
    assert np.sign(boat.choice.extra_db) == moves
    assert warned_s <= 30
    assert deaf_s <= 180
    assert words in boat.health.fault.words
    boat.run(25, USUAL)
    assert boat.health.fault is None


def test_a_floor_hidden_by_low_gain_is_not_learned():
    boat = Boat(Site(neighbour_dbfs=28))
    boat.run(60, USUAL)
    assert boat.faults == set()
    assert boat.run(30, Site(-18))[0]
