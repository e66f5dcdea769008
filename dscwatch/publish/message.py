"""What a format hands to a transport."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

from dscwatch.protocol.call import Call, Kind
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
    NOBODY_LISTENING = "nobody_listening"
    WITHDRAWN = "withdrawn"  # its event changed or ended before it could be sent


def held_back(call: Call) -> HeldBack:
    """For a format that follows events, when the call gave it no news."""
    if call.kind is Kind.DISTRESS_CANCEL:
        return HeldBack.CANCEL
    if call.kind in (Kind.DISTRESS_ACK, Kind.DISTRESS_RELAY_ACK):
        return HeldBack.ACKNOWLEDGEMENT
    return HeldBack.REPEAT if call.is_distress else HeldBack.OTHER_CALL


Encoder = Callable[[Reception], Message | HeldBack]
