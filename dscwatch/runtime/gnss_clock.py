"""The time by GNSS, for a computer whose own clock is wrong, as an offline Pi's is. Pure."""

from dataclasses import dataclass
from datetime import UTC, datetime

EARLIEST_S = datetime(2026, 1, 1, tzinfo=UTC).timestamp()  # this was written later, so no live fix is older
ROLLOVER_S = 1024 * 7 * 86_400.0  # GPS counts weeks in ten bits, and an old receiver loses the carry
ROLLOVER_FITS_S = 366 * 86_400.0  # a Pi's clock stands still while it is laid up
STEADY_S, JITTER_S = 5.0, 2.0  # a feed must keep pace for this long, within this
BROKEN_S = 15.0  # some multiplexers pass a fix on only every 10 s
SLOW_S, FAST_S = 5.0, 60.0  # the errors that are let be. A feed's delay makes a good clock look fast
DRIFT = 200e-6  # more than any crystal's
LAPSE_S = 3600.0


@dataclass(frozen=True)
class _TimeFix:
    unix_s: float
    uptime_s: float

    def at(self, uptime_s: float) -> float:
        return self.unix_s + uptime_s - self.uptime_s


class GnssClock:
    """One thread at a time may call `hear`, and any `error_s`."""

    def __init__(self) -> None:
        self._run: tuple[_TimeFix, _TimeFix] | None = None  # the first and last fix that kept pace
        self._trusted: _TimeFix | None = None

    def hear(self, fix_s: float, uptime_s: float, system_s: float) -> None:
        unix_s = _without_rollover(fix_s, system_s)
        if unix_s is not None and self._keeps_pace(fix := _TimeFix(unix_s, uptime_s)):
            self._trust(fix, system_s)

    def restore(self, unix_s: float, uptime_s: float) -> None:
        self._trusted = _TimeFix(unix_s, uptime_s)

    def restore_as_least(self, unix_s: float, uptime_s: float) -> None:
        """Like a lapsed fix, it corrects only a clock that is behind it, and any new fix replaces it."""
        self.restore(unix_s - LAPSE_S - 1, uptime_s - LAPSE_S - 1)

    def error_s(self, uptime_s: float, system_s: float) -> float:
        """How far the system's clock is ahead of GNSS. Zero if they agree, or if that is not known."""
        if (trusted := self._trusted) is None:
            return 0.0
        error_s = system_s - trusted.at(uptime_s)
        if error_s > 0 and uptime_s - trusted.uptime_s > LAPSE_S:  # it may have been a recording
            return 0.0
        return 0.0 if _agree(error_s) else error_s

    def _keeps_pace(self, fix: _TimeFix) -> bool:
        """A frozen feed does not, nor a backlog, a hurried replay or one wild sentence."""
        first, last = self._run or (fix, fix)
        gain_s = fix.unix_s - first.at(fix.uptime_s)
        if self._run and abs(gain_s) <= JITTER_S:
            if fix.unix_s <= last.unix_s:
                return False
            self._run = first, fix
            return min(fix.unix_s - first.unix_s, fix.uptime_s - first.uptime_s) >= STEADY_S
        if gain_s >= 0 or fix.uptime_s - last.uptime_s > BROKEN_S:  # of two sources, the prompter counts
            self._run = fix, fix
        return False

    def _trust(self, fix: _TimeFix, system_s: float) -> None:
        """Time does not go back, so a fix that is behind the earlier ones is late or replayed."""
        held = self._trusted
        if held is None or (since_s := fix.uptime_s - held.uptime_s) > LAPSE_S:
            self._trusted = fix
            return
        least_s = held.at(fix.uptime_s) - DRIFT * since_s
        if fix.unix_s >= least_s - JITTER_S:
            self._trusted = _TimeFix(max(fix.unix_s, least_s), fix.uptime_s)
        elif abs(system_s - fix.unix_s) <= JITTER_S:  # two witnesses against one
            self._trusted = fix


def _agree(error_s: float) -> bool:
    return -SLOW_S <= error_s <= FAST_S


def _without_rollover(fix_s: float, system_s: float) -> float | None:
    """None for a date in the past that no rollover explains."""
    if fix_s >= EARLIEST_S:
        return fix_s
    about_s = max(system_s, EARLIEST_S)
    mended_s = fix_s + ROLLOVER_S * round((about_s - fix_s) / ROLLOVER_S)
    return mended_s if mended_s >= EARLIEST_S and abs(mended_s - about_s) <= ROLLOVER_FITS_S else None
