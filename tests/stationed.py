"""A station with its sinks, joined as the daemon joins them, and the updates that a sink may be given."""

from types import SimpleNamespace

from dscwatch.config.output_urls import make_output
from dscwatch.daemon.sinks import Sinks
from dscwatch.daemon.station import Station
from dscwatch.publish.formats.records import record
from dscwatch.runtime.health import Health
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import CallSnapshot, Update


class Noting(Sink):
    def __init__(self):
        self.health, self.calls = Health("noting"), []

    def update(self, update):
        self.calls += [update.call] if update.call and update.call.is_news else []


class Stationed:
    """It gives what it is asked for as the API would."""

    def __init__(self, settings, sinks=()):
        self.sinks = Sinks(sinks)
        self.station = station = Station(settings).start(self.sinks.update)
        self.hear, self.hear_gathered, self.close = station.hear, station.hear_gathered, station.close

    def events(self):
        return record(self.station.events())

    def calls(self, query):
        return record(self.station.calls(query))

    def alarms(self):
        return record([alarm for alarm in self.station.alarms() if alarm.sounding])


def open_output(url, state_dir=None):
    return started(make_output(url), state_dir)


def started(sink, state_dir=None):
    sink.start(state_dir)
    return sink


def of_call(reception, wait=False, **more):
    return Update(call=CallSnapshot(reception, **more), wait=wait)


def of_status(healthy, radios=()):
    radios = [SimpleNamespace(**radio) for radio in radios]
    return Update(status=SimpleNamespace(healthy=healthy, radios=radios, mmsi=None))
