"""A speaker, through ALSA's aplay. It is a process, because a sound driver can hang."""

import os
import select
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.wake import tones
from dscwatch.wake.sounder import Cadence, Sounder
from dscwatch.wake.waker import WakeError

PLAYER = "aplay"
INSTALL = "run sudo apt install alsa-utils"
STALL_S = 5.0  # a Bluetooth or HDMI speaker takes a few seconds to wake
_AHEAD_S = 1.0  # a device with no clock, such as a file, would take samples without end
_PROVEN_S = 2.0  # more than the pipe and the card's buffer hold, so some of it has been played
_FRAMES = select.PIPE_BUF // (2 * tones.CHANNELS)  # a pipe takes this much whole, or not at all
_POLL_S = 0.02
_CURES = {
    "busy": "stop the program that has the card",
    "Permission denied": "add the user to the group audio",
    "": "check that the card is plugged in, and named as dscwatch doctor lists it",
}


class Speaker(Sounder):
    def __init__(self, device: str, least: Category) -> None:
        super().__init__("speaker", least)
        self._device = device

    def _check(self, wanted: Callable[[], bool]) -> None:
        with self._player() as player:
            assert player.stdin
            player.stdin.close()
            deadline_s = steady_s() + STALL_S
            while player.poll() is None and wanted():
                if steady_s() > deadline_s:
                    raise self._failure("it does not answer")
                time.sleep(_POLL_S)
            if player.returncode:
                raise self._failure(_last_words(player))
            if player.returncode == 0:
                self._report(None)

    def _sound(self, sound: Cadence, wanted: Callable[[], bool]) -> None:
        with self._player() as player:
            assert player.stdin
            os.set_blocking(pipe := player.stdin.fileno(), False)
            began_s = steady_s()
            for first in count(0, _FRAMES):
                chunk, given_s = tones.samples(sound, first, _FRAMES), first / tones.RATE_HZ
                waiting_since_s = steady_s()
                while wanted():
                    if given_s < steady_s() - began_s + _AHEAD_S and _write(pipe, chunk):
                        break
                    if player.poll() is not None:
                        raise self._failure(_last_words(player))
                    waited_s = steady_s() - waiting_since_s
                    if waited_s > STALL_S:
                        raise self._failure("it takes no sound")
                    time.sleep(_POLL_S)
                else:
                    if steady_s() - waiting_since_s > _PROVEN_S:  # a brief sound ends before STALL_S
                        raise self._failure("it takes no sound")
                    return
                if given_s > _PROVEN_S:
                    self._prove(f"the sound card played {sound.purpose}")

    @contextmanager
    def _player(self) -> Iterator[subprocess.Popen[bytes]]:
        form = ["-t", "raw", "-f", "S16_LE", "-r", str(tones.RATE_HZ), "-c", str(tones.CHANNELS)]
        try:
            player = subprocess.Popen(
                [PLAYER, "--quiet", f"--device={self._device}", *form],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env={**os.environ, "LC_ALL": "C"},
                start_new_session=True,  # Ctrl-C is for the daemon, which ends it
            )
        except OSError as error:
            raise WakeError(f"{PLAYER} cannot be started ({error.strerror}): {INSTALL}") from None
        try:
            assert player.stderr
            os.set_blocking(player.stderr.fileno(), False)
            yield player
        finally:
            player.kill()  # what it has buffered would outlast the silence
            for stream in filter(None, (player.stdin, player.stderr)):
                stream.close()
            with suppress(subprocess.TimeoutExpired):
                player.wait(STALL_S)

    def _failure(self, cause: str) -> WakeError:
        cure = next(cure for symptom, cure in _CURES.items() if symptom in cause)
        return WakeError(f"{self._device} cannot play ({cause}): {cure}")


def _write(pipe: int, chunk: bytes) -> bool:
    try:
        return os.write(pipe, chunk) > 0
    except (BlockingIOError, BrokenPipeError):
        return False


def _last_words(player: subprocess.Popen[bytes]) -> str:
    assert player.stderr
    lines = (player.stderr.read() or b"").decode(errors="replace").splitlines()
    own = [line for line in lines if line.startswith(f"{PLAYER}: ")]  # as "aplay: main:831: the cause"
    return own[-1].split(": ", 2)[-1] if own else f"{PLAYER} ended with status {player.returncode}"
