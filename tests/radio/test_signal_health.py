"""Deafness, judged from the spectra of simulated noise on a simulated clock."""

import numpy as np
import pytest

from dscwatch.modem.frontend.spectrum import spectrum_of
from dscwatch.modem.modes import HF, VHF_IQ
from dscwatch.radio.signal_health import SignalHealth

MODES = {"vhf": VHF_IQ, "hf": HF}


class Site:
    def __init__(self, mode, every_s=0.5):
        self.mode, self.every_s, self.rng = MODES[mode], every_s, np.random.default_rng(4)
        self.health, self.now_s, self.lag_s = SignalHealth({}), 0.0, 0.0
        self.run(30)

    def run(self, seconds, db=lambda _s: 0, clipped=0.0, lost=0.0, crashes=0, tone=0):
        """Returns how many seconds in it first warned, and was first deaf."""
        began_s, warned_s, deaf_s = self.now_s, None, None
        count = self.mode.rate_hz // 5 if self.mode is HF else 2000
        while (since_s := self.now_s - began_s) < seconds:
            self.now_s += self.every_s
            self.lag_s += lost * self.every_s
            level = np.full(count, 10 ** (db(since_s) / 20))
            for at in self.rng.integers(-50, count, self.rng.poisson(crashes / 5)):
                level[max(at, 0) : max(at + self.rng.integers(8, 96), 0)] = 10 ** self.rng.uniform(0.7, 1.8)
            samples = self.rng.standard_normal(2 * count).view(complex) * level + tone
            spectra = {"here": spectrum_of(self.mode, samples)}
            self.health.note(self.now_s, spectra, clipped, self.lag_s + self.rng.exponential(0.05))
            warned_s = warned_s or (self.health.fault and since_s + self.every_s)
            deaf_s = deaf_s or (self.health.is_deaf(self.now_s) and since_s + self.every_s)
        return warned_s or None, deaf_s or None


@pytest.mark.parametrize(("mode", "every_s"), [("vhf", 0.5), ("hf", 0.5), ("hf", 1.6)])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"db": lambda _s: -18}, "antenna"),
        ({"db": lambda _s: 20}, "has risen by"),
        ({"db": lambda _s: 30, "clipped": 0.8}, "overloaded"),
        ({"lost": 0.5}, "about 50% of its samples"),
    ],
)
def test_a_lasting_fault_warns_within_30_s_is_deafness_within_3_minutes_and_ends(mode, every_s, fault, cause):
    site = Site(mode, every_s)
    warned_s, deaf_s = site.run(400, **fault)
    assert warned_s <= 30
    assert 120 < deaf_s <= 180
    assert cause in site.health.fault.words
    site.run(25)
    assert site.health.fault is None


@pytest.mark.parametrize("blast", [{"db": lambda _s: 35, "clipped": 0.9}, {"db": lambda _s: -30}])
def test_a_long_conversation_on_the_boats_own_radio_is_not_deafness(blast):
    site = Site("vhf")
    for talk_s in (20, 120, 45, 90, 60):
        assert site.run(talk_s, **blast)[1] is None
        assert site.run(8)[1] is None


@pytest.mark.parametrize("every_s", [0.5, 1.6])
def test_a_thunderstorm_and_its_end_are_not_deafness(every_s):
    site = Site("hf", every_s)
    assert site.run(900, crashes=6)[1] is None
    assert site.run(200)[1] is None


def test_dusk_and_dawn_do_not_even_warn():
    site = Site("hf", 1.0)
    assert site.run(900, lambda s: 25 * s / 900) == (None, None)
    assert site.run(1200, lambda s: 25 - min(25, 25 * s / 900)) == (None, None)


def test_noise_that_creeps_up_on_vhf_is_not_taken_for_dusk():
    assert Site("vhf", 2.0).run(1800, lambda s: 20 * s / 1800)[1]


def test_one_gap_in_the_samples_is_not_a_lasting_loss():
    site = Site("vhf")
    site.lag_s += 5
    assert site.run(60) == (None, None)


def test_an_accepted_floor_is_the_one_that_later_faults_are_judged_by():
    site = Site("vhf")
    site.run(200, lambda _s: 15)
    site.health.accept_floor()
    assert site.run(200, lambda _s: 15) == (None, None)
    assert site.run(200)[1]


def test_overload_cannot_be_accepted():
    site = Site("vhf")
    site.run(200, clipped=0.5)
    site.health.accept_floor()
    assert site.health.is_deaf(site.now_s)


@pytest.mark.parametrize("mode", MODES)
def test_a_signal_is_noted_but_not_noise_or_a_steady_carrier(mode):
    site = Site(mode)
    site.run(100, lambda s: 20 * (s > 50))
    assert site.health.last_signal_s is None
    site.run(100, tone=5)
    assert site.now_s - 100 < site.health.last_signal_s < site.now_s - 85
