"""A private Mosquitto on loopback, which keeps nothing across a restart."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path
from typing import Self

from dscwatch.bench.resources import free_port
from dscwatch.runtime.clock import steady_s

LONGEST_START_S = 20.0


def find_mosquitto() -> str | None:
    """Debian keeps it in /usr/sbin, which only root has on the PATH."""
    return shutil.which("mosquitto", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))


class Mosquitto:
    def __init__(self, folder: Path, settings: str = "allow_anonymous true") -> None:
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}/dscwatch"
        self._config = folder / "mosquitto.conf"
        self._config.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n")

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        command = [find_mosquitto() or "mosquitto", "-c", str(self._config)]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        deadline_s = steady_s() + LONGEST_START_S
        while self.process.poll() is None and steady_s() < deadline_s:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        self.kill()
        raise OSError("mosquitto did not start")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
