"""The API, MQTT and the alarm command say the same of an event, through a real daemon and broker."""

import json
from contextlib import ExitStack
from dataclasses import fields

from daemon.running import Running, eventually
from network.stations import Network
from samples import ALERT

from dscwatch.bench.broker import find_mosquitto
from dscwatch.snapshot.event import EventSnapshot

AGES = ("elapsed_s", "position_age_s")


def ageless(record):
    return {key: type(value) if key in AGES else value for key, value in record.items()}


def test_every_field_of_an_event_reaches_all_three_alike(tmp_path, require):
    require(find_mosquitto(), "mosquitto")
    (got := tmp_path / "got").touch()
    (tmp_path / "names.csv").write_text("235762000,Sea Otter")
    config = f"position.fixed = '50.6,-1.7'\nlog.names = 'names.csv'\nalarm.command = ['tee', '-a', '{got}']"
    with ExitStack() as closing:
        network = Network(tmp_path, closing)
        broker = network.start_broker()
        _, latest = network.other_program("dscwatch/+/events")
        outputs, flags = [f"{broker.url}?station=a"], ["--web", "127.0.0.1:0"]
        daemon = closing.enter_context(Running(tmp_path, config=config, outputs=outputs, flags=flags))
        daemon.radios["one"].play(ALERT)
        command = json.loads(eventually(got.read_text).splitlines()[0])
        by_mqtt = eventually(lambda: latest.get("dscwatch/a/events"))["event"]
        (event,), (call,), (alarm,) = (
            daemon.api("events"),
            daemon.api("calls"),
            daemon.api("status")["alarms"],
        )
    assert set(event) == {field.name for field in fields(EventSnapshot)} - {"target"}
    assert (event["name"], event["range_nm"], event["voice"]) == ("Sea Otter", 21.4, [])
    assert ageless(event) == ageless(by_mqtt) == ageless(command["event"])
    assert (call["id"], call["title"], call["reason"]) == (1, "Distress alert", "new_casualty")
    assert (command["call"], ageless(command["alarm"])) == (call, ageless(alarm))
