"""The daemon's watch on a simulated clock, with a sink that only remembers."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from samples import reception

from dscwatch.config.settings import PositionSettings, Settings
from dscwatch.daemon.station import Station
from dscwatch.log.history import History, decode_step, decode_watch, encode_step, encode_watch
from dscwatch.log.query import Entry
from dscwatch.protocol.bands import Band
from dscwatch.publish.formats.records import record
from dscwatch.runtime.clock import Moment
from dscwatch.watch.reasons import REASONS

START = datetime(2030, 6, 1, 14, 21, tzinfo=UTC)
MF = {"band": Band.HF, "frequency_hz": 2_187_500}


def changed(call, **at):
    """`changed(ALERT, _6=101)` is the alert with 101 as its character 6."""
    return tuple(at.get(f"_{index}", symbol) for index, symbol in enumerate(call))


class TextLog:
    """Keeps the same text as the real log does, without the disk."""

    problem = None

    def __init__(self, format_1_events=()):
        self.steps, self.saved, self.format_1_events = [], None, format_1_events

    @property
    def history(self):
        if not self.steps:
            return History(format_1_events=self.format_1_events)
        after, watch = (self.saved[0], decode_watch(self.saved[1])) if self.saved else (0, History().watch)
        return History(watch, [decode_step(text) for text in self.steps[after:]])

    @property
    def next_id(self):
        return len(self.steps) + 1

    def add(self, heard, reason, step):
        self.note(step)
        return Entry(len(self.steps), heard, reason)

    def note(self, step):
        if step:
            self.steps.append(encode_step(step))

    def maintain(self, _now):
        pass

    def close(self):
        pass

    def checkpoint(self, watch):
        self.saved = len(self.steps), encode_watch(watch)


class OnWatch:
    def __init__(self, own=None, station=None, names=(), log=None, start=START, caution="", **settings):
        self.own, self._names, self.log = own, dict(names), log or TextLog()
        self._caution = caution
        self._settings = Settings((), station=station, position=PositionSettings(fixed=own), **settings)
        self.at, self.changes, self.reasons, self.views = Moment("first", 100.0, start), [], [], []
        self.restart()

    def restart(self, *, down_s=0, reboot=False):
        """As after kill -9."""
        self.at = replace(
            self.at, uptime_s=self.at.uptime_s + down_s, time=self.at.time + timedelta(seconds=down_s)
        )
        if reboot:
            self.at = replace(
                self.at, boot=f"after {self.at.boot}"[:40] + str(len(self.changes)), uptime_s=20.0
            )
        self.station = Station(self._settings, self._caution, lambda: self.at, self.log, self._names)
        self.traffic = self.station.traffic
        self.station.start(self.update)
        return self

    def update(self, update):
        self.changes += [change.alarm for change in update.alarm_changes]
        self.reasons += [REASONS.get(update.call.reason)] if update.call else []
        self.views = update.events

    def hear(self, *args, ecc=None, late_s=0.0, **options):
        return self.take(replace(reception(*args, **options), ecc=ecc, late_s=late_s))

    def take(self, heard):
        self.station.hear(heard)
        assert self.reason, "the rules raised"
        return self

    def ais(self, lines):
        for line in lines.split():
            self.traffic.hear("test", line, self.at.uptime_s, self.at.time.timestamp())
        return self.wait(0)

    def wait(self, seconds, deaf=()):
        self.at = replace(
            self.at, uptime_s=self.at.uptime_s + seconds, time=self.at.time + timedelta(seconds=seconds)
        )
        self.station.tick(dict(deaf))
        return self

    def step_clock(self, seconds):
        self.at = replace(self.at, time=self.at.time + timedelta(seconds=seconds))
        return self

    def silence(self, ids=None):
        self.station.silence(ids)
        return self

    def close(self):
        self.station.close_event(self.events[0]["id"])
        return self

    @property
    def reason(self):
        return self.reasons[-1] and self.reasons[-1].key

    @property
    def events(self):
        return record(self.station.events())

    @property
    def only(self):
        [only] = self.events
        return only

    @property
    def alarms(self):
        return record([each for each in self.station.alarms() if each.sounding and each.cause != "position"])

    @property
    def indications(self):
        return record([each for each in self.station.alarms() if each.is_indication])

    @property
    def sounding(self):
        return [alarm["cause"] for alarm in self.alarms]

    @property
    def raised(self):
        """Each alarm once, however often it beeps or is corrected."""
        begun = {(alarm.id, alarm.time): alarm.cause.value for alarm in self.changes if alarm.sounding}
        return [cause for cause in begun.values() if cause != "position"]
