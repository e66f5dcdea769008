import json
from unittest.mock import ANY

import pytest
from daemon.running import eventually
from network.stations import HEARD, hear
from samples import ALERT, CANCEL, RELAY, ROUTINE, URGENCY, reception
from stationed import of_call, of_status
from watch.on_watch import OnWatch

from dscwatch.network.merging import as_heard_by
from dscwatch.protocol.reception import iso_time
from dscwatch.publish.formats.records import record
from dscwatch.snapshot.update import Update

pytestmark = pytest.mark.usefixtures("hurried")


def test_topics_and_payloads(network):
    network.start_broker()
    _, latest = network.other_program("dscwatch/#")
    station = network.station("Sør/1+%23")
    station.update(of_status(True, [{"name": "vhf", "state": "hearing", "restarts": 0}]))
    hear(station, ALERT)
    (event,) = OnWatch().hear(ALERT).views
    station.update(Update([event], changed=[event.id]))
    topic = "dscwatch/Sør%2F1%2B%23/"
    eventually(lambda: len(latest) == 3 and latest[topic + "status"]["held"]["distress"])
    common = {"schema": 1, "station": "Sør/1+#", "run": ANY}
    call = reception(ALERT, time=HEARD).record()
    assert latest == {
        topic + "calls": {**common, "number": 1, "age_s": ANY, "call": call},
        topic + "events": {**common, "age_s": ANY, "event": record(event) | {"state": "active"}},
        topic + "status": {
            **common,
            "online": True,
            "healthy": True,
            "radios": [{"name": "vhf", "state": "hearing"}],
            "held": {"distress": [[1, 1]], "other": []},
        },
    }
    station.close()
    eventually(lambda: latest[topic + "status"] == {**common, "online": False})
    source = network.gatherer()
    assert record(eventually(lambda: source.status().stations)) == [
        {"name": "Sør/1+#", "online": False, "healthy": None, "last_call": None}
    ]


def test_a_new_gatherer_leaves_old_distress_alone(network, computer):
    network.start_broker()
    station = network.station()
    hear(station, ALERT)
    eventually(lambda: station.status().sent)
    computer.wait(10)
    source = network.gatherer()
    eventually(lambda: any(each.last_call for each in source.status().stations))
    hear(station, ROUTINE)
    assert network.gathered(1) == [ROUTINE]
    assert source.status().too_old == 1


def test_a_restarted_gatherer_gets_what_it_missed_though_the_broker_lost_it(network):
    broker, station = network.start_broker(), network.station()
    source = network.gatherer(state_dir=network.folder)
    hear(station, ALERT)
    network.gathered(1)
    source.close()
    hear(station, URGENCY, RELAY)
    eventually(lambda: station.status().sent == 3)
    broker.kill()
    broker.start()
    network.gatherer(state_dir=network.folder)
    assert network.gathered(3) == [ALERT, RELAY, URGENCY]
    hearings = {(each.heard_by[0].station, each.heard_by[0].time) for each in network.delivered}
    assert hearings == {("needles", iso_time(HEARD))}


def test_the_broker_keeps_the_last_words_of_a_station_for_an_absent_gatherer(network):
    network.start_broker()
    network.gatherer(state_dir=network.folder).close()
    station = network.station()
    hear(station, ALERT)
    station.close()
    network.gatherer(state_dir=network.folder)
    assert network.gathered(1) == [ALERT]


def test_a_long_outage_costs_routine_calls_and_no_distress(network):
    broker = network.start_broker()
    network.gatherer()
    broker.kill()
    station = network.station()
    hear(station, ALERT, *[ROUTINE] * 600, CANCEL)
    assert (station.status().queued, station.status().dropped) == (514, 88)
    broker.start()
    assert [each for each in network.gathered(514) if each != ROUTINE] == [ALERT, CANCEL]


def test_nothing_loops(network):
    broker = network.start_broker()
    network.gatherer(outputs=["udp://127.0.0.1:10110", f"{broker.url}?station=own"])
    own, other = network.station("own"), network.station("other")
    hear(own, ALERT)
    own.close()
    other.update(of_call(as_heard_by("far", reception(RELAY, time=HEARD))))
    hear(other, ROUTINE)
    assert network.gathered(1) == [ROUTINE]
    assert other.status().held_back_by_reason == {"gathered": 1}


def test_malformed_messages_and_redeliveries_are_counted_and_dropped(network):
    network.start_broker()
    source = network.gatherer()
    client, _ = network.other_program("nothing")
    call = reception(ALERT, time=HEARD).record()
    good = {"schema": 1, "run": "a", "number": 1, "call": call}
    changes = [
        *({"schema": 2}, {"run": []}, {"number": True}, {"number": 0}, {"age_s": "old"}, {"call": None}),
        {"call": {**call, "symbols": [112]}},
        {"call": {**call, "time": None}},
        {"call": as_heard_by("far", reception(ALERT, time=HEARD)).record()},
        {"padding": " " * 40_000},
    ]
    bad = [("x/calls", json.dumps({**good, "run": "b", **change})) for change in changes]
    bad += [("x/calls", data) for data in (b"", b"\xff", b"[]", b"[" * 20_000)]
    bad += [("x/calls", bytes(300_000))] * 25
    bad += [("%1B[2J/calls", json.dumps(good)), ("x/status", json.dumps(good))]
    bad += [("x/status", json.dumps({**good, "online": True, "held": {"other": [[1, 10**12]]}}))]
    bad += [("x/status", json.dumps({**good, "online": True, "earlier": each})) for each in ([], {"a": 1})]
    for topic, data in [*bad, *[("x/calls", json.dumps(good))] * 2]:
        client.publish(f"dscwatch/{topic}", data, qos=1)
    eventually(lambda: source.status().duplicates)
    assert network.gathered(1) == [ALERT]
    assert record(source.status()) | {"stations": []} == {
        "url": network.broker.url,
        "ok": True,
        "problem": None,
        "received": 1,
        "malformed": len(bad),
        "duplicates": 1,
        "too_old": 0,
        "hearing": False,
        "stations": [],
    }
