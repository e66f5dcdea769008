"""AIS through a real daemon, from a socket to the console, the outputs and the log."""

import json
import socket
import time

from daemon.running import Running, eventually, free_port
from samples import SHIP, URGENCY, reception
from stationed import Stationed
from typer.testing import CliRunner
from watch.calls import NO_FIX, SINKING, US, alert

from dscwatch.cli.app import app
from dscwatch.config.settings import LogSettings, Settings
from dscwatch.log.query import Query
from dscwatch.protocol.geography import Point
from dscwatch.protocol.record import from_record
from dscwatch.synth.ais import ScriptedFeed, position_report, static_report

MMSI, NAME = "235762000", "=1+<B>SEA OTTER"


def test_a_casualty_is_named_and_followed(tmp_path):
    port, printed = free_port(), tmp_path / "printed"
    config = f"[position]\nfixed = [50, -1.25]\nsources = ['udp://127.0.0.1:{port}']"
    with (
        printed.open("w") as stdout,
        Running(
            tmp_path, config=config, stdout=stdout, flags=["--web", f"127.0.0.1:{free_port()}"]
        ) as daemon,
        socket.socket(type=socket.SOCK_DGRAM) as feed,
    ):
        feed.sendto(static_report(MMSI, NAME) + b"!AIVDM,1,1,,A,1*00", ("127.0.0.1", port))
        eventually(lambda: daemon.api("status")["ais"]["bad_lines"] == 1)
        daemon.radios["one"].play(alert(SHIP, SINKING, NO_FIX))
        assert ",9999999999," in daemon.sentence()
        feed.sendto(position_report(MMSI, Point(50.5, -1.25)), ("127.0.0.1", port))
        (event,) = eventually(lambda: [each for each in daemon.api("events") if each["position"]])
        assert (event["name"], event["range_nm"], event["position_source"]) == (NAME, 30, "ais")
        assert json.loads(eventually(printed.read_text))["from_name"] == NAME
        daemon.process.terminate()
        daemon.process.wait()

    def listed(*flags):
        return CliRunner().invoke(app, ["log", "--state-dir", tmp_path / "state", *flags]).stdout

    assert f"!!! {MMSI} is {NAME}\n" in listed()
    assert f",'{NAME}," in listed("--format", "csv")
    call, followed = json.loads(listed("--format", "geojson"))["features"]
    assert (call["geometry"], followed["geometry"]["coordinates"]) == (None, [-1.25, 50.5])
    assert json.loads(listed("--format", "geojson", "--category", "routine"))["features"] == []


def test_calls_gain_names_unless_damaged_and_the_user_s_win(tmp_path):
    (names := tmp_path / "names.csv").write_text("235999100,Dad")
    stationed = Stationed(Settings((), log=LogSettings(names=names)), [])
    for line in (static_report(MMSI, "TERN") + static_report("235999100", NAME)).split():
        stationed.station.hear_ais("test", line)
    stationed.hear(reception(URGENCY))
    assert f"{MMSI} TERN" in stationed.alarms()[0]["text"]
    stationed.hear(reception(URGENCY, integrity="damaged"))
    stationed.hear(reception(alert(US, SINKING)))
    assert [call["from_name"] for call in stationed.calls(Query())] == ["Dad", None, "TERN"]
    stationed.close()


def test_a_name_from_another_station_is_only_a_line_of_text():
    record = reception(alert(SHIP, SINKING)).record()
    names = [from_record(record | {"from_name": name}).names for name in ("A" * 99, "\x1b[2J", 7)]
    assert names == [((MMSI, "A" * 80),), (), ()]


def test_a_script_is_played_in_order_and_again():
    script = [(5, b"b"), (1, b"a"), (90, b"c")]
    assert ScriptedFeed(script, time.monotonic() - 150, period_s=100).read() == b"abcab"
    assert ScriptedFeed(script, time.monotonic() - 150).read() == b"abc"
