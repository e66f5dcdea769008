"""The three clocks: a steady one for timeouts, the uptime for ages, and the time of day for stamps."""

import secrets
import threading
import time
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from dscwatch.runtime.gnss_clock import GnssClock

_UPTIME = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_UNITS_S = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}

_gnss, _gnss_lock = GnssClock(), threading.Lock()
steady_s = time.monotonic  # all processes share it


@dataclass(frozen=True)
class Moment:
    boot: str
    uptime_s: float
    time: datetime


def now() -> Moment:
    return Moment(boot_id(), uptime_s(), utc_now())


def uptime_s() -> float:
    """Nobody can set it, and it runs on while the daemon is stopped or the computer sleeps."""
    return time.clock_gettime(_UPTIME)


@cache
def boot_id() -> str:
    """Uptimes compare only within one boot. Where the system does not tell, each start counts as one."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text()[:13]
    except OSError:
        return secrets.token_hex(6)


def unix_s() -> float:
    """The system's time, or that of GNSS while the two disagree."""
    system_s = time.time()
    return system_s - _gnss.error_s(uptime_s(), system_s)


def utc_now() -> datetime:
    return datetime.fromtimestamp(unix_s(), UTC)


def note_gnss_time(fix_time: datetime) -> None:
    with _gnss_lock:
        _gnss.hear(fix_time.timestamp(), uptime_s(), time.time())


def restore_gnss_time(then_s: float, then_uptime_s: float | None, error_s: float) -> None:
    """What an earlier run knew. It has no uptime if that was before a reboot."""
    with _gnss_lock:
        if then_uptime_s is not None:
            _gnss.restore(then_s, then_uptime_s)
        elif (system_s := time.time()) < then_s:  # time does not go back, so the clock is still wrong
            kept_pace = system_s >= then_s + error_s
            _gnss.restore_as_least(system_s - error_s if kept_pace else then_s, uptime_s())


def gnss_error_s() -> float:
    """How far the system's clock is ahead. Zero if they agree, or if that is not known."""
    return _gnss.error_s(uptime_s(), time.time())


def gnss_warning() -> str | None:
    if not (error_s := gnss_error_s()):
        return None
    unit = next(unit for unit, size_s in _UNITS_S.items() if abs(error_s) >= 2 * size_s)
    error = f"{abs(error_s) / _UNITS_S[unit]:.0f} {unit} {'ahead of' if error_s > 0 else 'behind'}"
    return f"This computer's clock is {error} GNSS, so calls are stamped with the GNSS time"
