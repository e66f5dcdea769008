"""Brings the watch what AIS knows of its casualties, at a rate that the log can bear."""

import math

from dscwatch.log.logged_watch import LoggedWatch
from dscwatch.navigation.traffic import Traffic
from dscwatch.navigation.vessel import Vessel
from dscwatch.runtime.clock import Moment
from dscwatch.runtime.health import Health
from dscwatch.watch import ais_reports
from dscwatch.watch.event import Event
from dscwatch.watch.steps import AisReported
from dscwatch.watch.watch import StepResult

STEP_EVERY_S = 5.0  # for all casualties together. A first position or name does not wait


class CasualtyFollower:
    """Not thread-safe."""

    def __init__(self, traffic: Traffic, logged: LoggedWatch) -> None:
        self._traffic, self._logged = traffic, logged
        self._due_s = -math.inf
        self.health = Health("following by AIS")

    def follow(self, at: Moment, outcome: StepResult) -> StepResult:
        """Adds to the outcome of the step before, so that an alert and its AIS position go out as one."""
        with self.health.guard("An internal error kept AIS from an event: please report it"):
            if vessels := self._news(at):
                self._due_s = at.uptime_s + STEP_EVERY_S
                outcome.events |= self._logged.take(AisReported(at, vessels)).events
                outcome.changed = True
        return outcome

    def _news(self, at: Moment) -> tuple[Vessel, ...]:
        watch = self._logged.watch
        ahead_s = watch.clock_s(at) - at.uptime_s
        return tuple(
            vessel
            for event in watch.events.values()
            if event.is_open
            and (vessel := self._traffic.vessel(event.information.sure_mmsi, at.uptime_s))
            and (at.uptime_s >= self._due_s or _is_first(event, vessel))
            and ais_reports.is_news(event, vessel, ahead_s)
        )


def _is_first(event: Event, vessel: Vessel) -> bool:
    known = event.ais and event.ais.vessel
    return not known or bool((vessel.fix and not known.fix) or (vessel.name and not known.name))
