"""Starts a receiver process, listens to it, and makes sure that it ends."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Pipe

from dscwatch.daemon.receivers.messages import Failed, Instruction, ReceiverMessage, ReceiverSetup
from dscwatch.runtime.threads import start_thread

_STDERR = 2


class ReceiverProcess:
    """Must be made by the main thread: the kernel kills the process when the thread that made it ends."""

    def __init__(
        self, setup: ReceiverSetup, post: Callable[["ReceiverProcess", ReceiverMessage], None]
    ) -> None:
        self._post = post
        self._link, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "dscwatch.daemon.receivers.receiver",
                    str(far_end.fileno()),
                    str(os.getpid()),
                ],
                stdin=None if setup.settings.source == "-" else subprocess.DEVNULL,
                stdout=_STDERR,  # drivers chatter, and standard output is for calls alone
                pass_fds=[far_end.fileno()],
                env={name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"},
                process_group=0,
            )
        self.pid = self._process.pid
        start_thread(f"receiver {self.pid}", lambda: self._listen(setup))

    def instruct(self, instruction: Instruction) -> None:
        """At most one of a kind for each report, so that a frozen process cannot fill the pipe."""
        with suppress(OSError):
            self._link.send(instruction)

    def ask_to_end(self) -> None:
        self._process.terminate()

    def kill(self, grace_s: float = 0.0) -> None:
        """Whatever a driver started is in its group, and goes with it."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(grace_s)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        with suppress(subprocess.TimeoutExpired):  # stuck in the kernel, it is reaped later
            self._process.wait(0.2)

    def _listen(self, setup: ReceiverSetup) -> None:
        """In a thread, because a frozen process can stop in the middle of a message."""
        with self._link, suppress(EOFError, OSError):
            self._link.send(setup)
            while True:
                self._post(self, self._link.recv())
        self._post(self, Failed("its receiver process ended unexpectedly"))
