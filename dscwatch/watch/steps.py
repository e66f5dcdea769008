"""All that can change the watch. The log holds these in order, and the rest follows from them."""

from dataclasses import dataclass

from dscwatch.navigation.vessel import Vessel
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import Moment


@dataclass(frozen=True)
class Policy:
    station: OwnStation | None = None
    least_category: int = Category.ROUTINE  # that sounds


@dataclass(frozen=True)
class Started:
    at: Moment
    policy: Policy
    format_1_events: tuple[str, ...] = ()  # as that format stored them, at the first start after it


@dataclass(frozen=True)
class Heard:
    at: Moment
    reception: Reception  # placed against own position
    call_id: int | None = None  # in the log


@dataclass(frozen=True)
class Silenced:
    at: Moment
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Closed:
    at: Moment
    event_id: str


@dataclass(frozen=True)
class AisReported:
    at: Moment
    vessels: tuple[Vessel, ...]  # casualties, as AIS has them. Their fixes are timed by the uptime


@dataclass(frozen=True)
class Waited:
    at: Moment


Step = Started | Heard | Silenced | Closed | AisReported | Waited
