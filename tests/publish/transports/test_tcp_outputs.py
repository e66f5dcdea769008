"""The TCP server and client, on real sockets."""

import json
import socket
from contextlib import ExitStack, closing

import pytest
import samples as s
from publish.publishing import tell
from stationed import of_call, open_output
from test_output_transports import PATIENCE_S, eventually

from dscwatch.publish import sender
from dscwatch.publish.formats import plotter
from dscwatch.publish.transports import tcp_server
from dscwatch.snapshot.update import Update

ALERT, ROUTINE, REPLY = (s.reception(each) for each in (s.ALERT, s.ROUTINE, s.POSITION_REPLY))
ALERT_START = b"$CDDSC,12,2357620000,12,05,00,1505100118,1421"
REPLY_START = b"$CDDSC,20,2357620000,00,21"


@pytest.fixture
def stack(monkeypatch):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)
    monkeypatch.setattr(tcp_server, "POLL_S", 0.01)
    monkeypatch.setattr(plotter, "QUIET_S", 0.01)
    with ExitStack() as stack:
        yield stack


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def opened(stack, url):
    output = open_output(url)
    stack.callback(output.close, drain=False)
    return output


def connect(stack, port):
    """A connection, and its lines."""
    connection = stack.enter_context(socket.socket())
    connection.settimeout(PATIENCE_S)
    eventually(lambda: connection.connect_ex(("127.0.0.1", port)) == 0)
    return connection, stack.enter_context(connection.makefile("rb"))


def test_every_client_gets_a_call_even_one_that_talks_or_has_finished_talking(stack):
    output = opened(stack, f"tcp://127.0.0.1:{(port := free_port())}")
    (talker, first), (finished, second) = connect(stack, port), connect(stack, port)
    talker.sendall(b"$GPGLL\r\n" * 50_000)
    finished.shutdown(socket.SHUT_WR)
    output.update(of_call(REPLY))
    assert first.readline().startswith(REPLY_START)
    assert second.readline().startswith(REPLY_START)


@pytest.mark.parametrize(
    ("then", "first"),
    [
        (lambda output: tell(output, s.reception(s.ACK), 1), ALERT_START),
        (lambda output: tell(output, s.reception(s.ALERT_WITHOUT_POSITION), 1), ALERT_START),
        (lambda output: tell(output, s.reception(s.CANCEL, integrity="damaged"), 1), ALERT_START),
        (lambda output: tell(output, s.reception(s.CANCEL), 1), REPLY_START),
        (lambda output: output.update(Update()), REPLY_START),
    ],
)
def test_a_late_plotter_is_told_of_a_distress_unless_it_has_ended(stack, then, first):
    output = opened(stack, f"tcp://127.0.0.1:{(port := free_port())}")
    tell(output, ALERT)
    eventually(lambda: output.status().held_back)
    then(output)
    eventually(lambda: not output.status().queued)
    _, lines = connect(stack, port)
    if first == REPLY_START:
        output.update(of_call(REPLY))
    assert lines.readline().startswith(first)
    output.close()
    assert lines.read() == b""


def test_a_late_client_of_any_format_gets_the_best_call_of_each_open_event(stack):
    output = opened(stack, f"tcp://127.0.0.1:{(port := free_port())}?format=json")
    for call in (s.ALERT, s.CANCEL, s.RELAY, s.ALERT, s.ALERT_WITHOUT_POSITION, s.ACK):
        tell(output, s.reception(call))
    eventually(lambda: not output.status().queued)
    _, lines = connect(stack, port)
    assert json.loads(lines.readline()) == ALERT.record()
    output.close()
    assert lines.read() == b""


def test_a_port_in_use_is_retried_and_the_alert_is_kept(stack):
    with socket.create_server(("127.0.0.1", 0)) as other_program:
        output = opened(stack, f"tcp://127.0.0.1:{(port := other_program.getsockname()[1])}")
        tell(output, ALERT)
        eventually(lambda: "another program" in (output.status().problem or ""))
    assert connect(stack, port)[1].readline().startswith(ALERT_START)
    eventually(lambda: output.status().ok)


def test_a_client_beyond_the_limit_takes_the_place_of_the_oldest(stack, caplog):
    output = opened(stack, f"tcp://127.0.0.1:{(port := free_port())}")
    tell(output, ALERT)
    eventually(lambda: output.status().held_back)
    readers = []
    for _ in range(33):
        readers.append(connect(stack, port)[1])
        assert readers[-1].readline().startswith(ALERT_START)
    assert readers[0].read() == b""
    assert "limit of 32 clients" in caplog.text


def test_a_client_that_does_not_read_is_dropped_and_holds_up_no_other(stack, caplog):
    output = opened(stack, f"tcp://127.0.0.1:{(port := free_port())}?format=json")
    (_, slow), (_, prompt) = connect(stack, port), connect(stack, port)
    sent = 0
    while "do not keep up" not in caplog.text:
        output.update(of_call(ROUTINE))
        assert json.loads(prompt.readline())["kind"] == "individual"
        assert (sent := sent + 1) < 20_000
    assert len(slow.readlines()) < sent


def test_the_client_keeps_an_alert_until_its_host_listens_and_connects_again(stack):
    output = opened(stack, f"tcp-client://127.0.0.1:{(port := free_port())}?format=json")
    for _ in range(2):
        eventually(lambda: not output.status().ok)
        output.update(of_call(ALERT))
        with socket.create_server(("127.0.0.1", port)) as host:
            host.settimeout(PATIENCE_S)
            with closing(host.accept()[0]) as connection, connection.makefile() as lines:
                assert json.loads(lines.readline()) == ALERT.record()
                eventually(lambda: output.status().ok and not output.status().queued)
                host.close()
    assert (output.status().sent, output.status().dropped) == (2, 0)
