import random
import socket
import threading
import time
from datetime import UTC, datetime, timedelta

import pytest
from daemon.running import Running, eventually, free_port
from navigation.test_own_position import PLACE, line
from samples import ALERT

from dscwatch.navigation.fixes import read_time
from dscwatch.runtime.gnss_clock import ROLLOVER_S, GnssClock

TRUE = datetime(2031, 6, 1, 23, 59, 57, tzinfo=UTC)
HOUR, DAY, YEAR = 3600, 86_400, 365 * 86_400


def rmc(at, status="A", mode="A", place=PLACE):
    return line(
        f"GPRMC,{at:%H%M%S}.{at.microsecond // 10_000:02},{status},{place},5.0,84.4,{at:%d%m%y},,,{mode}"
    )


class Boat:
    """Its uptime is the true time since TRUE."""

    def __init__(self, system_error_s):
        self.clock, self.uptime_s, self.system_error_s = GnssClock(), 0.0, system_error_s

    @property
    def system_s(self):
        return TRUE.timestamp() + self.uptime_s + self.system_error_s

    def feed(self, seconds, *feed_errors_s, step_s=1):
        """Each error is a source, and may be a function of the uptime."""
        for _ in range(seconds // step_s):
            self.uptime_s += step_s
            for error in feed_errors_s:
                at = TRUE + timedelta(
                    seconds=self.uptime_s + (error(self.uptime_s) if callable(error) else error)
                )
                self.clock.hear(read_time(rmc(at)).timestamp(), self.uptime_s, self.system_s)
        return self

    @property
    def stamp_error_s(self):
        return round(self.system_error_s - self.clock.error_s(self.uptime_s, self.system_s))


@pytest.mark.parametrize("error_s", [-61 * YEAR, -3 * DAY, -6, 61, 9 * YEAR])
def test_a_wrong_clock_is_corrected_after_five_seconds_across_midnight(error_s):
    boat = Boat(error_s)
    assert boat.feed(5, 0).stamp_error_s == error_s
    assert boat.feed(1, 0).stamp_error_s == 0


@pytest.mark.parametrize(
    "feed_error_s",
    [
        pytest.param(-45, id="delayed"),
        pytest.param(lambda uptime_s: -DAY - uptime_s, id="frozen"),
        pytest.param(lambda uptime_s: -DAY + uptime_s, id="hurried"),
        pytest.param(lambda uptime_s: -DAY - uptime_s / 2, id="slowed"),
        pytest.param(lambda uptime_s: DAY * (uptime_s == 30), id="one wild sentence"),
        pytest.param(lambda uptime_s: -max(0, uptime_s - 30) / 10, id="falling behind"),
        pytest.param(lambda uptime_s: -DAY * (uptime_s > 30), id="live, then replayed"),
        pytest.param(-12 * YEAR, id="an old recording"),
        pytest.param(-ROLLOVER_S, id="rolled over"),
        pytest.param(-2 * ROLLOVER_S, id="rolled over twice"),
    ],
)
def test_a_bad_feed_never_moves_a_good_clock(feed_error_s):
    boat = Boat(0)
    assert {boat.feed(1, feed_error_s).stamp_error_s for _ in range(900)} == {0}


def test_a_rolled_over_receiver_still_corrects_a_pi_that_was_laid_up():
    assert Boat(-200 * DAY).feed(6, -ROLLOVER_S).stamp_error_s == 0


@pytest.mark.parametrize("errors_s", [(0, -20), (-20, 0)])
def test_the_prompter_of_two_sources_counts(errors_s):
    assert Boat(-DAY).feed(8, *errors_s).stamp_error_s == 0


def test_a_sparse_feed_with_jitter_and_a_drifting_crystal_is_followed():
    chance, boat = random.Random(1), Boat(-DAY)
    boat.feed(DAY // 2, lambda uptime_s: -chance.random() - 100e-6 * uptime_s, step_s=10)
    assert boat.stamp_error_s in (-4, -5)  # the uptime has gained 4.3 s


def test_the_time_is_held_without_fixes_until_the_system_clock_is_set():
    boat = Boat(-DAY).feed(6, 0).feed(DAY, step_s=HOUR)
    assert boat.stamp_error_s == 0
    boat.system_error_s = 1
    assert boat.stamp_error_s == 1


def test_a_good_clock_returns_after_a_recording_or_a_simulator():
    assert Boat(0).feed(9, -DAY).feed(2 * HOUR, step_s=HOUR).stamp_error_s == 0
    assert Boat(0).feed(9, -DAY).feed(6, 0).stamp_error_s == 0
    assert Boat(0).feed(9, DAY).feed(25, 0).stamp_error_s == 0


@pytest.mark.parametrize(
    "sentence",
    [
        rmc(TRUE, status="V"),
        rmc(TRUE, mode="S"),
        rmc(TRUE, place="0000.000,N,00000.000,E"),
        rmc(TRUE).replace(b"84.4", b"84.5"),
        line(f"GPRMC,142100,A,{PLACE},5.0,84.4,,,"),
        line(f"GPRMC,142100,A,{PLACE},5.0,84.4,310231,,"),
        line(f"GPRMC,142100,A,{PLACE}"),
        line("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30"),
    ],
)
def test_only_a_good_fix_tells_the_time(sentence):
    assert read_time(sentence) is None


def test_the_daemon_warns_and_stamps_by_gnss_and_the_step_ages_no_alarm(tmp_path):
    port, stop, began_s = free_port(), threading.Event(), time.monotonic()
    start = datetime.now(UTC) + timedelta(days=800)

    def gnss_now():
        return start + timedelta(seconds=time.monotonic() - began_s)

    def send_fixes():
        with socket.socket(type=socket.SOCK_DGRAM) as receiver:
            while not stop.wait(0.2):
                receiver.sendto(rmc(gnss_now()), ("127.0.0.1", port))

    config = f"[position]\nsources = 'udp://127.0.0.1:{port}'"
    threading.Thread(target=send_fixes, daemon=True).start()
    try:
        with Running(tmp_path, config=config, flags=["--web", "127.0.0.1:0"]) as daemon:
            daemon.radios["one"].play(ALERT)
            [alarm] = eventually(lambda: daemon.api("status")["alarms"])
            daemon.wait_for("clock is 800 days behind GNSS")
            daemon.radios["one"].play(ALERT)
            call = eventually(lambda: len(calls := daemon.api("calls")) == 2 and calls[0])
            status = daemon.api("status")
            assert any("800 days behind" in each for each in status["warnings"])
            assert [each["id"] for each in status["alarms"]] == [alarm["id"]]
            [event] = daemon.api("events")
            assert event["state"] == "active"
            for stamp in (call["time"], status["time"], event["last_heard"]):
                assert start < datetime.fromisoformat(stamp) < gnss_now()
    finally:
        stop.set()
