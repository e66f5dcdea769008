"""The events that AIS followed, for a reader of the log."""

from contextlib import suppress

from dscwatch.log.history import History
from dscwatch.snapshot.event import EventSnapshot, EventSnapshots
from dscwatch.watch.fold import apply
from dscwatch.watch.names import Names


def followed_events(history: History, names: Names) -> list[EventSnapshot]:
    """As of the last step logged."""
    watch = history.watch
    for step in history.steps:
        with suppress(Exception):  # the daemon passes over such a step too
            apply(watch, step)
    followed = (event for event in watch.events.values() if event.ais and event.ais.vessel.fix)
    return [EventSnapshots(names).take(watch, event, watch.at, None) for event in followed if watch.at]
