"""The ways to be woken that the settings ask for, and a note of their problems for `doctor`."""

import json
from collections.abc import Callable
from pathlib import Path

from dscwatch.runtime.health import Health
from dscwatch.runtime.state_file import StateFile
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import Update
from dscwatch.wake.gpio import Button, Buzzer
from dscwatch.wake.heartbeat import Heartbeat
from dscwatch.wake.phone import Phone
from dscwatch.wake.settings import WakeSettings
from dscwatch.wake.speaker import Speaker


def make_wakers(settings: WakeSettings, silence: Callable[[list[int]], None]) -> list[Sink]:
    wakers: list[Sink] = [
        *([Speaker(settings.speaker, settings.speaker_category)] if settings.speaker else []),
        *([Buzzer(settings.buzzer, settings.buzzer_category)] if settings.buzzer else []),
        *([Button(settings.button, silence)] if settings.button else []),
        *(
            Phone(number, url, settings.notify_category)
            for number, url in enumerate(settings.notify, start=1)
        ),
        *([Heartbeat(settings.heartbeat)] if settings.heartbeat else []),
    ]
    return wakers and [*wakers, _ProblemsFile()]


def last_problems(state_dir: Path) -> dict[str, str]:
    """As the daemon last had them. Empty if that cannot be told."""
    return (
        _file(state_dir).read(lambda data: {name: str(words) for name, words in json.loads(data).items()})
        or {}
    )


class _ProblemsFile(Sink):
    def __init__(self) -> None:
        self.health = Health("waking.json")

    def start(self, state_dir: Path | None = None) -> None:
        self._file = _file(state_dir)

    def update(self, update: Update) -> None:
        if update.status:
            self._file.write_soon(
                json.dumps({each.name: each.problem for each in update.status.waking if each.problem})
            )


def _file(state_dir: Path | None) -> StateFile:
    return StateFile(state_dir and state_dir / "waking.json", "doctor cannot tell what failed")
