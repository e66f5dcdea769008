"""What an output needs of a transport."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

STALL_S = 2.0  # a working port or reader takes a line in far less


class StalledError(OSError):
    """The other end is there, but takes no data."""


class Transport(ABC):
    """Making one opens nothing. Its methods run on the output's thread, and raise OSError on failure."""

    # True where a late call is as good as a prompt one, and a slow reader is normal.
    patient = False
    # Set once the other end has closed and cannot be expected back, as after `| head`.
    gone = False

    @abstractmethod
    def prepare(self) -> None:
        """Open if need be, and check that the other end is still there. Also called while idle."""

    @abstractmethod
    def send(self, records: Sequence[str]) -> None: ...

    @abstractmethod
    def close(self) -> None: ...
