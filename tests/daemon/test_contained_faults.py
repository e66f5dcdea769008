"""An internal error in one step, or a stop, takes away no call and no alarm."""

import json
import re
from contextlib import closing
from urllib.request import urlopen

import pytest
from daemon.running import PATIENCE_S, Running, eventually
from samples import ALERT, reception
from stationed import Noting, Stationed

from dscwatch.config.output_urls import make_output
from dscwatch.config.settings import Settings


@pytest.mark.parametrize(
    ("broken", "alarms"), [("daemon.station.alarms_of", 0), ("snapshot.event.EventSnapshots.take", 1)]
)
def test_the_call_goes_out_though_its_event_or_alarm_cannot_be_worked_out(monkeypatch, broken, alarms):
    with closing(Stationed(Settings(()), [noted := Noting()])) as stationed:
        monkeypatch.setattr(f"dscwatch.{broken}", None)
        stationed.hear(reception(ALERT))
        assert (len(noted.calls), len(stationed.station.standing.alarms)) == (1, alarms)
        assert any("internal error" in warning for warning in stationed.station.warnings())


def test_an_output_sends_the_alarm_though_it_cannot_write_the_event(monkeypatch):
    monkeypatch.setattr("dscwatch.publish.formats.plotter.offer", None)
    output = make_output("udp://127.0.0.1:10110?alarms=on")  # never started
    with closing(Stationed(Settings(()), [output])) as stationed:
        stationed.hear(reception(ALERT))
        assert (output.status().queued, len(stationed.sinks.warnings())) == (1, 1)


def test_a_page_is_never_told_that_a_stop_has_ended_its_alarm(tmp_path):
    with Running(tmp_path, flags=["--web", "127.0.0.1:0"]) as daemon:
        daemon.radios["one"].play(ALERT)
        eventually(lambda: daemon.api("status")["alarms"])
        with urlopen(
            re.search(r"console is at (\S+)", daemon.log)[1] + "/api/stream", timeout=PATIENCE_S
        ) as stream:
            daemon.process.terminate()
            lines = list(stream)
    statuses = [json.loads(line[6:]) for line in lines if line.startswith(b'data: {"version"')]
    assert {each["alarms"][0]["cause"] for each in statuses} == {"distress"}
