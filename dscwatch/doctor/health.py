"""Each part's health as the watch last found it, in the same words as the console's."""

from collections.abc import Iterator
from pathlib import Path

from dscwatch.config.settings import Settings
from dscwatch.daemon.health_file import HealthFile
from dscwatch.daemon.parts import FAILING, PROVEN, WAKING, part_health, woken
from dscwatch.doctor.finding import Finding, ok, trouble
from dscwatch.runtime.clock import unix_s


def check_health(settings: Settings, state_dir: Path) -> Iterator[Finding]:
    file = HealthFile(settings, state_dir)
    parts, running = [part_health(each, unix_s()) for each in file.as_last_found()], file.watch_is_running
    for part in parts:
        name = part.name if part.kind in part.name.split() else f"{part.kind} {part.name}"
        when = (
            f" {'at' if part.state is PROVEN else 'since'} {part.time[:16].replace('T', ' ')} UTC"
            if part.time
            else ""
        )
        words = f"{name} is {part.state}{when}: {part.text}"
        # A watch judges the others anew as it starts, and so they may since have been mended.
        matters = part.state is FAILING and (running or part.kind in WAKING)
        yield ok(words) if part.state is PROVEN else trouble(words, matters=matters)
    answer = woken(parts, None if running else "the watch is not running")
    words = f"Will I be woken? {answer.text}"
    yield ok(words) if answer.state is PROVEN else trouble(words, matters=False)
