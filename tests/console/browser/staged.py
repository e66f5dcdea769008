"""A console whose watch is staged: states that would take a real daemon minutes or hours to reach."""

from datetime import UTC, datetime

from console.served import Served
from samples import reception

from dscwatch.config.settings import PositionSettings, Settings
from dscwatch.daemon.station import Station
from dscwatch.protocol import language
from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.reception import iso_time
from dscwatch.publish.formats.records import record
from dscwatch.snapshot.update import Update

NOW = "2026-03-01T14:30:00.000Z"
CHANNEL = {"name": "channel 70", "frequency_hz": 156_525_000, "noise_dbfs": -60, "spectrum_dbfs": []}
CHANNEL |= {"stopped": False, "last_call": None, "calls": 0, "interference": []}
RADIO = {"name": "mast", "state": "hearing", "overruns": 0, "last_signal_s": None, "channels": [CHANNEL]}
OWN_MMSI = "211987650"


def part(kind, name, state, text, time=NOW):
    return {"kind": kind, "name": name, "state": state, "time": time, "text": text}


STATUS = {
    **{name: [] for name in ("alarms", "indications", "warnings", "gather", "outputs", "position_inputs")},
    "parts": [part("radio", "mast", "proven", "decoded a call")],
    "woken": {"state": "unproven", "text": "Only by this page"},
    "version": "1",
    "time": NOW,
    "uptime_s": 600,
    "healthy": True,
    "own_position": {"lat": 50.6, "lon": -1.7, "source": "fixed", "age_s": None},
    "radios": [RADIO],
    "calls": {"checked": 0},
    "log": {"ok": True},
}
NOTE_LABELS = """
window.labels = new Set();
const drawing = CanvasRenderingContext2D.prototype, real = drawing.fillText;
drawing.fillText = function (...given) { labels.add(given[0]); real.apply(this, given); };
"""


def alarm(number, cause, text, **fields):
    tone = cause if cause in ("distress", "urgency") else "notice"
    usual = {"time": NOW, "step_ms": 250, "damaged": False, "sounding": True, "event_id": None}
    return {"id": number, "cause": cause, "tone": tone, "text": text} | usual | fields


def event(casualty, **fields):
    return {
        **dict.fromkeys(("name", "closed_by", "persons", "range_nm", "acknowledged_s", "closes_in_s")),
        **{name: [] for name in ("track", "relayed_by", "acknowledged_by")},
        "id": casualty,
        "casualty": casualty,
        "state": "active",
        "nature_text": "Sinking",
        "position": {"lat": 50.5, "lon": -1.3},
        "position_text": "50°30'N 001°18'W",
        "first_heard": NOW,
        "last_heard": NOW,
        "elapsed_s": 0,
        "heard_on": ["channel 70"],
        "listen_on": ["channel 16"],
    } | fields


def call(number, symbols, integrity=None, **fields):
    heard = reception(symbols, integrity=integrity)
    shown = {"title": language.title(heard.call), "details": language.details(heard.call), "sentences": []}
    shown["listen_on"] = []
    unjudged = dict.fromkeys(("sound", "reason", "reason_text", "reason_clause"))
    return heard.record() | shown | unjudged | {"id": number, "time": NOW, "channel": "channel 70"} | fields


class Staged(Served):
    def __init__(self, token=None):
        super().__init__(token=token)
        self.bridge.calls = lambda _query: []
        self.stage()

    def stage(self, alarms=(), indications=(), events=(), **status):
        """As in the daemon, an indication is also among the alarms while it sounds."""
        beeping = [each for each in indications if each["sounding"]]
        self.bridge.state = (
            STATUS | status | {"alarms": [*alarms, *beeping], "indications": list(indications)}
        )
        self.bridge.events = lambda: list(events)
        self.console.update(Update(changed=["any"]))  # sooner than its heartbeat


class Hearing(Served):
    """A real station gives the calls, events and alarms. Only its health is staged."""

    def __init__(self):
        super().__init__()
        self.health = {}
        settings = Settings(
            (), station=OwnStation(OWN_MMSI), position=PositionSettings(fixed=Point(50.6, -1.3))
        )
        self.station = station = Station(settings)
        self.bridge.status, self.bridge.silence = self._status, station.silence
        self.bridge.events = lambda: record(station.events())
        self.bridge.calls = lambda query: record(station.calls(query))
        station.start(self.console.update)

    def hear(self, symbols, expansion=()):
        self.station.hear(reception(symbols, expansion, time=datetime.now(UTC), frequency_hz=156_525_000))

    def close(self):
        self.station.close()
        super().close()

    def _status(self):
        alarms = self.station.alarms()
        return STATUS | {
            "time": iso_time(datetime.now(UTC)),
            "mmsi": OWN_MMSI,
            "alarms": record([each for each in alarms if each.sounding]),
            "indications": record([each for each in alarms if each.is_indication]),
            **self.health,
        }
