"""Outputs on real sockets, ptys and pipes."""

import json
import os
import pty
import select
import shutil
import socket
import subprocess
import sys
import termios
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest
import samples as s
from publish.publishing import tell
from stationed import of_call, open_output, started

from dscwatch.config.output_urls import make_output
from dscwatch.ports import serial_line
from dscwatch.publish import outbox, sender
from dscwatch.publish.formats import nmea
from dscwatch.publish.printing import make_stdout
from dscwatch.publish.transports import serial_port, stdout

ALERT, ROUTINE = s.reception(s.ALERT), s.reception(s.ROUTINE)
ALERT_LINE = (nmea.sentences(ALERT)[0] + "\r\n").encode()
PATIENCE_S = 20
CHILD_ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(s.__file__).parent)}


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)
    monkeypatch.setattr(serial_line, "STALL_S", 0.05)
    monkeypatch.setattr(stdout, "STALL_S", 0.02)


@pytest.fixture
def opened(cable):
    """Asks for the cable, so that outputs close before it goes."""
    outputs = []

    def open_(url):
        outputs.append(open_output(url))
        return outputs[-1]

    yield open_
    for output in outputs:
        output.close(drain=False)


@pytest.fixture
def listener():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(PATIENCE_S)
        yield receiver


class Cable:
    """A pty behind a name that comes and goes, as a USB adapter's does."""

    def __init__(self, path):
        self.path, self.url, self.ends = path, f"serial:{path}?baud=115200&profile=full", ()

    def plug(self):
        self.ends = self.far, self.near = pty.openpty()
        self.path.symlink_to(os.ttyname(self.near))

    def unplug(self):
        self.path.unlink(missing_ok=True)
        for end in self.ends:
            os.close(end)
        self.ends = ()

    def read(self, lines):
        data = b""
        while data.count(b"\n") < lines:
            assert select.select([self.far], [], [], PATIENCE_S)[0]
            data += os.read(self.far, 1)
        return data


@pytest.fixture
def cable(tmp_path):
    cable = Cable(tmp_path / "ttyUSB0")
    yield cable
    cable.unplug()


def url_of(listener, query=""):
    return f"udp://127.0.0.1:{listener.getsockname()[1]}{query}"


def eventually(condition):
    give_up_at_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < give_up_at_s
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("url", "cure"),
    [
        ("127.0.0.1:10110", "udp://HOST:PORT"),
        ("/dev/ttyUSB0", "serial:DEVICE"),
        ("udp://:10110", "give a host"),
        ("udp://a..b:10110", "not a host"),
        ("udp://127.0.0.1:70000", "1 to 65535"),
        ("udp://127.0.0.1:0", "1 to 65535"),
        ("udp://127.0.0.1?baud=4800", "format, profile, alarms, id.*interface"),
        ("udp://127.0.0.1?format=xml", "nmea, json, text"),
        ("udp://127.0.0.1?profile=", "plotter, full"),
        ("udp://127.0.0.1?format=json&profile=plotter", "for nmea, iec61162-450 and n2k-raw only"),
        ("tcp://127.0.0.1?format=iec61162-450", "use udp"),
        ("udp://127.0.0.1?format=iec61162-450&id=GP0001", "CD0001 to CD9998"),
        ("udp://127.0.0.1?format=yaddnet&id=Me", "log's port"),
        ("udp://127.0.0.1:9?format=yaddnet", "receiver's name"),
        ("udp://127.0.0.1:9?format=yaddnet&id=a;b", "without semicolons"),
        ("file://calls.jsonl", "after one colon"),
        ("udp://me:hush@127.0.0.1?token=hush", r"me:\*\*\*@127.0.0.1\?token=\*\*\*'"),
        ("udp://127.0.0.1?format=json&format=text", "twice"),
        ("udp://127.0.0.1?format=nmea?profile=full", "with &"),
        ("udp://127.0.0.1?interface=eth0", "IPv4 address"),
        ("serial://dev/ttyUSB0", "full path"),
        ("serial:/dev/ttyUSB0?baud=480", "4800"),
    ],
)
def test_a_bad_url_is_told_its_cure(url, cure):
    with pytest.raises(ValueError, match=cure):
        make_output(url)


def test_udp_has_the_plotter_profile_and_counts_what_it_holds_back(opened, listener, caplog):
    caplog.set_level("INFO", "dscwatch")
    output = opened(url_of(listener))
    for heard in (ROUTINE, s.reception(s.ALERT, s.REFINEMENT), ALERT):
        tell(output, heard)
    output.close()
    assert [listener.recv(2000)[:6] for _ in range(2)] == [b"$CDDSC", b"$CDDSE"]
    status = output.status()
    assert (status.ok, status.sent, status.held_back, status.dropped, status.queued) == (True, 1, 2, 0, 0)
    assert status.held_back_by_reason == {"other_call": 1, "repeat": 1}
    assert "profile=full" in caplog.text


def test_a_plotter_gets_a_quiet_second_after_a_lone_dsc(opened, listener):
    output, started_s = opened(url_of(listener)), time.monotonic()
    tell(output, ALERT)
    assert listener.recv(2000) == ALERT_LINE
    tell(output, s.reception(s.MAN_OVERBOARD))
    assert b"9729876540" in listener.recv(2000)
    assert time.monotonic() - started_s > 1


def test_json_over_udp(opened, listener, caplog):
    caplog.set_level("INFO", "dscwatch")
    output = opened(url_of(listener, "?format=json"))
    output.update(of_call(ROUTINE))
    assert json.loads(listener.recv(4000)) == ROUTINE.record()
    assert not caplog.text


def test_replay_waits_for_room(opened, listener, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_WAITING", 2)
    output = opened(url_of(listener, "?profile=full"))
    for _ in range(50):
        output.update(of_call(ROUTINE, wait=True))
    output.close()
    assert (output.status().sent, output.status().dropped) == (50, 0)


def test_serial_is_4800_8n1(opened, cable):
    cable.plug()
    tell(opened(f"serial:{cable.path}"), ALERT)
    assert cable.read(1) == ALERT_LINE
    _, _, control, _, _, speed, _ = termios.tcgetattr(cable.near)
    assert (speed, control & (termios.CSIZE | termios.PARENB | termios.CSTOPB)) == (
        termios.B4800,
        termios.CS8,
    )


def test_an_unplugged_port_is_reported_once_and_gets_distress_first_on_its_return(opened, cable, caplog):
    cable.plug()
    output = opened(cable.url)
    output.update(of_call(ROUTINE))
    eventually(lambda: output.status().sent)
    cable.unplug()
    eventually(lambda: "no such device" in (output.status().problem or ""))
    output.update(of_call(ROUTINE))
    output.update(of_call(ALERT))
    cable.plug()
    assert cable.read(2).startswith(ALERT_LINE + b"$CDDSC,20")
    eventually(lambda: output.status().ok)
    assert (caplog.text.count("not working"), caplog.text.count("working again")) == (1, 1)


def test_a_stuck_port_holds_up_no_other_output(opened, cable, listener, caplog):
    cable.plug()
    stuck, working = opened(cable.url), opened(url_of(listener))
    termios.tcflow(cable.near, termios.TCOOFF)
    for output in (stuck, working):
        tell(output, ALERT)
    assert listener.recv(2000) == ALERT_LINE
    eventually(lambda: stuck.status().problem == "the port takes no data")
    termios.tcflow(cable.near, termios.TCOON)
    assert cable.read(1) == ALERT_LINE
    assert caplog.text.count("not working") == 1


@pytest.mark.parametrize(("profile", "first"), [("full", ALERT_LINE), ("plotter", b"$CDDSC,12,9729876540")])
def test_a_cancel_withdraws_an_alert_that_waits_for_a_plotter(opened, cable, profile, first):
    output = opened(cable.url.replace("=full", f"={profile}"))
    for call in (s.ALERT, s.MAN_OVERBOARD, s.CANCEL):
        tell(output, s.reception(call))
    cable.plug()
    assert cable.read(1).startswith(first)
    output.close()
    assert output.status().sent == {"full": 3, "plotter": 1}[profile]


def test_a_plotter_that_is_plugged_in_again_is_told_again(opened, cable):
    tell(output := opened(cable.url.replace("=full", "=plotter")), ALERT)
    for _ in range(2):
        eventually(lambda: not output.status().ok)
        cable.plug()
        assert cable.read(1) == ALERT_LINE
        eventually(lambda: output.status().ok)
        cable.unplug()


def test_a_udp_plotter_that_is_switched_on_late_is_told_once(opened, listener, monkeypatch):
    monkeypatch.setattr(sender, "OFFER_AGAIN_S", 0.05)
    url, address = url_of(listener), listener.getsockname()
    listener.close()
    tell(output := opened(url), s.reception(s.ALERT, s.REFINEMENT))
    eventually(lambda: output.status().held_back)
    with socket.socket(type=socket.SOCK_DGRAM) as plotter:
        plotter.bind(address)
        plotter.settimeout(PATIENCE_S)
        while not plotter.recv(200).startswith(b"$CDDSC,12,2357620000"):
            pass
        assert plotter.recv(200).startswith(b"$CDDSE")
        assert select.select([plotter], [], [], 0.5)[0] == []


def test_replay_does_not_hang_on_a_dead_port(opened, cable, caplog):
    output, count = opened(cable.url), outbox.MOST_WAITING + 5
    for _ in range(count):
        output.update(of_call(ALERT, wait=True))
    output.close()
    assert (output.status().ok, output.status().dropped, output.status().queued) == (False, count, 0)
    assert caplog.text.count("distress traffic could not be delivered") == 1


def test_a_stale_alert_is_dropped(cable):
    now_s = 0
    carrier = sender.Sender("port", serial_port.SerialPort(str(cable.path), 4800), lambda: now_s)
    carrier.start()
    carrier.post(nmea.encode(ALERT), ALERT.call, wait=False)
    now_s = outbox.DISTRESS_FRESH_S + 1
    eventually(lambda: carrier.state()[1:] == (0, 1, 0))
    carrier.close(drain=False)


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as reader, os.fdopen(writing, "w") as writer:
        yield reader, writer


def test_a_pager_is_waited_for_and_the_order_kept(pipe, monkeypatch, caplog):
    reader, writer = pipe
    monkeypatch.setattr(sys, "stdout", writer)
    output, calls, lines = started(make_stdout("json")), [ROUTINE, ALERT] * 60, []
    pager = threading.Timer(0.5, lambda: lines.extend(reader.readline() for _ in calls))
    pager.start()
    for heard in calls:
        output.update(of_call(heard, wait=True))
    output.close()
    pager.join()
    assert [json.loads(line)["kind"] for line in lines] == ["individual", "distress_alert"] * 60
    assert not caplog.records


def test_a_closed_pipe_is_reported_once(pipe, monkeypatch, caplog):
    reader, writer = pipe
    monkeypatch.setattr(sys, "stdout", writer)
    reader.close()
    output = started(make_stdout("text"))
    for _ in range(5):
        output.update(of_call(ROUTINE, wait=True))
    output.close()
    assert output.status().problem == "Broken pipe"
    assert len(caplog.records) == 1


def test_a_blocked_stdout_does_not_block_the_watch(pipe, monkeypatch):
    _, writer = pipe
    os.set_blocking(writer.fileno(), False)
    with suppress(BlockingIOError):
        while True:
            os.write(writer.fileno(), bytes(4096))
    monkeypatch.setattr(sys, "stdout", writer)
    output = started(make_stdout("nmea"))
    output.update(of_call(ALERT))
    output.close()
    assert output.status().problem == "nothing is reading it"


@pytest.mark.parametrize(("no_color", "coloured"), [("", True), ("1", False)])
def test_colour_on_a_terminal(cable, monkeypatch, no_color, coloured):
    cable.plug()
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    with os.fdopen(cable.near, "w", closefd=False) as terminal:
        monkeypatch.setattr(sys, "stdout", terminal)
        output = started(make_stdout("text"))
        output.update(of_call(ALERT))
        output.close()
    assert (b"\x1b[" in cable.read(3)) is coloured


def test_no_colour_when_redirected(capsys):
    output = started(make_stdout("text"))
    output.update(of_call(ALERT, wait=True))
    output.close()
    assert "\n!!! DISTRESS ALERT" in capsys.readouterr().out


# The network is down at first, so this also shows an alert outlasting an unreachable one.
IN_A_NAMESPACE = """
import socket, subprocess, sys, time
import samples
from publish.publishing import tell
from dscwatch.publish import sender
from stationed import open_output
from dscwatch.config.output_urls import make_output

sender.RETRY_S = 0.02
receiver = socket.socket(type=socket.SOCK_DGRAM)
receiver.bind(("", 10110))
receiver.settimeout(20)
output = open_output(sys.argv[1])
tell(output, samples.reception(samples.ALERT))
while output.status().ok:
    time.sleep(0.01)
subprocess.run(["ip", "-batch", "-"], check=True, text=True, input='''
link set lo up
link set lo multicast on
address add 192.0.2.1/24 broadcast + dev lo
''')
group = socket.inet_aton("239.192.0.6") + socket.inet_aton("192.0.2.1")
receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group)
if "239." in sys.argv[1]:  # the first may have left before the group was joined
    tell(output, samples.reception(samples.ALERT))
sys.stdout.buffer.write(receiver.recv(2000))
"""


@pytest.mark.parametrize(
    "url",
    [
        "udp://192.0.2.255",
        "udp://255.255.255.255?interface=192.0.2.1",
        "udp://239.192.0.6?interface=192.0.2.1&profile=full",
    ],
)
def test_broadcast_and_multicast(require, url):
    tools = shutil.which("unshare") and shutil.which("ip")
    require(bool(tools) and not subprocess.call(["unshare", "-rn", "true"]), "ip, and unshare -rn")
    command = ["unshare", "-rn", sys.executable, "-c", IN_A_NAMESPACE, url]
    child = subprocess.run(command, capture_output=True, env=CHILD_ENVIRONMENT, timeout=60)
    assert child.stdout == ALERT_LINE, child.stderr
    assert child.stderr.count(b"not working") == 1
