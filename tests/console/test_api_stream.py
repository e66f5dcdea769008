import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from http.client import IncompleteRead
from itertools import islice

import pytest
from console.served import SILENCE, eventually

from dscwatch.console import connections, live_streams


def next_of(messages, wanted):
    return next(data for name, data in messages if name == wanted)


def until_dropped(messages):
    received = []
    with suppress(ConnectionError, IncompleteRead, ValueError):  # it can be cut within a message
        for message in messages:
            received.append(message)
    return received


def test_calls_and_changes_do_not_wait_for_the_heartbeat(monkeypatch, serve):
    monkeypatch.setattr(live_streams, "HEARTBEAT_S", 1000)
    site = serve()
    with site.stream() as messages:
        assert [name for name, _ in islice(messages, 2)] == ["events", "status"]
        site.announce({"id": 1, "text": "one\n\nevent: two"})
        assert next(messages) == ("call", {"id": 1, "text": "one\n\nevent: two"})
        assert [name for name, _ in islice(messages, 2)] == ["events", "status"]
        site.bridge.state["alarms"] = []
        site.post(SILENCE)
        assert next_of(messages, "status")["alarms"] == []


def test_the_heartbeat_keeps_a_stream_open(monkeypatch, serve):
    monkeypatch.setattr(live_streams, "HEARTBEAT_S", 0.01)
    monkeypatch.setattr(connections, "IDLE_S", 1)
    with serve().stream() as messages:
        assert [name for name, _ in islice(messages, 50)] == ["events", "status"] * 25


def test_a_stalled_reader_is_dropped_and_the_others_miss_nothing(site):
    with site.stream() as stalled, site.stream() as lively:
        for first in range(0, 100, 10):
            for number in range(first, first + 10):
                site.announce({"id": number, "text": "x" * 50_000})
            assert [next_of(lively, "call")["id"] for _ in range(10)] == list(range(first, first + 10))
        assert sum(name == "call" for name, _ in until_dropped(stalled)) < 100


def test_a_stream_ends_rather_than_skip_calls(site):
    entered, leave = threading.Event(), threading.Event()
    site.bridge.silence = lambda _: (entered.set(), leave.wait())
    with site.stream() as messages, ThreadPoolExecutor() as pool:
        pool.submit(site.post, SILENCE)
        entered.wait()
        for number in range(5000):  # the console's thread is stuck, and announcing goes on
            site.announce({"id": number})
        leave.set()
        assert "call" not in dict(until_dropped(messages))


def test_streams_are_limited_and_their_places_come_back(site):
    with ExitStack() as stack:
        for _ in range(16):
            stack.enter_context(site.stream())
        reply = site.get("/api/stream")
        assert (reply.status, reply.json["error"]) == (503, "16 live streams are open already: close one")
        assert site.post(SILENCE).status == 200

    def admitted():
        with suppress(AssertionError), site.stream():
            return True

    eventually(admitted)


def test_a_fault_in_the_watch_is_told_once_and_the_stream_recovers(site, caplog):
    with site.stream() as messages, pytest.MonkeyPatch.context() as patch:
        next_of(messages, "status")
        patch.setattr(site.bridge, "status", lambda: 1 / 0)
        site.announce({"id": 1})
        assert next_of(messages, "call") == {"id": 1}
        assert [site.get(path).status for path in ("/healthz", "/api/status")] == [500, 500]
        patch.undo()
        site.post(SILENCE)
        assert next_of(messages, "status")["healthy"]
    assert caplog.text.count("ZeroDivisionError") == 1


def test_closing_ends_the_streams_and_the_thread(site):
    with site.stream() as messages:
        site.console.close()
        assert "call" not in dict(until_dropped(messages))
    site.announce({"id": 1})
    eventually(lambda: "console" not in [thread.name for thread in threading.enumerate()])
