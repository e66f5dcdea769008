import json
import os
import pty
import re
import shlex
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile
from typer.testing import CliRunner

from dscwatch import api
from dscwatch.cli.app import app

ROOT = Path(__file__).parents[2]
ALERT = str(ROOT / "recordings/1-vhf-distress-alert.wav")
PROGRAM = [sys.executable, "-m", "dscwatch"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(line, *more, status=0):
        result = CliRunner().invoke(app, [*shlex.split(line), *more], catch_exceptions=False)
        assert result.exit_code == status, result.stderr
        return result

    return invoke


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def documented(page):
    return re.findall(r"^dscwatch (.*)$", (ROOT / page).read_text(), re.MULTILINE)


@pytest.mark.slow
def test_the_sample_recordings_are_what_their_commands_make(run):
    Path("recordings").mkdir()
    for line in documented("recordings/README.md")[1:]:
        assert "Never transmit" in run(line).stderr
    kept = sorted(map(str, ROOT.glob("recordings/*.wav")))
    made = sorted(map(str, Path("recordings").iterdir()))
    calls = [[r["text"] for r in records(run("replay --format json", *files))] for files in (kept, made)]
    assert calls[0] == calls[1]
    assert len(calls[0]) == len(kept) == 4


def test_the_documented_synth_commands_run(run):
    assert len([run(line) for line in documented("docs/reference/synth.md") if line.startswith("synth")]) == 4


@pytest.mark.parametrize("suffix", ["cu8", "cs8", "cs16", "cf32"])
def test_raw_iq_beside_the_channel(run, suffix):
    run(f"synth a.{suffix} --nature fire --rate 240k --offset 25k --snr 30")
    result = run(f"replay ./a.{suffix} --rate 240k --center 156.5M --strict --format json")
    [record] = records(result)
    assert record["source"] == f"./a.{suffix}"
    assert (record["nature"], record["frequency_hz"]) == ("fire", 156_525_000)
    assert "1 call in 1 file" in result.stderr


def test_bad_files_are_explained_and_the_rest_decoded(run):
    Path("a.cu8").write_bytes(bytes(100))
    Path("empty").mkdir()
    Path("b.bin").write_bytes(bytes(100))
    result = run("replay --format json a.cu8 b.bin gone\x1b.wav empty", ALERT, status=2)
    assert [record["kind"] for record in records(result)] == ["distress_alert"]
    assert re.search("a.cu8: .* give --rate\n.*b.bin: .* give --sample-format and --rate", result.stderr)
    assert "gone\\x1b.wav: No such file" in result.stderr
    assert "4 files could not be decoded" in result.stderr


def test_finding_nothing_says_what_was_assumed(run):
    run("synth a.cs16 --rate 240k --snr 30")
    result = run("replay a.cs16 --rate 48k")
    assert result.stdout == ""
    assert "Read as IQ at 48 kS/s" in result.stderr
    assert "--rate" in result.stderr
    assert "--center" in run("replay a.cs16 --rate 240k --center 100M --band hf", status=2).stderr


def test_rejections_are_shown_on_request(run):
    run("synth a.wav --kind test --to 002329999 --snr 30")
    rate_hz, audio = wavfile.read("a.wav")
    start = int(0.45 * rate_hz)
    audio[start:] = np.resize(audio[: rate_hz // 5], len(audio) - start)
    wavfile.write("a.wav", rate_hz, audio)
    assert "--rejections shows why" in run("replay a.wav").stderr
    assert re.search(r"a.wav at 0.\d+ s, VHF: rejected \(\w+\)", run("replay a.wav --rejections").stderr)


def test_output_reaches_a_socket(run):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(5)
        result = run(f"replay --output udp://127.0.0.1:{listener.getsockname()[1]}", ALERT)
        assert listener.recv(999).startswith(b"$CDDSC,12,2359990010,12,05")
    assert "1 sent" in result.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replay a.wav --output pigeon:", "udp://HOST:PORT"),
        ("replay a.wav --rate fast", "--rate"),
        ("replay a.wav --sample-format x", "cu8"),
        (f"replay {shlex.quote(ALERT)} --center 156.525", "not 156.525 Hz"),
        ("replay a.wav --start noon", "2026-03-01T14:21:30Z"),
        ("replay a.wav --channels 2182k", "did you mean"),
        ("synth a.ogg", ".wav"),
        ("synth a.wav --rate 100", "at least"),
        ("synth a.wav --snr nan", "--snr"),
        ("synth a.cu8 --band hf --rate 20M", "lower the rate"),
        ("synth nowhere/a.wav", "No such file"),
    ],
)
def test_bad_usage(run, line, message):
    assert message in run(line, status=2).stderr


def test_synth_keeps_an_existing_file(run):
    Path("a.wav").write_bytes(b"precious")
    assert "--force" in run("synth a.wav", status=2).stderr
    assert Path("a.wav").read_bytes() == b"precious"


def test_selftest_passes(run):
    assert run("selftest").stdout.count(" ok\n") == 4


def test_selftest_notices_a_deaf_decoder(run, monkeypatch):
    monkeypatch.setattr(api, "decode_recording", lambda *_, **__: iter(()))
    result = run("selftest", status=1)
    assert result.stdout.count("FAILED: not decoded") == 4
    assert "do not rely on it" in result.stderr


def test_realtime_on_a_terminal_draws_a_bar():
    screen, terminal = pty.openpty()
    command = [*PROGRAM, "replay", ALERT, "--realtime", "--format", "json"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while data := os.read(screen, 4096):
                shown += data
        assert json.loads(process.stdout.read())["nature"] == "sinking"
    os.close(screen)
    assert b"File 1 of 1" in shown


def test_raw_samples_from_a_pipe(run):
    run("synth a.s16 --rate 12k")
    command = [
        *PROGRAM,
        "replay",
        "-",
        "--sample-format",
        "s16",
        "--rate",
        "12k",
        "--format",
        "json",
    ]
    done = subprocess.run(command, input=Path("a.s16").read_bytes(), capture_output=True, check=True)
    assert json.loads(done.stdout)["from"] == "235999001"


def test_the_command_line_loads_without_numpy():
    code = "import sys, dscwatch.cli.app; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
