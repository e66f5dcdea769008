"""From the code that `dscwatch setup` draws, to a phone that can silence an alarm."""

import pytest
from daemon.running import Running, eventually, free_port
from page import Page
from samples import ALERT
from setup.terminal import scanned
from typer.testing import CliRunner

from dscwatch.cli.app import app
from dscwatch.setup import hardware


@pytest.mark.slow
def test_the_qr_code_signs_a_browser_in(browser, tmp_path, monkeypatch):
    monkeypatch.setattr(hardware, "own_addresses", lambda: ["127.0.0.1"])
    config, port = tmp_path / "web.toml", free_port()
    config.write_text(f"[web]\nlisten = {port}\ntoken = 'odd+&#%41=/token'")
    link = scanned(
        CliRunner().invoke(app, ["setup", "--config", str(config), "--network"], color=True).output
    )
    with Running(tmp_path, config=config.read_text(), flags=["--web", f"127.0.0.1:{port}"]) as daemon:
        page = Page(browser, link, daemon)
        page.shows("#watch-state", "Watching channel 70")
        assert browser.current_url == f"http://127.0.0.1:{port}/"
        browser.refresh()
        page.play(ALERT)
        page.shows("#alarm", "DISTRESS")
        assert daemon.api("status")["needs_token"]
        page.press("s")
        eventually(lambda: daemon.api("status")["alarms"] == [])
        assert not page.texts("#token-dialog")
