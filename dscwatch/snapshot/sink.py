"""The one interface of everything that acts on the station's updates."""

from abc import ABC, abstractmethod
from pathlib import Path

from dscwatch.runtime.health import Health
from dscwatch.snapshot.update import Update

LAST_CALLS_S = 1.5  # at a stop, for what is still queued to go out


class Sink(ABC):
    """Making one opens nothing. Whatever may be slow runs on a thread of its own."""

    health: Health

    @property
    def warning(self) -> str | None:
        """For the status."""
        return self.health.warning

    def start(self, state_dir: Path | None = None) -> None:  # noqa: B027
        """It may already have been given the events and alarms of the last run."""

    @abstractmethod
    def update(self, update: Update) -> None:
        """Called by one thread at a time. It must not block."""

    def close(self, drain: bool = True) -> None:  # noqa: B027
        """Within a few seconds, unless it should `drain` its queue for as long as it works."""
