import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from dscwatch.cli.app import app
from dscwatch.config.settings import Settings
from dscwatch.console.settings import WebSettings
from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.protocol.bands import CHANNEL_70
from dscwatch.radio.radio import RadioSettings


@pytest.fixture
def started(monkeypatch):
    """What the daemon was started with. It then fails, to show that its status is passed on."""
    starts = []
    failing = SimpleNamespace(run=lambda _write_log: False)
    monkeypatch.setattr("dscwatch.publish.printing.make_stdout", str)
    monkeypatch.setattr("dscwatch.daemon.daemon.Daemon", lambda *given: starts.append(given) or failing)
    return starts


def run(flags):
    return CliRunner().invoke(app, ["run", *shlex.split(flags)], catch_exceptions=False)


def test_a_bare_run(started, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", "/state")
    usual = {"state_dir": Path("/state/dscwatch"), "web": WebSettings("127.0.0.1", 8070)}
    assert run("").exit_code == 1
    assert started == [
        (Settings((RadioSettings("rtlsdr", "rtlsdr"),), ("udp://127.0.0.1:10110",), **usual), "text")
    ]


def test_every_flag(started):
    run(
        "--source - --channels ch70 --rate 240k --center 156.5M --sample-format CU8 --strict --format json "
        "--output udp://127.0.0.1:1 --output udp://127.0.0.1:2 --web off --state-dir here"
    )
    radio = RadioSettings(
        "stdin", "-", (CHANNEL_70,), 240e3, center_hz=156.5e6, sample_format=SampleFormat.CU8
    )
    assert started == [
        (
            Settings(
                (radio,),
                ("udp://127.0.0.1:1", "udp://127.0.0.1:2"),
                strict=True,
                state_dir=Path.cwd() / "here",
            ),
            "json",
        )
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--channels ch70,hf", "--channels: channel 70 cannot share"),
        ("--output plotter", "--output: cannot use"),
        ("--source file:absent.wav", "--source: cannot read absent.wav"),
        ("--web 127.0.0.1:70000", "--web: '127.0.0.1:70000' will not do"),
        ("--state-dir ''", "--state-dir: '' will not do"),
        ("--config absent.toml", "cannot read absent.toml"),
    ],
)
def test_a_bad_flag_starts_nothing(started, flags, words):
    result = run(flags)
    assert (result.exit_code, result.stdout, started) == (2, "", [])
    assert words in result.stderr
