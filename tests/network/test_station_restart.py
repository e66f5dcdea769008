"""What a station holds outlasts its run."""

import pytest
from daemon.running import eventually
from network.stations import ago, hear
from samples import ALERT, CANCEL, RELAY, ROUTINE, URGENCY

from dscwatch.network.spool import read_spool

pytestmark = pytest.mark.usefixtures("hurried")


def leave_unsent(network, *calls, at=None):
    """Returns the spool's path. The broker is left down."""
    network.broker.kill()
    station = network.station(state_dir=network.folder)
    hear(station, *calls, at=at or ago(0))
    station.close(drain=False)
    [path] = network.folder.glob("station-*.jsonl")
    return path


def test_unsent_calls_outlast_two_restarts_and_come_with_their_true_age(network, computer, caplog):
    broker = network.start_broker()
    network.gatherer_first_ran(ago_s=3600)
    leave_unsent(network, ROUTINE, ALERT, at=ago(600))
    assert "waits for the next start" in caplog.text
    computer.wait(600)
    leave_unsent(network)
    broker.start()
    _, latest = network.other_program("dscwatch/needles/status")
    network.station(state_dir=network.folder)
    # Under the present run, which is the only one that a 0.1.0 gatherer asks about.
    held = {"distress": [[2, 2]], "other": [[1, 1]]}
    eventually(lambda: latest.get("dscwatch/needles/status", {}).get("held") == held)
    network.gatherer(state_dir=network.folder)
    assert network.gathered(2) == [ALERT, ROUTINE]
    assert all(600 <= each.late_s < 660 for each in network.delivered)


def test_a_restarted_station_sends_again_only_what_the_gatherer_lacks(network):
    broker = network.start_broker()
    source, station = network.gatherer(state_dir=network.folder), network.station(state_dir=network.folder)
    hear(station, ALERT)
    network.gathered(1)
    source.close()
    hear(station, RELAY)
    station.close()
    broker.kill()
    broker.start()
    source, station = network.gatherer(state_dir=network.folder), network.station(state_dir=network.folder)
    network.gathered(2)
    hear(station, URGENCY)
    assert network.gathered(3) == [ALERT, RELAY, URGENCY]
    assert source.status().received == 2


def test_after_a_reboot_an_unsent_alert_is_live_whatever_the_clock_said(network, computer):
    broker = network.start_broker()
    network.gatherer_first_ran(ago_s=3600)
    leave_unsent(network, ALERT, at=ago(86_400))
    computer.reboot(up_s=0)
    broker.start()
    network.gatherer(state_dir=network.folder)
    _, latest = network.other_program("dscwatch/needles/calls")
    network.station(state_dir=network.folder)
    assert eventually(lambda: latest)["dscwatch/needles/calls"]["may_be_older"] is True
    assert network.gathered(1) == [ALERT]
    assert network.delivered[0].late_s < 60


def test_after_a_reboot_only_recent_sent_calls_are_offered(network, computer):
    network.start_broker()
    station = network.station(state_dir=network.folder)
    hear(station, ALERT, at=ago(86_400))
    hear(station, RELAY, at=ago(60))
    station.close()
    computer.reboot()
    _, latest = network.other_program("dscwatch/needles/status")
    network.station(state_dir=network.folder)
    earlier = eventually(lambda: latest.get("dscwatch/needles/status", {}).get("earlier"))
    assert list(earlier.values()) == [{"distress": [[2, 2]], "other": []}]


def test_a_damaged_spool_costs_only_its_damaged_lines(network, caplog):
    network.start_broker()
    path = leave_unsent(network, ALERT, CANCEL)
    path.write_bytes(b'\xff\n[]\n{"run": "a"}\n' + path.read_bytes()[:-40])
    assert [tuple(item.record["symbols"]) for item in read_spool(path)] == [ALERT]
    assert "is damaged" in caplog.text


def test_the_spool_is_bounded_and_keeps_the_alert(network, monkeypatch):
    monkeypatch.setattr("dscwatch.network.backlog.MOST_HELD", 4)
    monkeypatch.setattr("dscwatch.network.spool.MOST_LINES", 12)
    network.start_broker()
    items = read_spool(leave_unsent(network, ALERT, *[ROUTINE] * 50))
    assert len(items) <= 12
    assert (items[0].record["kind"], items[-1].number) == ("distress_alert", 51)


def test_a_station_that_cannot_write_its_spool_says_so_and_still_sends(network, caplog):
    network.start_broker()
    network.gatherer()
    (network.folder / "file").touch()
    hear(network.station(state_dir=network.folder / "file"), ALERT)
    assert network.gathered(1) == [ALERT]
    eventually(lambda: "after a restart unsent calls are lost" in caplog.text)
