"""Samples from the standard output of a program that the user names."""

import os
import re
import signal
import subprocess
from collections.abc import Callable
from contextlib import suppress

from dscwatch.radio.drivers import pipe
from dscwatch.radio.radio import RadioError, RadioSettings
from dscwatch.runtime.threads import start_thread

# Leads the program's process group, and ends the group when its own input closes, as that does however
# this process dies. A parent-death signal would miss the program's children. No user text reaches it.
_GUARD = ("/bin/sh", "-c", "trap '' HUP INT TERM; read -r _; kill -TERM 0; sleep 1; kill -KILL 0")
_GRACE_S = 0.5
_LONGEST_LINE = 300


def check(settings: RadioSettings) -> None:
    if not settings.command or not settings.command[0] or any("\0" in word for word in settings.command):
        raise ValueError(
            'the source "command" needs a program and its arguments in the config file, '
            'such as command = ["arecord", "-t", "raw", "-f", "S16_LE", "-r", "48000"]'
        )
    pipe.check(settings)


class Command(pipe.Pipe):
    def __init__(self, settings: RadioSettings) -> None:
        self._program = settings.command[0]
        self._last_line = ""
        self._closed = False
        self._overrun: Callable[[], None] = lambda: None
        self._guard = subprocess.Popen(
            _GUARD,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        try:
            self._process = subprocess.Popen(
                settings.command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                process_group=self._guard.pid,
            )
        except OSError as error:
            self._end_group()
            cure = "give each argument as a string of its own" if " " in self._program else "install it"
            raise RadioError(
                f"cannot run {self._program!r} ({error.strerror}): {cure}, or give its full path"
            ) from None
        self._listener = start_thread("command stderr", self._listen)
        try:
            super().__init__(settings, self._read)
        except RadioError:
            self.close()
            raise

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        self._overrun = overrun
        super().capture(deliver, overrun)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        os.killpg(self._guard.pid, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_S)
        self._end_group()
        self._process.kill()  # in case it left the group
        self._process.wait()

    def _end_group(self) -> None:
        os.killpg(self._guard.pid, signal.SIGKILL)
        self._guard.communicate()

    def _read(self, most: int) -> bytes:
        assert self._process.stdout
        data = os.read(self._process.stdout.fileno(), most)
        if data or self._closed:
            return data
        try:
            status = self._process.wait(_GRACE_S)
            ending = f"ended with status {status}" if status >= 0 else f"was ended by signal {-status}"
        except subprocess.TimeoutExpired:
            ending = "closed its output"
        self._listener.stop(_GRACE_S)
        raise RadioError(f"{self._program} {ending}: {self._last_line or 'run it by hand to see why'}")

    def _listen(self) -> None:
        assert self._process.stderr
        with self._process.stderr as errors:
            while data := errors.readline(_LONGEST_LINE):
                if data.startswith(b"overrun"):  # arecord's word for lost samples
                    self._overrun()
                for line in re.split(r"[\r\n]", data.decode(errors="replace")):
                    self._last_line = "".join(filter(str.isprintable, line)).strip() or self._last_line
