import json
import shutil
import socket
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest
from daemon.running import PATIENCE_S, eventually, free_port
from radio.drivers.stand_ins import air_fixture  # noqa: F401
from samples import ALERT
from setup.terminal import Terminal, scanned

BOAT = Path(__file__).parents[2] / "config/boat.toml"


def test_the_daemon_keeps_watch_on_what_a_sailor_answered(air, tmp_path):
    air.source("rtlsdr")
    config, port = tmp_path / "dscwatch.toml", free_port()
    config.write_text(BOAT.read_text().replace("[web]\n", f"[web]\nlisten = {port}\n"))
    plotter = socket.socket(type=socket.SOCK_DGRAM)
    plotter.bind(("127.0.0.1", 0))
    plotter.settimeout(PATIENCE_S)
    with Terminal("--config", config, env=air.env) as terminal:
        terminal.answer("On a boat", "")
        terminal.answer("Which radios", "1")
        assert "No radio was found" not in terminal.screen
        terminal.answer("channel 70", "")
        terminal.answer("own MMSI", "23576")
        terminal.answer("give all nine digits", "235 999 002")
        terminal.answer("plotter", f"udp://127.0.0.1:{plotter.getsockname()[1]}")
        terminal.answer("own position", "50 36.0 N 1 42.0 W")
        for words in ("loudspeaker", "buzzer", "button", "phone", "heartbeat", "law on recording"):
            terminal.answer(words, "no")
        terminal.answer("Open the console", "y")
        terminal.answer("Save", "")
        assert terminal.finish() == 0
    link = urlsplit(scanned(terminal.screen))
    assert link.port == port

    def api(name, body=None):
        token = link.fragment.removeprefix("token=")
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        with urlopen(Request(f"http://127.0.0.1:{port}/api/{name}", body, headers)) as reply:
            return json.loads(reply.read() or "{}")

    run = [sys.executable, "-m", "dscwatch", "run", "--config", config, "--state-dir", tmp_path / "state"]
    log = tmp_path / "log"
    with plotter, log.open("w") as stderr, subprocess.Popen(run, env=air.env, stderr=stderr) as daemon:
        try:
            eventually(lambda: "watching" in log.read_text() and "console is at" in log.read_text())
            air.send(ALERT, 156_525_000)
            assert plotter.recv(2048).startswith(b"$CDDSC,12,")
            status = eventually(lambda: (found := api("status"))["alarms"] and found)
            assert (status["mmsi"], status["needs_token"]) == ("235999002", True)
            assert api("events")[0]["range_nm"] is not None
            api("alarms/silence", b"{}")
            eventually(lambda: not api("status")["alarms"])
        finally:
            daemon.terminate()


@pytest.mark.parametrize("yes", ["1", "yes"])
def test_a_sailor_subscribes_a_phone_by_its_camera(tmp_path, yes):
    """No watch is run on this file, as it names the real ntfy.sh."""
    config = Path(shutil.copy(BOAT, tmp_path))
    with Terminal("--config", config) as terminal:
        for _ in range(9):
            terminal.answer("", "")
        terminal.answer("The boat needs internet", yes)
        for words in ("heartbeat", "law on recording", "Open the console", "Save"):
            terminal.answer(words, "")
        assert terminal.finish() == 0
    (url,) = tomllib.loads(config.read_text())["alarm"]["notify"]
    topic = url.removeprefix("ntfys://ntfy.sh/")
    assert scanned(terminal.screen) == f"ntfy://ntfy.sh/{topic}"
    assert all(words in terminal.screen for words in (topic, "Do Not Disturb", "iPhone"))
    assert "Apprise" not in terminal.screen


@pytest.mark.parametrize(("key", "status"), [("\x03", 130), ("\x04", 1)], ids=["Ctrl-C", "end of input"])
def test_stopping_half_way_writes_nothing(tmp_path, key, status):
    config = Path(shutil.copy(BOAT, tmp_path))
    with Terminal("--config", config) as terminal:
        terminal.answer("On a boat", "coast")
        terminal.answer("Which radios", key, end="")
        assert terminal.finish() == status
    assert "nothing was changed" in terminal.screen
    assert (list(tmp_path.iterdir()), config.read_bytes()) == ([config], BOAT.read_bytes())


def test_the_daemon_loads_neither_of_setups_libraries():
    code = "import sys, dscwatch.cli.app, dscwatch.config.load, dscwatch.daemon.daemon; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "typer" in loaded
    assert not {"tomlkit", "segno"} & set(loaded)
