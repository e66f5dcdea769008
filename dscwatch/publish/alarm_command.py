"""Runs the user's program at each change of an alarm, with JSON on its standard input."""

import json
import os
import shutil
import signal
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from dscwatch.publish.formats.records import record
from dscwatch.runtime.distress_first import DistressFirstQueue
from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import start_thread
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import AlarmChange, Update
from dscwatch.watch.alarm import Tone

HUNG_S = 30.0  # enough to send a message over a slow link
TURN_S = 1.0  # a run gets this long to itself, so quick ones act in order and slow ones delay little
CLOSING_S = 2.0
MOST_RUNNING = 4  # for distress, and as many again for other alarms
MOST_WAITING = 64  # likewise


class AlarmCommand(Sink):
    def __init__(self, argv: Sequence[str], hung_s: float = HUNG_S) -> None:
        self._argv, self._hung_s = tuple(argv), hung_s
        self.health = Health("alarm command", "The {name} {problem}", kind="command")
        self._changed = threading.Condition()  # guards all that follows
        self._waiting = DistressFirstQueue[AlarmChange](MOST_WAITING, _lane_of)
        self._running = [0, 0]  # in each lane
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._closed = False

    def start(self, state_dir: Path | None = None) -> None:
        if not shutil.which(self._argv[0]):  # better known now than at the first distress
            self._fail("was not found, or is not executable")
        start_thread("alarm command", self._dispatch)

    def update(self, update: Update) -> None:
        with self._changed:
            for change in update.alarm_changes:
                if self._waiting.add(change):
                    self._fail("cannot keep up, so the oldest waiting alarms are dropped")
                self._changed.notify_all()

    def close(self, drain: bool = True) -> None:
        """Gives the last runs a moment, as one of them may turn a buzzer off."""
        with self._changed:
            self._changed.wait_for(lambda: not (self._waiting or any(self._running)), CLOSING_S)
            self._closed = True
            for process in self._processes:
                _kill(process)
            self._changed.notify_all()

    def _fail(self, failure: str) -> None:
        self.health.fail(f"{self._argv[0]} {failure}")

    def _next(self) -> AlarmChange | None:
        return next((each for each in self._waiting if self._running[_lane_of(each)] < MOST_RUNNING), None)

    def _dispatch(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._next())
                if self._closed or not (change := self._next()):
                    return
                self._waiting.remove(change)
                self._running[_lane_of(change)] += 1
            start_thread("alarm command", partial(self._attend, change)).stop(TURN_S)

    def _attend(self, change: AlarmChange) -> None:
        failure: str | None = "met an internal error: please report it"
        try:
            failure = self._execute(json.dumps(record(change)).encode() + b"\n")
        except OSError as error:
            failure = f"cannot be started: {error.strerror}"
        finally:
            with self._changed:
                self._running[_lane_of(change)] -= 1
                if not self._closed:
                    self._fail(failure) if failure else self.health.prove("it ran, and ended with status 0")
                self._changed.notify_all()

    def _execute(self, data: bytes) -> str | None:
        """Returns how it failed."""
        # Our standard output is for calls alone. A session of its own lets its children be killed with it.
        process = subprocess.Popen(
            self._argv, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
        )
        with self._changed:
            self._processes.add(process)
            if self._closed:
                _kill(process)
        try:
            process.communicate(data, self._hung_s)
        except subprocess.TimeoutExpired:
            _kill(process)
            process.communicate()
            return f"did not finish in {self._hung_s:g} s, and was killed"
        finally:
            with self._changed:
                self._processes.discard(process)
        return f"failed with status {process.returncode}" if process.returncode else None


def _lane_of(change: AlarmChange) -> int:
    return change.alarm.tone is not Tone.DISTRESS


def _kill(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError):
        os.killpg(process.pid, signal.SIGKILL)
