"""One channel, visit by visit, with the shortest dwell. `dscwatch bench scan` runs the whole scan."""

import numpy as np
import pytest

from dscwatch.bench import interference, scan_cost
from dscwatch.modem import transmitter
from dscwatch.modem.frontend.channeliser import Channeliser
from dscwatch.modem.frontend.dwell_buffer import cleaned, find_lines
from dscwatch.modem.frontend.interference import InterferenceKind
from dscwatch.modem.modes import HF
from dscwatch.protocol.bands import Band
from dscwatch.protocol.reception import Origin
from dscwatch.radio.scan.call_filter import call_filter_for
from dscwatch.radio.scan.dwell import Dwell
from dscwatch.radio.scan.scanner import Scanner
from dscwatch.radio.simulated import Air, Tuner

RATE, CYCLE_S, DWELL_S = scan_cost.SOURCE_RATE_HZ, 1.62, 0.14
CONDITIONS = {**scan_cost.CONDITIONS, "spurs in static": (interference.hf_spurs, interference.static)}


def visits_that_stop(sources, rng):
    """Of four. Dots at 13 dB are on the air during the last."""
    air = transmitter.white_noise(6 * RATE, 1, rng, real=False)
    air += sum(source(len(air), RATE, rng) for source in sources)
    dots = transmitter.iq([0, 1] * 70, Band.HF, RATE, rng.uniform(-10, 10))
    air[-len(dots) :] += dots * (20 * 100 / RATE) ** 0.5
    air = np.repeat(air, 4)
    channeliser = Channeliser(HF, 4 * RATE, 0, iq=True)
    dwell, stops = Dwell(Origin("scan", Band.HF, 0), call_filter_for(None)), []
    for visit in range(4):
        at, length = round(visit * CYCLE_S * 4 * RATE), 1280
        dwell.arrive(visit * CYCLE_S, DWELL_S)
        while dwell.holding and not dwell.stopped:
            dwell.feed(channeliser.feed(air[at : at + length]), (at + length) / (4 * RATE))
            at, length = at + length, 960
        stops += [visit] * dwell.stopped
    return stops


@pytest.mark.parametrize("name", CONDITIONS)
def test_the_scan_stops_for_dots_in_interference_and_for_nothing_else(name):
    stops = [visits_that_stop(CONDITIONS[name], np.random.default_rng(seed)) for seed in range(8)]
    assert stops.count([3]) >= 7
    assert stops.count([3]) + stops.count([]) == 8


def test_an_alert_is_read_beside_the_carriers_that_the_scan_found():
    trial = scan_cost.ScanTrial(scan_cost.SCANS[-1], [scan_cost.carrier, interference.hf_spurs])
    assert trial.is_caught(13, np.random.default_rng(1))


def test_carriers_are_found_and_subtracted_in_spite_of_a_crash():
    rng = np.random.default_rng(1)
    noise = transmitter.white_noise(400, 1, rng, real=False)
    noise[150:220] *= 100
    carriers = sum(
        size * np.exp(2j * np.pi * hz * np.arange(400) / 1600) for size, hz in [(30, 71), (5, -33)]
    )
    heard = (noise + carriers).astype(np.complex64)
    lines = list(find_lines(heard))
    assert lines == pytest.approx([71, -33], abs=0.5)
    assert np.mean(np.abs(cleaned(heard, lines, 0).weighed) ** 2) < 1.2


def test_digital_silence_has_no_dots():
    dwell = Dwell(Origin("scan", Band.HF, 0), call_filter_for(None))
    dwell.feed(np.zeros(224, np.complex64), DWELL_S)
    assert not dwell.holding


def test_the_scan_stays_for_a_weak_alert_that_the_modem_holds_back():
    assert scan_cost.ScanTrial(scan_cost.SCANS[-1], []).is_caught(7, np.random.default_rng([5, 0]))


@pytest.mark.parametrize(
    ("name", "kinds", "lift_db"),
    [
        ("hf-steady", [], None),
        ("hf-carrier", [InterferenceKind.LINES], 24.7),  # 33 dB in 100 Hz, over the channel's 680 Hz
        ("hf-mains", [InterferenceKind.SPARKS], 15.9),  # 25 dB for 12 % of the time
        ("hf-static", [InterferenceKind.CRASHES], None),
    ],
)
def test_a_scanned_channel_says_what_it_suffers(name, kinds, lift_db):
    plan, length_s = scan_cost.SCANS[-1], 42
    trial = scan_cost.ScanTrial(plan, CONDITIONS[name])
    air = Air([], interference=trial.interference(length_s, np.random.default_rng(1))[:1])
    tuner = Tuner(air, plan.rate_hz, plan.tunings[0].center_hz)
    scanner = Scanner(plan, "scan", tuner.tune, call_filter_for(None))
    for _ in range(round(length_s * plan.rate_hz / 960)):
        scanner.feed(tuner.read(960))
    suffering, *others = (each.interference for each in scanner.spectra().values())
    assert [each.kind for each in suffering] == kinds
    assert lift_db is None or suffering[0].lift_db == pytest.approx(lift_db, abs=2)
    assert others == [()] * 5
