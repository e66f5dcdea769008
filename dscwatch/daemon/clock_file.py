"""Keeps the GNSS's correction of the clock, so that calls after a restart are stamped rightly at once."""

import json
import math
from pathlib import Path

from dscwatch.runtime import clock
from dscwatch.runtime.state_file import StateFile

RENEW_EVERY_S = 600.0
CLOSING_S = 1.0


class ClockFile:
    def __init__(self, state_dir: Path | None) -> None:
        self._file = StateFile(
            state_dir and state_dir / "clock.json", "the clock is wrong until GNSS corrects it"
        )
        self._kept_error_s, self._due_s = self._file.read(_restore) or 0.0, 0.0

    def keep(self) -> None:
        """Call it often. It never waits for the disk."""
        error_s = clock.gnss_error_s()
        changed = abs(error_s - self._kept_error_s) > 1
        if not self._file.busy and (changed or (error_s and clock.steady_s() >= self._due_s)):
            self._kept_error_s, self._due_s = error_s, clock.steady_s() + RENEW_EVERY_S
            saved = {"boot": clock.boot_id(), "uptime_s": clock.uptime_s(), "unix_s": clock.unix_s()}
            self._file.write_soon(json.dumps(saved | {"error_s": error_s}))

    def close(self) -> None:
        self._file.close(CLOSING_S)
        self._due_s = 0.0
        self.keep()
        self._file.close(CLOSING_S)


def _restore(data: bytes) -> float:
    saved = json.loads(data)
    then_s, uptime_s, error_s = (float(saved[key]) for key in ("unix_s", "uptime_s", "error_s"))
    if not (0 < then_s < 2**33 and math.isfinite(uptime_s + error_s)):
        raise ValueError(then_s)
    if error_s:
        clock.restore_gnss_time(then_s, uptime_s if saved["boot"] == clock.boot_id() else None, error_s)
    return error_s
