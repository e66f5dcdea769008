"""A console over a small stand-in for the daemon, and a client for it."""

import json
import socket
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from dscwatch.console.server import Console
from dscwatch.console.settings import WebSettings
from dscwatch.snapshot.update import Update

SILENCE = "/api/alarms/silence"
PATIENCE_S = 20
RADIOS = ("mast", "file:/tmp/a {b}.wav")


class FakeBridge:
    def __init__(self):
        self.state = {"healthy": True, "warnings": [], "own_position": {"age_s": None}}
        self.state["time"] = "2026-03-01T12:00:00.250Z"
        self.queries, self.changes = [], []
        self.disk_ready = threading.Event()
        self.disk_ready.set()

    def status(self):
        return dict(self.state)

    def events(self):
        return [{"id": "e1", "casualty": "235762000", "state": "active"}]

    def calls(self, query):
        self.queries.append(query)
        self.disk_ready.wait()
        return [{"id": 2}, {"id": 1}]

    def clip(self, name):
        self.disk_ready.wait()
        return bytes(range(100)) if name == "000001-20260301T120000Z" else None

    def silence(self, alarm_ids):
        self.changes.append(("silence", alarm_ids))

    def test_alarm(self, *, plotter):
        self.changes.append(("test", plotter))
        return self.state.get("busy")

    def close_event(self, event_id):
        if event_id == "e1":
            self.changes.append(("close", event_id))
        return event_id == "e1"

    def enter_position(self, point, age_s=0.0):
        self.changes.append(("position", point, age_s))

    def restore_floor(self, name):
        return self.accept_floor(name, "earlier floor")

    def accept_floor(self, name, which="floor"):
        if name in RADIOS:
            self.changes.append((which, name))
        return name in RADIOS


class Served:
    def __init__(self, host="127.0.0.1", port=0, token=None):
        self.bridge = FakeBridge()
        self.console = Console(self.bridge, WebSettings(host, port, token))
        self.console.start()
        url = urlsplit(self.console.url)
        self.address = url.hostname, url.port

    def close(self):
        self.bridge.disk_ready.set()
        self.console.close()

    def announce(self, call):
        self.console.update(Update(call=call))

    def request(self, method, path, body=None, headers=None):
        with closing(HTTPConnection(*self.address, timeout=PATIENCE_S)) as connection:
            connection.request(method, path, body, headers or {})
            reply = connection.getresponse()
            reply.body = reply.read()
        if reply.body and reply.headers["Content-Type"] == "application/json":
            reply.json = json.loads(reply.body)
        return reply

    def get(self, path, headers=None):
        return self.request("GET", path, None, headers)

    def post(self, path, body="{}", headers=None):
        return self.request("POST", path, body, {"Content-Type": "application/json"} | (headers or {}))

    def connect(self, first_bytes=b""):
        client = socket.create_connection(self.address, PATIENCE_S)
        client.sendall(first_bytes)
        return client

    @contextmanager
    def stream(self):
        """Gives the (name, data) of each message. Nothing is read until it is asked for."""
        with closing(HTTPConnection(*self.address, timeout=PATIENCE_S)) as connection:
            connection.request("GET", "/api/stream")
            reply = connection.getresponse()
            assert (reply.status, reply.headers["Content-Type"]) == (200, "text/event-stream")
            yield (
                (line[7:].strip().decode(), json.loads(next(reply).removeprefix(b"data: ")))
                for line in reply
                if line.startswith(b"event: ")
            )


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def read_to_end(client):
    with client, client.makefile("rb") as reply:
        return reply.read()
