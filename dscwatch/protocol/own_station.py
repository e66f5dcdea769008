"""Whom a call is for."""

from dataclasses import dataclass

from dscwatch.protocol.call import Call
from dscwatch.protocol.geography import Point

ALL_COAST_STATIONS = "009990000"


@dataclass(frozen=True)
class OwnStation:
    mmsi: str
    groups: frozenset[str] = frozenset()

    def is_called_by(self, call: Call, position: Point | None) -> bool:
        """EN 300 338-1 §8.1 j. While our position is unknown, we may be in any area."""
        if call.area:
            return position is None or call.area.contains(position)
        return call.address is None or self.answers_to(call.address.number)

    def answers_to(self, number: str) -> bool:
        return number in (self.mmsi, *self.groups) or (number == ALL_COAST_STATIONS and self.mmsi[:2] == "00")
