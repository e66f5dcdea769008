"""Two station daemons and a gathering daemon, round a broker that is killed and keeps nothing."""

import json
import signal
import socket
from datetime import UTC, datetime
from urllib.request import urlopen

import pytest
from daemon.running import Running, eventually
from network.stations import ReleasedStation, ago
from samples import ALERT, ALL_SHIPS, CANCEL, MAN_OVERBOARD, ROUTINE, URGENCY
from stationed import of_status


@pytest.mark.slow
def test_no_call_is_lost_when_the_broker_restarts(network):
    broker = network.start_broker()

    def daemon(name, **options):
        (folder := network.folder / name).mkdir()
        stdout = network.closing.enter_context((folder / "calls").open("w"))
        running = Running(folder, stdout=stdout, **options)
        network.closing.push(running)
        return running

    def calls(name):
        lines = (network.folder / name / "calls").read_text().split("\n")[:-1]
        return {tuple(record["symbols"]): record for record in map(json.loads, lines)}

    east, west = (daemon(name, outputs=[f"{broker.url}?station={name}"]) for name in ("east", "west"))
    centre = daemon("centre", radios=(), flags=["--source", broker.url])
    for station in (east, west):
        station.wait_for("one: watching", "one: hearing again")
    centre.wait_for("gathering from")
    east.radios["one"].play(ROUTINE)
    eventually(lambda: ROUTINE in calls("centre"))

    broker.kill()
    centre.wait_for("is not working")
    centre.process.send_signal(signal.SIGSTOP)  # so that the stations are back first, and send to nobody
    east.radios["one"].play(ALERT)
    west.radios["one"].play(URGENCY, MAN_OVERBOARD)
    eventually(lambda: ALERT in calls("east") and MAN_OVERBOARD in calls("west"))
    restarted = datetime.now(UTC)
    broker.start()
    _, latest = network.other_program("dscwatch/+/status")
    eventually(lambda: sum(bool(each["held"]["distress"]) for each in list(latest.values())) == 2)
    centre.process.send_signal(signal.SIGCONT)
    west.radios["one"].play(ALL_SHIPS)

    eventually(lambda: len(calls("centre")) == 5)
    gathered = calls("centre")
    assert len((network.folder / "centre" / "calls").read_text().splitlines()) == 5
    for name in ("east", "west"):
        for symbols, record in calls(name).items():
            assert gathered[symbols]["time"] == record["time"]
            assert [each["station"] for each in gathered[symbols]["heard_by"]] == [name]
    assert datetime.fromisoformat(gathered[ALERT]["time"]) < restarted

    west.process.kill()
    eventually(lambda: latest["dscwatch/west/status"]["online"] is False)


def test_a_gatherer_with_no_station_hearing_is_deaf(network):
    broker = network.start_broker()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        web = f"127.0.0.1:{probe.getsockname()[1]}"

    def status():
        with urlopen(f"http://{web}/api/status") as response:
            return json.load(response)

    placed, flags = "[position]\nfixed = '50.6,-1.3'", ["--source", broker.url, "--web", web]
    with Running(network.folder, radios=(), config=placed, flags=flags) as centre:
        centre.wait_for("the console is at")
        eventually(lambda: any("No station" in warning for warning in status()["warnings"]))
        assert not status()["healthy"]
        station = network.station()
        station.update(of_status(True, [{"name": "vhf", "state": "hearing"}]))
        eventually(lambda: status()["healthy"])
        station.close()
        eventually(lambda: [alarm["cause"] for alarm in status()["alarms"]] == ["deaf"])
        assert not status()["healthy"]
        assert status()["warnings"] == ["Stations offline or not hearing: needles"]


@pytest.mark.slow
def test_a_killed_stations_alert_and_a_slow_stations_alert_both_sound_at_the_gatherer(network):
    broker = network.start_broker()
    with socket.create_server(("127.0.0.1", 0)) as probe:
        web = f"127.0.0.1:{probe.getsockname()[1]}"

    def get(route):
        with urlopen(f"http://{web}/api/{route}") as response:
            return json.load(response)

    def sounding():
        return [alarm["text"] for alarm in get("status")["alarms"] if alarm["cause"] == "distress"]

    centre = Running(network.folder, radios=(), flags=["--source", broker.url, "--web", web])
    network.closing.push(centre)
    centre.wait_for("the console is at")
    (folder := network.folder / "east").mkdir()
    outputs = [f"{broker.url}?station=east"]
    broker.kill()
    with Running(folder, outputs=outputs) as east:  # it ends by SIGKILL
        east.radios["one"].play(MAN_OVERBOARD)
        eventually(lambda: any(path.stat().st_size for path in folder.glob("state/station-*.jsonl")))
    network.closing.push(Running(folder, radios=("two",), outputs=outputs))
    broker.start()
    [text] = eventually(sounding)
    assert "man overboard" in text.lower()

    right, slow = ReleasedStation(network, "right"), ReleasedStation(network, "slow")
    right.send(CANCEL, ago(0))
    eventually(lambda: [event["state"] for event in get("events")] == ["active", "cancelled"])
    assert len(sounding()) == 1
    slow.send(ALERT, ago(600))
    slow.send(ROUTINE, "0001-01-01T00:00:00Z")
    slow.send(URGENCY, "9999-12-31T23:59:59Z")
    eventually(lambda: len(get("calls")) == 5)
    assert [event["state"] for event in get("events")] == ["active", "active", "cancelled"]
    assert len(sounding()) == 2
    assert not any("min ago" in text for text in sounding())
    assert "Traceback" not in centre.log
