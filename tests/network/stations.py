"""The parts of a station network, round a real Mosquitto."""

import json
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from daemon.running import eventually
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from samples import reception
from stationed import of_call, open_output

from dscwatch.bench.broker import Mosquitto, find_mosquitto
from dscwatch.network.subscription import Subscription
from dscwatch.protocol.reception import iso_time
from dscwatch.runtime import clock

HEARD = datetime(2026, 3, 1, 14, 21, 30, tzinfo=UTC)


def hear(station, *calls, at=HEARD):
    for symbols in calls:
        station.update(of_call(reception(symbols, time=at)))


def ago(seconds):
    return datetime.now(UTC) - timedelta(seconds=seconds)


class ReleasedStation:
    """Sends the fields that 0.1.0 did, and never answers a request."""

    def __init__(self, network, name="needles"):
        self._client, _ = network.other_program("nothing")
        self._name, self._number = name, 0

    def send(self, symbols, at, age_s=0.0):
        self._number += 1
        call = reception(symbols).record() | {"time": at if isinstance(at, str) else iso_time(at)}
        message = {"schema": 1, "station": self._name, "run": "a1", "number": self._number, "age_s": age_s}
        topic = f"dscwatch/{self._name}/calls"
        self._client.publish(topic, json.dumps(message | {"call": call}), qos=1).wait_for_publish(30)


class Network:
    def __init__(self, folder, closing):
        self.folder, self.closing = folder, closing
        self.delivered = []

    def start_broker(self, *settings):
        self.broker = self.closing.enter_context(Mosquitto(self.folder, *settings))
        return self.broker

    def station(self, name="needles", url=None, state_dir=None):
        output = open_output(url or f"{self.broker.url}?station={name}", state_dir)
        self.closing.callback(output.close, False)
        return output

    def gatherer(self, url=None, **options):
        source = Subscription(url or self.broker.url, self.delivered.append, **options)
        self.closing.callback(source.close)
        eventually(lambda: source.status().ok or source.status().problem)
        return source

    def gatherer_first_ran(self, ago_s):
        """Leaves its ledger in the folder, and its session at the broker."""
        self.gatherer(state_dir=self.folder).close()
        [path] = self.folder.glob("gather-*.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | {"began": time.time() - ago_s}))

    def gathered(self, count):
        eventually(lambda: len(self.delivered) >= count)
        return [each.call.symbols for each in self.delivered]

    def other_program(self, topic):
        """A plain MQTT 3.1.1 client, and the latest message of each topic that it has had."""
        client, latest, subscribed = Client(CallbackAPIVersion.VERSION2), {}, []
        client.on_message = lambda _c, _d, message: latest.update(
            {message.topic: json.loads(message.payload)}
        )
        client.on_subscribe = lambda *_: subscribed.append(True)
        client.connect("127.0.0.1", self.broker.port)
        client.subscribe(topic)
        client.loop_start()
        self.closing.callback(client.disconnect)
        eventually(lambda: subscribed)
        return client, latest


class Computer:
    """The uptime that stations and gatherers share in a test. The wall clock does not follow it."""

    def __init__(self, monkeypatch):
        self._ahead_s, self._boots, real = 0.0, 0, clock.uptime_s
        monkeypatch.setattr(clock, "uptime_s", lambda: real() + self._ahead_s)
        monkeypatch.setattr(clock, "boot_id", lambda: f"boot {self._boots}")

    def wait(self, seconds):
        self._ahead_s += seconds

    def reboot(self, up_s=20):
        self._boots += 1
        self._ahead_s += up_s - clock.uptime_s()


@pytest.fixture
def computer(monkeypatch):
    return Computer(monkeypatch)


@pytest.fixture
def hurried(monkeypatch):
    monkeypatch.setattr("dscwatch.network.link.TURN_S", 0.01)
    monkeypatch.setattr("dscwatch.network.link.RETRY_S", 0.2)
    monkeypatch.setattr("dscwatch.network.mqtt_output.STATUS_SOONEST_S", 0.02)
    monkeypatch.setattr("dscwatch.network.subscription.ROUND_S", 0.05)
    monkeypatch.setattr("dscwatch.network.subscription.AWAIT_AGE_S", 0.3)


@pytest.fixture
def network(tmp_path, require):
    require(find_mosquitto(), "mosquitto")
    with ExitStack() as closing:
        yield Network(tmp_path, closing)
