"""What a format hands to a transport."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from dscwatch.protocol.reception import Reception


@dataclass(frozen=True)
class Message:
    """All that is written for one call. Nothing may come between its records."""

    records: tuple[str, ...]  # each with its line ending
    quiet_after_s: float = 0.0


class HeldBack(StrEnum):
    """Why a profile wrote nothing for a call."""

    REPEAT = "repeat"
    ACKNOWLEDGEMENT = "acknowledgement"
    CANCEL = "cancel"
    OTHER_CALL = "other_call"
    UNCHECKED = "unchecked"
    GATHERED = "gathered"


# Takes a reception, and the time on the caller's steady clock.
Encoder = Callable[[Reception, float], Message | HeldBack]
