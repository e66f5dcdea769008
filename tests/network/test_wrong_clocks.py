"""No wall clock, a station's or the gatherer's, decides whether an alert is live."""

import pytest
from daemon.running import eventually
from network.stations import ReleasedStation, ago, hear
from samples import ALERT, CANCEL, RELAY, ROUTINE, reception
from stationed import Stationed

from dscwatch.config.settings import Settings

pytestmark = pytest.mark.usefixtures("hurried")
ENDS_OF_TIME = ["0001-01-01T00:00:00.000Z", "9999-12-31T23:59:59.999Z"]


@pytest.fixture
def watch():
    stationed = Stationed(Settings((), state_dir=None), [])
    yield stationed
    stationed.close()


def states_after(watch, network, count):
    network.gathered(count)
    for copy in network.delivered:
        watch.hear_gathered(copy)
    return [event["state"] for event in watch.events()]


def queue_for_absent_gatherer(network, *calls):
    """Each is (symbols, time). Their station is gone when the gatherer returns."""
    network.start_broker()
    network.gatherer_first_ran(ago_s=86_400)
    station = ReleasedStation(network)
    for call in calls:
        station.send(*call)
    network.gatherer(state_dir=network.folder)


def is_now(time):
    return abs((ago(0) - time).total_seconds()) < 60


@pytest.mark.parametrize(("slow_s", "words"), [(600, "behind"), (-86_400, "ahead of")])
def test_a_fresh_alert_after_a_cancel_is_live_by_its_age(network, caplog, slow_s, words):
    network.start_broker()
    network.gatherer()
    right, wrong = ReleasedStation(network, "right"), ReleasedStation(network, "wrong")
    right.send(CANCEL, ago(0))
    wrong.send(ALERT, stamp := ago(slow_s))
    network.gathered(2)
    alert = network.delivered[1]
    assert alert.late_s == 0
    assert is_now(alert.origin.time)
    assert alert.heard_by[0].time.startswith(f"{stamp:%Y-%m-%dT%H:%M:%S}")
    assert f"s {words} ours" in caplog.text
    assert "station right" not in caplog.text


def test_an_old_cancel_from_a_fast_clock_does_not_end_a_live_alert(network, watch):
    network.start_broker()
    network.gatherer_first_ran(ago_s=86_400)
    network.gatherer(state_dir=network.folder)
    station = ReleasedStation(network)
    station.send(ALERT, ago(0))
    station.send(CANCEL, ago(-5), age_s=900)
    assert states_after(watch, network, 2) == ["active"]


def test_a_call_that_waited_at_the_broker_gets_its_true_age_from_its_station(network, computer, monkeypatch):
    monkeypatch.setattr("dscwatch.network.subscription.AWAIT_AGE_S", 30)
    monkeypatch.setattr("dscwatch.network.link.PAUSED_S", 9000)
    network.start_broker()
    network.gatherer_first_ran(ago_s=86_400)
    station = network.station()
    hear(station, ALERT, at=ago(0))
    eventually(lambda: station.status().sent)
    computer.wait(7200)
    network.gatherer(state_dir=network.folder)
    assert network.gathered(1) == [ALERT]
    assert 7200 <= network.delivered[0].late_s < 7260


def test_an_alert_of_unknown_age_counts_as_live_and_a_routine_call_goes_by_its_time(network):
    queue_for_absent_gatherer(network, (ALERT, ago(600)), (ROUTINE, ago(600)))
    assert network.gathered(2) == [ALERT, ROUTINE]
    alert, routine = network.delivered
    assert alert.late_s < 60
    assert 590 < routine.late_s < 660


def test_a_cancel_of_unknown_age_does_not_end_a_live_alert(network, watch):
    watch.hear(reception(ALERT, time=ago(0)))
    queue_for_absent_gatherer(network, (CANCEL, ago(-20)))
    assert states_after(watch, network, 1) == ["active"]


def test_an_alert_and_its_cancel_of_unknown_age_stay_in_order(network, watch):
    queue_for_absent_gatherer(network, (ALERT, ago(900)), (CANCEL, ago(800)))
    assert states_after(watch, network, 2) == ["cancelled"]


@pytest.mark.parametrize(("first_start_ago_s", "taken"), [(-86_400, [RELAY, ALERT]), (3600, [ALERT])])
def test_only_a_clock_that_is_past_the_first_start_drops_calls(network, first_start_ago_s, taken):
    network.start_broker()
    network.gatherer_first_ran(ago_s=first_start_ago_s)
    source, station = network.gatherer(state_dir=network.folder), ReleasedStation(network)
    station.send(RELAY, ago(7200), age_s=7200)
    station.send(ALERT, ago(600), age_s=600)
    assert network.gathered(len(taken)) == taken
    assert source.status().too_old == 2 - len(taken)
    assert network.delivered[-1].late_s == 600


@pytest.mark.parametrize("queued", [False, True])
@pytest.mark.parametrize("stamp", ENDS_OF_TIME)
def test_an_alert_from_the_end_of_the_calendar_sounds_with_our_time(network, watch, stamp, queued):
    if queued:
        queue_for_absent_gatherer(network, (ALERT, stamp))
    else:
        network.start_broker()
        network.gatherer()
        ReleasedStation(network).send(ALERT, stamp)
    assert states_after(watch, network, 1) == ["active"]
    assert [alarm["cause"] for alarm in watch.alarms()] == ["distress"]
    assert is_now(network.delivered[0].origin.time)


def test_a_time_beyond_the_calendar_is_malformed(network):
    network.start_broker()
    source, station = network.gatherer(), ReleasedStation(network)
    station.send(ALERT, "0001-01-01T00:00:00+14:00")
    station.send(ALERT, "9999-12-31T23:59:59-12:00")
    station.send(ROUTINE, ago(0))
    assert (network.gathered(1), source.status().malformed) == ([ROUTINE], 2)
