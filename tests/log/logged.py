"""Calls for the log's tests, and ways to put them there."""

import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

from dscwatch.config.settings import LogSettings
from dscwatch.log.logbook import Logbook
from dscwatch.log.query import Query
from dscwatch.protocol.bands import Channel
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.runtime.clock import Moment
from dscwatch.watch.steps import Silenced

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def heard(symbols, minutes=0, hz=156_525_000, source="mast", expansion=(), **more):
    damaged = None in symbols
    origin = Origin(source, Channel(hz).band, 60.0, NOON + timedelta(minutes=minutes), hz, -12.5, -40.0, 18.5)
    integrity = more.pop("integrity", Integrity.DAMAGED if damaged else Integrity.CHECKED)
    return Reception(parse_call(symbols, expansion, damaged=damaged), integrity, origin, **more)


def opened(directory, **settings):
    return closing(Logbook(directory, LogSettings(**settings)))


def write(directory, receptions):
    with opened(directory) as logbook:
        for reception in receptions:
            logbook.add(reception)


def ids(logbook, **query):
    return [entry.id for entry in logbook.find(Query(**query))]


def stored(directory):
    with opened(directory) as logbook:
        return [entry.reception for entry in reversed(logbook.find(Query()))]


def eventually(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def step(number):
    return Silenced(Moment("boot", number, NOON), ())


def step_numbers(logbook):
    return [each.at.uptime_s for each in logbook.history.steps]
