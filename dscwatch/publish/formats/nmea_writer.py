"""NMEA 0183 for an output: the calls of its profile, and alarms if they are wanted."""

from collections.abc import Sequence

from dscwatch.ports.urls import Options, choice
from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats import alr, fsi, nmea, plotter
from dscwatch.publish.formats.writer import Writer
from dscwatch.publish.latest_values import LatestValue
from dscwatch.publish.message import HeldBack, Message
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.watch.alarm import Alarm

OPTIONS = ("profile", "alarms")
PROFILES = ("plotter", "full")


class NmeaWriter(Writer):
    speaks_nmea, default_profile = True, "plotter"

    def __init__(self, options: Options) -> None:
        self._alarms = choice(options, "alarms", ("on", "off"), "off") == "on"
        self.follows_events = choice(options, "profile", PROFILES, self.default_profile) == "plotter"
        self.notice = plotter.NOTICE if self.follows_events else None

    def call(self, reception: Reception, events: Sequence[EventSnapshot] = ()) -> Message | HeldBack:
        if self.follows_events:
            return plotter.call(reception, events)
        return nmea.message([*nmea.sentences(reception), *fsi.sentences(reception.origin)])

    def offer(self, event: EventSnapshot) -> LatestValue | None:
        return plotter.offer(event)

    def alarm(self, alarm: Alarm) -> Message | None:
        return alr.encode(alarm) if self._alarms else None
