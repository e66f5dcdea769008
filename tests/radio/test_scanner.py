from itertools import groupby

import numpy as np
import pytest
from samples import ALERT_WITHOUT_POSITION, HF_ALERT, REFINEMENT, RELAY_ACK, ROUTINE, TEST_CALL

from dscwatch.bench.scan import count_caught
from dscwatch.decoder.decoder import Decoder
from dscwatch.protocol.bands import HF_DISTRESS_CHANNELS, Channel
from dscwatch.protocol.framing import frame_bits
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.reception import Reception
from dscwatch.radio.scan.call_filter import call_filter_for
from dscwatch.radio.scan.scanner import Scanner
from dscwatch.radio.simulated import Air, Transmission, Tuner
from dscwatch.radio.tuning import plan_watch

RATE = 16_000
PLAN = plan_watch(HF_DISTRESS_CHANNELS, [RATE], 0.13)
MF, _, _, HF_8, *_ = HF_DISTRESS_CHANNELS


def run(sent, length_s, *, station=None, interference=None):
    """The calls heard, the length of each stop, and the longest time that a cycle took."""
    tuner = Tuner(Air(sent), RATE, PLAN.tunings[0].center_hz, retune_s=0.05, stale_s=0.08)
    retunes = [(0, PLAN.tunings[0].center_hz)]

    def retune(center_hz):
        retunes.append((tuner.delivered / RATE, center_hz))
        return tuner.tune(center_hz)

    scanner, decoder = Scanner(PLAN, "scan", retune, call_filter_for(station)), Decoder(strict=True)
    heard, stopped = [], []
    for at in range(0, length_s * RATE, 320):
        block = tuner.read(320)
        offset_hz = MF.frequency_hz - retunes[-1][1]
        if interference is not None and abs(offset_hz) < RATE / 2:
            block += interference[at : at + 320] * np.exp(
                2j * np.pi * offset_hz / RATE * np.arange(at, at + 320)
            )
        heard += [each for each in map(decoder.decode, scanner.feed(block)) if isinstance(each, Reception)]
        stopped.append(scanner.stopped_on)
    stops = [len(list(blocks)) * 0.02 for channel, blocks in groupby(stopped) if channel]
    times = [at_s for at_s, _ in retunes]
    return heard, stops, max(np.subtract(times[6:], times[:-6]), default=length_s)


def sending(bits, start_s=1.0, channel=HF_8, ebn0_db=20):
    return Transmission(start_s, channel, bytes(bits), ebn0_db)


@pytest.mark.parametrize(
    "channels",
    [HF_DISTRESS_CHANNELS, [Channel(2_000_000 + 1000 * khz) for khz in (0, 8, 100, 108, 200, 300)]],
    ids=["six tunings", "four tunings"],
)
@pytest.mark.slow
def test_6_2_4_2_single_alerts_are_caught_among_calls_with_short_dots(channels):
    """A short run, with the pairs moved close together. `dscwatch bench scan` is the whole test."""
    plan = plan_watch(channels, [RATE], 0.13)
    assert len(plan.tunings) == (6 if channels is HF_DISTRESS_CHANNELS else 4)
    assert count_caught(plan, 20, np.random.default_rng(3)) == 20


@pytest.mark.parametrize("channel", HF_DISTRESS_CHANNELS)
def test_a_call_carries_the_frequency_and_time_that_it_came_on(channel):
    [call], [stop_s], _ = run([sending(frame_bits(ALERT_WITHOUT_POSITION, dots=200), channel=channel)], 12)
    assert (call.call.symbols, call.origin.frequency_hz) == (ALERT_WITHOUT_POSITION, channel.frequency_hz)
    assert call.origin.offset_s == pytest.approx(3, abs=0.01)
    assert stop_s < 7.7


def test_a_call_is_handed_over_before_a_retune_can_fail():
    sent = sending(frame_bits(ALERT_WITHOUT_POSITION, dots=200))
    tuner, bursts = Tuner(Air([sent]), RATE, PLAN.tunings[0].center_hz, retune_s=0.05, stale_s=0.08), []

    def retune(center_hz):
        assert bursts or tuner.delivered < 4 * RATE
        return tuner.tune(center_hz)

    scanner = Scanner(PLAN, "scan", retune, call_filter_for(None))
    for _ in range(600):
        bursts += scanner.feed(tuner.read(320))
    assert len(bursts) == 1


def test_8_1_d_twenty_dots_do_not_stop_the_scan():
    calls = [sending(frame_bits(TEST_CALL), 6.67 * number, ebn0_db=30) for number in range(25)]
    assert run(calls, 166)[1] == []


def keyed(bits, baud, shift_hz):
    steps = shift_hz * (np.asarray(bits)[np.arange(40 * RATE) * baud // RATE] - 0.5)
    return 0.2 * np.exp(2j * np.pi * np.cumsum(steps) / RATE)


def speech(rng):
    time_s = np.arange(40 * RATE) / RATE
    pitch = np.cumsum(np.interp(time_s, np.arange(201) / 5, rng.uniform(85, 220, 201))) / RATE
    loudness = np.interp(time_s, np.arange(321) / 8, rng.random(321) ** 2)
    return 0.1 * loudness * sum(np.exp(2j * np.pi * (n * pitch - 1700 * time_s)) for n in range(6, 24))


INTERFERENCE = {
    "carrier": lambda rng: keyed([1] * 40, 1, 170),
    "rtty": lambda rng: keyed(rng.integers(2, size=2000), 50, 170),
    "rtty reversals": lambda rng: keyed([0, 1] * 1000, 50, 170),
    "telex": lambda rng: keyed(rng.integers(2, size=4000), 100, 170),
    "mains buzz": lambda rng: 5.0 * (np.arange(40 * RATE) % (RATE // 50) == 0),
    "speech": speech,
    "carriers spaced like dots": lambda rng: sum(
        0.1 * np.exp(2j * np.pi * hertz * np.arange(40 * RATE) / RATE) for hertz in (-100, 50, 100)
    ),
}


@pytest.mark.parametrize("kind", INTERFERENCE)
def test_other_signals_do_not_hold_the_scan(kind):
    _, stops, cycle_s = run([], 40, interference=INTERFERENCE[kind](np.random.default_rng(1)))
    assert stops == []
    assert cycle_s < 2


def test_endless_dots_hold_the_scan_once_and_their_channel_is_watched_again_after():
    alert = frame_bits(ALERT_WITHOUT_POSITION, dots=200)
    heard, stops, _ = run([sending([0, 1] * 1500, 0), sending(alert, 12, MF), sending(alert, 37)], 47)
    assert [call.origin.frequency_hz for call in heard] == [MF.frequency_hz, HF_8.frequency_hz]
    assert len(stops) == 3
    assert stops[0] < 3


def test_the_scan_stays_for_the_fifth_alerts_expansion():
    attempt = frame_bits(HF_ALERT, dots=200) * 4 + frame_bits(HF_ALERT, REFINEMENT, 200)
    heard, [stop_s], _ = run([sending(attempt)], 43)
    assert [call.call.expansion.symbols for call in heard] == [(), (), (), (), REFINEMENT]
    assert stop_s < 39


def test_the_scan_stays_for_a_repeat_that_can_mend_an_alert_and_no_longer():
    sound = frame_bits(ALERT_WITHOUT_POSITION, dots=200)
    damaged = [bit ^ (at in (400, 450)) for at, bit in enumerate(sound)]
    heard, stops, _ = run([sending(damaged + sound * 2)], 25)
    assert [call.integrity for call in heard[:2]] == ["damaged", "checked"]
    assert 12 < stops[0] < 15


def test_an_attempt_that_never_ends_is_left():
    _, stops, _ = run([sending(frame_bits(HF_ALERT, dots=200) * 9)], 62)
    assert 45 < stops[0] <= 50


@pytest.mark.parametrize(
    ("call", "mmsi", "heard_out"),
    [(ROUTINE, "211987650", True), (ROUTINE, "211000000", False), (RELAY_ACK, "211000000", True)],
)
def test_6_2_4_1_the_scan_resumes_when_a_call_is_for_someone_else(call, mmsi, heard_out):
    heard, [stop_s], _ = run([sending(frame_bits(call, dots=200))], 13, station=OwnStation(mmsi))
    assert [each.call.symbols for each in heard] == [call] * heard_out
    assert (stop_s > 6) is heard_out
