"""A real `dscwatch run`, in a process of its own, with radios that the test can break."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import urlopen

from signals import noisy, wave

from dscwatch.protocol.framing import frame_bits

RATE = 12000
PATIENCE_S = 30  # only so that a broken test ends

# A sound card: noise in real time, into which it plays any file dropped in its folder.
SOUND_CARD = """
import os, pathlib, sys, time
folder = pathlib.Path(sys.argv[1])
(folder / "pid").write_text(f"{os.getpid()} {os.getppid()}")
while not (folder / "unplugged").exists():
    for call in sorted(folder.glob("*.s16")):
        sys.stdout.buffer.write(call.read_bytes())
        call.unlink()
    if not (folder / "silent").exists():
        sys.stdout.buffer.write(bytes(b & 15 for b in os.urandom(1200)))
    sys.stdout.buffer.flush()
    time.sleep(0.05)
sys.exit("no such device")
"""


def private_flags(folder):
    """Keep a test off the usual console port, and out of the user's own log."""
    return ["--web", "off", "--state-dir", folder / "state"]


def audio_of(*calls):
    bits = [bit for call in calls for bit in frame_bits(call)]
    return (noisy(wave(bits, "vhf", RATE), "vhf", RATE, 30) * 3e5).astype("<i2").tobytes()


def eventually(condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.03)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


class SoundCard:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        command = [sys.executable, "-c", f"exec({SOUND_CARD!r})", str(folder)]
        self.table = (
            f"[[radio]]\nname = '{folder.name}'\nsource = 'command'\ncommand = {json.dumps(command)}\n"
            f"channels = 'ch70'\nrate = {RATE}\nsample_format = 's16'\n"
        )

    @property
    def pids(self):
        """Its own, and its receiver process's."""
        return [int(pid) for pid in (self.folder / "pid").read_text().split()]

    def play(self, *calls):
        (self.folder / "next").write_bytes(audio_of(*calls))
        (self.folder / "next").rename(self.folder / f"{time.monotonic_ns()}.s16")


class Running:
    def __init__(
        self,
        folder,
        radios=("one",),
        *,
        config="",
        outputs=(),
        stdout=subprocess.DEVNULL,
        env=(),
        flags=(),
        program=("-m", "dscwatch"),
    ):
        self.radios = {name: SoundCard(folder / name) for name in radios}
        self.udp = socket.socket(type=socket.SOCK_DGRAM)
        self.udp.bind(("127.0.0.1", 0))
        self.udp.settimeout(PATIENCE_S)
        urls = [f"udp://127.0.0.1:{self.udp.getsockname()[1]}?profile=full", *outputs]
        tables = "".join(radio.table for radio in self.radios.values())
        (folder / "config.toml").write_text(f"outputs = {urls}\n{config}\n{tables}")
        self._log = folder / "stderr"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [
                    sys.executable,
                    *program,
                    "run",
                    "--config",
                    folder / "config.toml",
                    "--format",
                    "json",
                    *private_flags(folder),
                    *flags,  # the last of a repeated flag counts
                ],
                stdout=stdout,
                stderr=log,
                env={**os.environ, **dict(env)},
            )

    def __enter__(self):
        try:
            for name in self.radios:
                self.wait_for(f"{name}: watching", f"{name}: hearing again, watching")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.udp.close()

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, *either):
        eventually(lambda: any(words in self.log for words in either) or self.process.poll() is not None)
        assert any(words in self.log for words in either), self.log

    def api(self, name):
        self.wait_for("the console is at")
        url = re.search(r"the console is at (\S+)", self.log)[1].rstrip("/")
        with urlopen(f"{url}/api/{name}", timeout=PATIENCE_S) as reply:
            return json.load(reply)

    def sentence(self):
        """The next one that is not an FSI."""
        line = self.udp.recv(2048).decode()
        return self.sentence() if line.startswith("$CDFSI") else line
