"""The test alarm reaches a plotter only when asked, and leaves nothing behind."""

import socket
from contextlib import closing

import pytest
from daemon.running import PATIENCE_S, eventually, free_port
from stationed import Stationed, open_output

from dscwatch.config.settings import PositionSettings, Settings
from dscwatch.daemon.controls import Controls
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.protocol.geography import Point
from dscwatch.publish.formats import records
from dscwatch.wake import alarm_test


def results(stationed, *, plotter):
    test = alarm_test.AlarmTest()
    assert (
        Controls(stationed.station, Radios([]), stationed.sinks, test, None).test_alarm(plotter=plotter)
        is None
    )
    eventually(lambda: not test.status().running)
    return records.record(test.status().results)


@pytest.mark.parametrize("profile", ["plotter", "full"])
def test_only_an_nmea_output_gets_it_and_only_when_asked(tmp_path, monkeypatch, profile):
    monkeypatch.setattr(alarm_test, "SHORTEST_S", 0)
    with socket.socket(type=socket.SOCK_DGRAM) as plotter:
        plotter.bind(("127.0.0.1", 0))
        plotter.settimeout(PATIENCE_S)
        urls = (f"udp://127.0.0.1:{plotter.getsockname()[1]}?profile={profile}", f"file:{tmp_path}/calls")
        settings = Settings((), urls, position=PositionSettings(fixed=Point(50.6, -1.7)))
        with (
            closing(open_output(urls[0])) as nmea,
            closing(open_output(urls[1])) as record,
            closing(Stationed(settings, [nmea, record])) as stationed,
        ):
            assert results(stationed, plotter=False) == []
            assert [each["ok"] for each in results(stationed, plotter=True)] == [True]
            assert plotter.recv(200).startswith(b"$CDDSC,12,9999990000,12,07,00,1503600142,")
            assert (nmea.status().sent, record.status().sent, record.status().queued) == (1, 0, 0)
            assert (nmea.status().queued, stationed.events()) == (0, [])


@pytest.mark.parametrize("listening", [True, False])
def test_it_fails_where_there_is_no_plotter(monkeypatch, listening):
    monkeypatch.setattr(alarm_test, "SHORTEST_S", 0)
    url = f"tcp://127.0.0.1:{free_port()}" + "?format=json" * (not listening)
    with (
        closing(open_output(url)) as output,
        closing(Stationed(Settings((), (url,)), [output])) as stationed,
    ):
        (result,) = results(stationed, plotter=True)
    assert result["ok"] is False
    assert ("nothing is connected" if listening else "no NMEA output") in result["text"]
