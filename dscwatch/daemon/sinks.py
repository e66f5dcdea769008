"""Every sink of the daemon. A new one is a row of the table here."""

from collections.abc import Callable, Iterable
from concurrent.futures import wait
from functools import partial
from pathlib import Path
from typing import TypeVar

from dscwatch.config.output_urls import make_output
from dscwatch.config.settings import Settings
from dscwatch.console.bridge import Bridge
from dscwatch.console.server import Console
from dscwatch.publish.alarm_command import AlarmCommand
from dscwatch.recording.clips import IqClips
from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import in_background
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import Update
from dscwatch.wake.wakers import make_wakers

S = TypeVar("S", bound=Sink)

SINKS: tuple[Callable[[Settings, Bridge], Iterable[Sink]], ...] = (
    lambda settings, _: map(make_output, settings.outputs),
    lambda settings, bridge: make_wakers(settings.wake, bridge.silence),
    lambda settings, _: [AlarmCommand(settings.alarm_command)] if settings.alarm_command else [],
    lambda settings, _: [IqClips(settings.log.clips_mb)] if settings.log.clips else [],
    lambda settings, bridge: [Console(bridge, settings.web)] if settings.web else [],
)


class Sinks:
    """A fault in one reaches neither the others nor the watch."""

    def __init__(self, sinks: Iterable[Sink] = ()) -> None:
        self._guards: dict[Sink, Health] = {}
        self.add(sinks)

    def add(self, sinks: Iterable[Sink]) -> None:
        self._guards |= {sink: Health(sink.health.name) for sink in sinks}

    def of(self, kind: type[S]) -> list[S]:
        return [sink for sink in self._guards if isinstance(sink, kind)]

    def start(self, state_dir: Path | None) -> None:
        for sink in self._guards:
            self._tell(sink, partial(sink.start, state_dir))

    def update(self, update: Update) -> None:
        for sink in self._guards:
            self._tell(sink, partial(sink.update, update))

    def warnings(self) -> list[str]:
        pairs = ((sink.warning, guard.warning) for sink, guard in self._guards.items())
        return [warning for pair in pairs for warning in pair if warning]

    def close(self, drain: bool) -> None:
        """Side by side, so that their waits do not add up."""
        wait(
            [
                in_background("closing", partial(self._tell, each, partial(each.close, drain)))
                for each in self._guards
            ]
        )

    def _tell(self, sink: Sink, message: Callable[[], None]) -> None:
        with self._guards[sink].guard(
            f"An internal error kept something from being sent to {sink.health.name}"
        ):
            message()
