import json
import shutil
import socket
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from released import air
from released.outside import (
    KEEP_INPUT,
    PATIENCE_S,
    RADIO,
    TOKEN,
    Inbox,
    eventually,
    free_port,
    json_lines,
    running,
)
from released.private_broker import MOSQUITTO, private_broker

FEEDS = {
    "plotter": "",
    "alarms": "?profile=full&alarms=on",
    "iec61162-450": "?format=iec61162-450&id=CD0042",
    "json": "?format=json",
    "text": "?format=text",
    "signalk": "?format=signalk",
}
OWN_FIX = b"$GPGLL,5036.00,N,00142.00,W,142100,A,A*54\r\n"


@pytest.fixture
def broker(tmp_path, require):
    require(MOSQUITTO, "mosquitto")
    with private_broker(tmp_path) as started:
        yield started


@pytest.fixture
def gcc(require):
    """For `clock_at`."""
    require(shutil.which("gcc"), "gcc")


@pytest.fixture(scope="session")
def seen(tmp_path_factory, require):
    """All that one daemon gave out, as it heard a test call and an alert, was silenced, and closed it."""
    require(MOSQUITTO, "mosquitto")
    folder, seen = tmp_path_factory.mktemp("watch"), SimpleNamespace()
    with ExitStack() as stack:
        broker = stack.enter_context(private_broker(folder))
        inboxes = {name: stack.enter_context(Inbox()) for name in FEEDS}
        gnss = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        gnss.settimeout(PATIENCE_S)
        tcp_port = free_port()
        outputs = [inboxes[name].url + options for name, options in FEEDS.items()]
        outputs += [f"tcp://127.0.0.1:{tcp_port}", f"{broker.url}?station=needles"]
        (folder / "names.csv").write_text("mmsi,name\n235762000,Sea Otter\n002329876,Harbour office\n")
        config = f"""
            outputs = {outputs}
            station = {{mmsi = "211987650", monitor = true}}
            web.token = "{TOKEN}"
            position.sources = ["tcp://127.0.0.1:{gnss.getsockname()[1]}"]
            alarm.command = {json.dumps([sys.executable, "-c", KEEP_INPUT])}
            log.names = "names.csv"
            {RADIO}
        """
        daemon = stack.enter_context(running(folder, config))
        stack.enter_context(gnss.accept()[0]).sendall(OWN_FIX)
        eventually(lambda: _is_settled(daemon.get("/api/status")))
        _hear(daemon, seen)
        with (
            socket.create_connection(("127.0.0.1", tcp_port), PATIENCE_S) as late,
            late.makefile("rb") as lines,
        ):
            seen.late_client = [lines.readline().decode() for _ in range(2)]
        _read(daemon, seen)
        _listen_to_station(broker, seen)
        eventually(lambda: inboxes["signalk"].received('"sound"'))
        eventually(lambda: inboxes["signalk"].received("navigation.position"))
        seen.deltas_while_sounding = [json.loads(each) for each in inboxes["signalk"].received()]
        eventually(lambda: inboxes["iec61162-450"].received("HBT,10,A"))
        _act(daemon, seen)
        daemon.stop()  # which empties every queue, and waits for the alarm command
        seen.feeds = {name: inbox.received() for name, inbox in inboxes.items()}
        seen.alarm_inputs = json_lines((folder / "alarms.jsonl").read_text())
        seen.mqtt_offline = eventually(lambda: _last_status(broker, online=False))
    return seen


def _is_settled(status):
    outputs_work = all(output["ok"] for output in status["outputs"])
    return status["healthy"] and outputs_work and status["own_position"]["lat"]


def _hear(daemon, seen):
    connection = daemon.connect()
    connection.request("GET", "/api/stream")
    with connection.getresponse() as stream:
        seen.stream_type, seen.stream = stream.headers.get_content_type(), {}
        daemon.play(air.audio(air.ROUTINE, lost=range(12)))  # to be counted as a rejection
        daemon.hear(air.TEST_CALL)
        daemon.hear(air.ALERT, air.EXPANSION)
        while not (seen.stream.get("events") and seen.stream.get("status", {}).get("alarms")):
            field, _, value = stream.readline().decode().strip().partition(": ")
            if field == "event":
                name = value
            elif field == "data":
                seen.stream[name] = json.loads(value)
    connection.close()


def _read(daemon, seen):
    def has_counted(status):
        channel = status["radios"][0]["channels"][0]
        return channel["calls"] == 2 and channel["spectrum_dbfs"] and status["rejections"]

    eventually(lambda: has_counted(daemon.get("/api/status")))
    paths = ("/", "/api/calls", "/api/events", "/api/status", "/healthz", "/metrics")
    seen.answers = {path: daemon.request(path) for path in paths}
    seen.event_id = seen.answers["/api/events"][2][0]["id"]
    seen.refusals = {
        "bad filter": daemon.request("/api/calls?colour=red"),
        "no token": daemon.request("/api/alarms/silence", {}),
        "other site": daemon.request("/api/status", Origin="http://other.example"),
        "no route": daemon.request("/api/nothing"),
        "no event": daemon.request("/api/events/none/close", {}, Authorization=f"Bearer {TOKEN}"),
        "wrong method": daemon.request("/api/status", {}, Authorization=f"Bearer {TOKEN}"),
    }


def _last_status(broker, **fields):
    statuses = broker.received("dscwatch/needles/status")
    return next((each for each in reversed(statuses) if fields.items() <= each["payload"].items()), None)


def _listen_to_station(broker, seen):
    held = {"distress": [[2, 2]], "other": [[1, 1]]}
    status = eventually(lambda: _last_status(broker, healthy=True, held=held))
    event = eventually(lambda: broker.received("dscwatch/needles/events"))[0]
    eventually(lambda: len(broker.received("dscwatch/needles/calls")) == 2)
    request = {"schema": 1, "station": "needles", "run": status["payload"]["run"], "numbers": [[1, 1]]}
    broker.publish("dscwatch/needles/resend", request)
    calls = eventually(lambda: len(calls := broker.received("dscwatch/needles/calls")) > 2 and calls)
    alert = next(call for call in calls if call["payload"]["number"] == 2)
    seen.mqtt = {"status": status, "alert": alert, "event": event, "resent": calls[2]}


def _act(daemon, seen):
    token = {"Authorization": f"Bearer {TOKEN}"}
    alarms = daemon.get("/api/status")["alarms"]
    daemon.post("/api/alarms/silence", {"ids": [alarm["id"] for alarm in alarms]}, **token)
    seen.alarms_after_silence = daemon.get("/api/status")["alarms"]
    daemon.post("/api/alarms/silence", {}, **token)
    daemon.post(f"/api/events/{seen.event_id}/close", {}, **token)
    daemon.post("/api/position", {"lat": 50.5, "lon": -1.25}, **token)
    seen.closed_event = daemon.get("/api/events")[0]
    seen.entered_position = daemon.get("/api/status")["own_position"]
