"""Calls appended to a real file."""

import json
import subprocess
import sys
from contextlib import closing

import pytest
import samples as s
from stationed import of_call, open_output
from test_output_transports import CHILD_ENVIRONMENT, eventually

from dscwatch.config.load import load_settings
from dscwatch.config.output_urls import make_output
from dscwatch.publish import sender

ALERT = s.reception(s.ALERT)
LINE = json.dumps(ALERT.record()) + "\n"
# A limit on the size of files cuts a write short, as a full disk does.
FILLS_UP = """
import os, resource, sys, time, samples
from dscwatch.publish import sender
from stationed import of_call, open_output
sender.RETRY_S = 0.02
output = open_output("file:" + sys.argv[1])
_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]), most))
for _ in range(2):
    output.update(of_call(samples.reception(samples.ALERT), wait=True))
assert (output.status().ok, output.status().queued) == (False, 1)
resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
while output.status().queued:
    time.sleep(0.01)
"""


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)


def test_it_appends_after_a_cut_line_and_follows_rotation(tmp_path):
    path = tmp_path / "Mes Appels é.jsonl"
    path.write_text('{"sch')
    with closing(open_output(f"file:{path}")) as output:
        output.update(of_call(ALERT, wait=True))
        rotated = path.rename(tmp_path / "old")
        output.update(of_call(ALERT, wait=True))
    assert (rotated.read_text(), path.read_text()) == ('{"sch\n' + LINE, LINE)


def test_a_full_disk_loses_no_call_and_leaves_no_half_line(tmp_path):
    command = [sys.executable, "-c", FILLS_UP, tmp_path / "calls", str(len(LINE) + 100)]
    subprocess.run(command, env=CHILD_ENVIRONMENT, capture_output=True, check=True, timeout=60)
    assert (tmp_path / "calls").read_text() == 2 * LINE


def test_a_missing_folder_is_waited_for(tmp_path):
    with closing(open_output(f"file://{tmp_path}/stick/calls")) as output:
        output.update(of_call(ALERT, wait=True))
        assert "no folder" in output.status().problem
        (tmp_path / "stick").mkdir()
        eventually(lambda: output.status().sent)
    assert (tmp_path / "stick/calls").read_text() == LINE


def test_a_recording_is_left_alone(tmp_path):
    (path := tmp_path / "alert.wav").write_bytes(b"RIFF$\0\0\0WAVE")
    with closing(open_output(f"file:{path}")) as output:
        output.update(of_call(ALERT, wait=True))
        assert "other than text" in output.status().problem
    assert path.read_bytes() == b"RIFF$\0\0\0WAVE"


def test_a_relative_path_starts_from_the_config_file(tmp_path):
    (config := tmp_path / "dscwatch.toml").write_text('outputs = ["file:my calls.txt?format=text"]')
    (url,) = load_settings(config).outputs
    assert (make_output(url).transport.path, url[-12:]) == (tmp_path / "my calls.txt", "?format=text")
