"""Asks the drivers what they find, in a process of its own, since drivers hang and crash."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence

from dscwatch.radio import drivers

TIMEOUT_S = 20.0  # SoapySDR loads every module that it has, which is slow from an SD card
_COMMAND = (sys.executable, "-P", "-m", "dscwatch.doctor.probe")


class ProbeError(Exception):
    pass


def probe_drivers(
    command: Sequence[str] = _COMMAND, timeout_s: float = TIMEOUT_S
) -> list[drivers.DriverReport]:
    # Files, not pipes: what a driver leaves running could hold a pipe open for ever.
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as stderr:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=answer, stderr=stderr)
        try:
            status = process.wait(timeout_s)
        except subprocess.TimeoutExpired:
            raise ProbeError(f"a radio driver did not answer within {timeout_s:g} s") from None
        finally:
            process.kill()  # and no wait, for one stuck in the kernel does not die
        if status:
            stderr.seek(0)
            last_line = stderr.read().decode(errors="replace").strip().rpartition("\n")[2][:200]
            raise ProbeError(f"a radio driver crashed ({last_line or f'status {status}'})")
        answer.seek(0)
        reports: list[drivers.DriverReport] = pickle.load(answer)
        return reports


def _answer() -> None:
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # drivers print
        pickle.dump(drivers.list_radios(), answer)
    os._exit(0)  # some hang as they unload


if __name__ == "__main__":
    _answer()
