"""What an output needs of a transport."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from dscwatch.publish.message import Message


class Transport(ABC):
    """Making one opens nothing. Its methods run on the output's thread, and raise OSError on failure."""

    # True where a late call is as good as a prompt one, and a slow reader is normal.
    patient = False
    # Set once the other end has closed and cannot be expected back, as after `| head`.
    gone = False
    # True where a reader may come and go unnoticed, so that offers are repeated.
    one_way = False
    # How a message that went out proves the link. None where nothing answers, and so nothing can.
    proof: str | None = None
    # What a reader is told as it connects. None where readers do not connect.
    greeting: Sequence[Message] | None = None

    @abstractmethod
    def prepare(self) -> None:
        """Open if need be, and check that the other end is still there. Also called while idle."""

    @abstractmethod
    def send(self, records: Sequence[str]) -> None: ...

    def deliver(self, message: Message) -> None:
        self.send(message.records)

    def refused(self) -> bool:
        """Whether a message has found nobody listening, since this was last asked."""
        return False

    def is_connected(self) -> bool | None:
        """To a reader. None where there are no connections."""
        return None

    def confirm(self) -> None:  # noqa: B027
        """Follows distress traffic: make sure of what was sent, where that can be done."""

    def note_health(self, healthy: bool) -> None:  # noqa: B027
        """For one with a heartbeat of its own. Runs on the daemon's thread, and never blocks."""

    @abstractmethod
    def close(self) -> None: ...
