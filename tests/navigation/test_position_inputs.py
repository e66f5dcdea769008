"""Position sources on real ptys and sockets."""

import os
import pty
import queue
import select
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest
import samples
from stationed import of_call, open_output

from dscwatch.navigation import feeds, inputs
from dscwatch.navigation.inputs import PositionInputs
from dscwatch.publish import sender

FIX = b"$GPGLL,5036.000,N,00142.000,W,142100,A,A*54"
PATIENCE_S = 20


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)
    monkeypatch.setattr(inputs, "RETRY_S", 0.05)
    monkeypatch.setattr(feeds, "WAIT_S", 0.01)


class Source:
    def __init__(self, url, outputs=()):
        self.lines = queue.Queue()
        self.inputs = PositionInputs([url], [each.transport for each in outputs], self.lines.put)
        self.close = self.inputs.close

    def line(self):
        return self.lines.get(timeout=PATIENCE_S)

    def wait_for(self, ok, words=""):
        deadline_s = time.monotonic() + PATIENCE_S
        while ((problem := self.inputs.healths[0].problem) is None) != ok or words not in (problem or ""):
            assert time.monotonic() < deadline_s, problem
            time.sleep(0.005)


def descriptors_on(device):
    found = 0
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found += str(descriptor.readlink()) == device
    return found


@pytest.mark.parametrize("shared", [False, True])
def test_a_serial_port_is_opened_once_and_outlasts_unplugging(tmp_path, shared):
    name, alias = tmp_path / "ttyUSB0", tmp_path / "by-id"
    alias.symlink_to(name)
    with ExitStack() as stack:
        url = f"serial:{alias}?baud=115200&profile=full"
        outputs = [stack.enter_context(closing(open_output(url)))] if shared else []
        source = stack.enter_context(closing(Source(f"serial:{name}", outputs)))
        for _ in range(2):
            source.wait_for(ok=False)
            far, near = pty.openpty()
            name.symlink_to(os.ttyname(near))
            source.wait_for(ok=True)
            assert descriptors_on(os.ttyname(near)) == 2  # one is the test's
            os.write(far, FIX + b"\r\n$GPGL")
            assert source.line() == FIX
            for output in outputs:
                output.update(of_call(samples.reception(samples.ALERT)))
                assert select.select([far], [], [], PATIENCE_S)[0]
                assert os.read(far, 200).strip().startswith(b"$CDDSC,12,")
            name.unlink()
            os.close(far)
            os.close(near)


def test_tcp_joins_pieces_bounds_lines_and_reconnects(monkeypatch):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(PATIENCE_S)
        with closing(Source(f"tcp://127.0.0.1:{server.getsockname()[1]}")) as source:
            source.wait_for(False, "refused")
            server.listen()
            with server.accept()[0] as first:
                first.sendall(FIX[:20])
                source.wait_for(ok=True)
                first.sendall(FIX[20:] + b"\r" + b"x" * 20_000 + b"\n" + FIX + b"\n")
                assert source.line() == FIX
                assert 0 < max(map(len, iter(source.line, FIX))) <= 513
            with server.accept()[0] as second:
                second.sendall(FIX + b"\r\n")
                assert source.line() == FIX
                monkeypatch.setattr(feeds, "TCP_SILENT_S", 0.05)
                source.wait_for(False, "sent nothing")
                server.accept()[0].close()


def test_gpsd_is_asked_for_nmea_at_each_connection_and_no_other_server_is_spoken_to():
    banner = b'{"class":"VERSION","release":"3.22","proto_major":3}\r\n'
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_S)
        with closing(Source(f"tcp://127.0.0.1:{server.getsockname()[1]}")) as source:
            for cut in (0, 7):
                with server.accept()[0] as gpsd:
                    gpsd.settimeout(PATIENCE_S)
                    gpsd.sendall(banner[:cut])
                    time.sleep(0.03)
                    gpsd.sendall(banner[cut:])
                    assert gpsd.recv(100) == b'?WATCH={"enable":true,"nmea":true};\n'
                    gpsd.sendall(FIX + b"\r\n")
                    assert [source.line(), source.line()] == [banner.strip(), FIX]
            with server.accept()[0] as multiplexer:
                multiplexer.sendall(FIX + b"\r\n" + banner)
                assert source.line() == FIX
                assert not select.select([multiplexer], [], [], 0)[0]


def test_udp_waits_for_its_port_and_needs_no_line_ending():
    with socket.socket(type=socket.SOCK_DGRAM) as holder, socket.socket(type=socket.SOCK_DGRAM) as sender:
        holder.bind(("127.0.0.1", 0))
        address = holder.getsockname()
        with closing(Source(f"udp://127.0.0.1:{address[1]}")) as source:
            source.wait_for(False, "in use")
            holder.close()
            source.wait_for(ok=True)
            sender.sendto(b"one\r\n" + FIX, address)
            assert [source.line(), source.line()] == [b"one", FIX]


IN_A_NAMESPACE = """
import queue, socket, subprocess
from dscwatch.navigation.inputs import PositionInputs

subprocess.run(["ip", "-batch", "-"], check=True, text=True, input='''
link set lo up
link set lo multicast on
address add 192.0.2.1/24 broadcast + dev lo
''')
sender = socket.socket(type=socket.SOCK_DGRAM)
sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("192.0.2.1"))
for source, target in [
    ("0.0.0.0", "192.0.2.255"),
    ("192.0.2.255", "192.0.2.255"),
    ("239.192.0.4?interface=192.0.2.1", "239.192.0.4"),
]:
    lines = queue.Queue()
    inputs = PositionInputs([f"udp://{source}"], [], lines.put)
    while True:
        sender.sendto(target.encode(), (target, 10110))
        try:
            print(lines.get(timeout=0.05).decode())
            break
        except queue.Empty:
            pass
    inputs.close()
"""


def test_broadcast_and_multicast_are_heard(require):
    tools = shutil.which("unshare") and shutil.which("ip")
    require(bool(tools) and not subprocess.call(["unshare", "-rn", "true"]), "ip, and unshare -rn")
    child = subprocess.run(
        ["unshare", "-rn", sys.executable, "-c", IN_A_NAMESPACE], capture_output=True, timeout=60
    )
    assert child.stdout.split() == [b"192.0.2.255", b"192.0.2.255", b"239.192.0.4"], child.stderr
