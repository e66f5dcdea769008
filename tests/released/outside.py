"""dscwatch as a user has it: a command, and a daemon with a radio on its standard input."""

import json
import os
import queue
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from itertools import count
from pathlib import Path

from released import air

DSCWATCH = (sys.executable, "-m", "dscwatch")
PATIENCE_S = 30  # only so that a broken test ends
RADIO = f"[[radio]]\nname = 'mast'\nsource = '-'\nchannels = 'ch70'\nrate = {air.RATE}\nsample_format = 's16'"
TOKEN = "a-long-enough-token"
KEEP_INPUT = "import sys; open('alarms.jsonl', 'a').write(sys.stdin.read().strip() + chr(10))"


def dscwatch(folder, *arguments, status=0, stdin=b""):
    """Runs a command to its end, and gives its standard output."""
    done = subprocess.run([*DSCWATCH, *arguments], cwd=folder, input=stdin, capture_output=True, timeout=120)
    assert done.returncode == status, done.stderr.decode()
    return done.stdout.decode()


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def eventually(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.03)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for_port(port, process):
    def is_listening():
        assert process.poll() is None, f"{process.args} has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    eventually(is_listening)


def clock_at(moment, folder):
    """The environment for a process whose wall clock runs on from `moment`."""
    library = _compiled("set_clock", folder)
    return {"LD_PRELOAD": library, "CLOCK_OFFSET_S": str(round(moment.timestamp() - time.time()))}


def booted_at(moment, folder):
    """The same, in a boot of its own. What it stores is then from another boot on every computer."""
    (folder / "boot_id").write_text(f"{moment:%Y%m%d-%H%M}")
    library, clock = _compiled("set_boot", folder), clock_at(moment, folder)
    return clock | {"LD_PRELOAD": f"{clock['LD_PRELOAD']} {library}", "BOOT_ID_FILE": str(folder / "boot_id")}


def _compiled(name, folder):
    library, source = folder / f"{name}.so", Path(__file__).with_name(f"{name}.c")
    subprocess.run(["gcc", "-shared", "-fPIC", "-o", library, source], check=True)
    return str(library)


class Inbox(socket.socket):
    """A UDP port for an output to send to."""

    def __init__(self):
        super().__init__(type=socket.SOCK_DGRAM)
        self.bind(("127.0.0.1", 0))
        self.setblocking(False)
        self.url = f"udp://127.0.0.1:{self.getsockname()[1]}"
        self._datagrams = []

    def received(self, containing=""):
        with suppress(BlockingIOError):
            while True:
                self._datagrams.append(self.recv(65536).decode())
        return [datagram for datagram in self._datagrams if containing in datagram]


class Daemon:
    def __init__(self, process, port):
        self.process, self.port = process, port
        self._transmissions = queue.SimpleQueue()

    def connect(self):
        return HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)

    def request(self, path, body=None, **headers):
        """A GET, or a POST if there is a body. Gives the status, the type and the content."""
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body))
        connection = self.connect()
        connection.request(method, path, data, {"Content-Type": "application/json", **headers})
        with connection.getresponse() as response:
            kind, content = response.headers.get_content_type(), response.read()
        connection.close()
        read = {"application/json": json.loads, "audio/wav": bytes}.get(kind, bytes.decode)
        return response.status, kind, read(content)

    def get(self, path):
        status, _, content = self.request(path)
        assert status == 200, content
        return content

    def post(self, path, body, **headers):
        assert self.request(path, body, **headers)[:2] == (200, "application/json")

    def radio(self, name):
        return next((each for each in self.get("/api/status")["radios"] if each["name"] == name), {})

    def play(self, samples):
        self._transmissions.put(samples)

    def hear(self, *call, **how):
        """Plays a call into the radio, and waits until it is in the log."""
        before = len(self.get("/api/calls"))
        self.play(air.audio(*call, **how))
        eventually(lambda: len(self.get("/api/calls")) > before)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE_S) == 0

    def feed_radio(self):
        with suppress(BrokenPipeError), self.process.stdin as radio:
            for seed in count():
                waiting = not self._transmissions.empty()
                radio.write(self._transmissions.get() if waiting else air.noise(0.05, seed))
                radio.flush()
                time.sleep(0.05)


@contextmanager
def running(folder, config, env=()):
    """`config` must name its outputs. The state directory is `state`, and SIGTERM must end it cleanly."""
    port = free_port()
    (folder / "watch.toml").write_text(f"state_dir = 'state'\n{config}")
    command = [*DSCWATCH, "run", "--config", "watch.toml", "--web", f"127.0.0.1:{port}"]
    process = subprocess.Popen(
        command, cwd=folder, env=os.environ | dict(env), stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    )
    daemon = Daemon(process, port)
    threading.Thread(target=daemon.feed_radio, daemon=True).start()
    try:
        wait_for_port(port, process)
        yield daemon
        daemon.stop()
    finally:
        process.kill()
        process.wait()
