"""What a search for radios finds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FoundRadio:
    source: str  # selects this one
    description: str
    fault: str | None = None  # why it cannot be used as it is, and the cure


@dataclass(frozen=True)
class DriverReport:
    driver: str
    radios: tuple[FoundRadio, ...] = ()
    fault: str | None = None  # why its library is unusable, and the cure
