"""YaDDNet lines, and where they must not come from."""

import socket
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
import samples as s
from stationed import of_call, open_output

from dscwatch.protocol.bands import Band
from dscwatch.publish.formats.yaddnet import YaddnetWriter

HF = {"band": Band.HF, "frequency_hz": 8_414_500}
TWO_FREQUENCIES = (120, *s.SHIP, 100, *s.COAST, 109, 126, 4, 10, 10, 4, 39, 30, 122)


@pytest.fixture
def server():
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(20)
        yield receiver, f"udp://127.0.0.1:{receiver.getsockname()[1]}?format=yaddnet&id=MyStation"


def test_a_call_is_one_datagram_with_no_terminator(server):
    receiver, url = server
    test_call = (120, 0, 23, 20, 0, 10, 108, 23, 50, 0, 0, 10, 118, *[126] * 7, 117)
    with closing(open_output(url)) as output:
        output.update(of_call(s.reception(test_call, **HF)))
    assert (
        receiver.recv(999) == b"[MyStation];8414.5;SEL;002320001;SAF;235000001;TEST;NOINF;--;--;REQ;ECC 79 OK"
    )


@pytest.mark.parametrize(
    ("symbols", "fields"),
    [
        (s.HF_ALERT, "DIS;;DIS;235762000;--;--;--;50.51°N 001.18°W;EOS"),
        (s.ALERT_WITHOUT_POSITION, "DIS;;DIS;235762000;--;--;--;--;EOS"),
        (s.RELAY, "ALL;;DIS;002329876;DISTRESS RELAY;--;--;50.51°N 001.18°W;EOS"),
        (s.AREA_CALL, "AREA;AREA 55°N=>10° 010°W=>15°;SAF;002329876;J3E TP;NOINF;02182.0KHz;--;EOS"),
        (s.GROUP_CALL, "GRP;023298765;RTN;235762000;F3E/G3E;NOINF;CH6;--;EOS"),
        (TWO_FREQUENCIES, "SEL;235762000;RTN;002329876;J3E TP;NOINF;04101.0/04393.0KHz;--;ACK"),
        (s.ROUTINE_WITH_POSITION, "SEL;002329876;RTN;235762000;J3E TP;NOINF;--;50.51°N 001.18°W;REQ"),
    ],
)
def test_values_are_written_as_yadd_writes_them(symbols, fields):
    (line,) = YaddnetWriter({"id": "Me"}).call(s.reception(symbols, **HF)).records
    assert line.rpartition(";")[0] == f"[Me];8414.5;{fields}"


@pytest.mark.parametrize(
    ("heard", "reason"),
    [
        (s.reception(s.ALERT, frequency_hz=156_525_000), "other_call"),
        (s.reception(s.HF_ALERT, band=Band.HF), "other_call"),
        (s.reception(s.CONNECTION, **HF), "other_call"),
        (s.reception(s.HF_ALERT, integrity="damaged", **HF), "unchecked"),
        (s.reception(s.HF_ALERT, integrity="recovered", **HF), "unchecked"),
        (replace(s.reception(s.HF_ALERT, **HF), heard_by=("another station",)), "gathered"),
    ],
)
def test_only_good_mf_hf_calls_of_our_own_are_written(heard, reason):
    assert YaddnetWriter({"id": "Me"}).call(heard) == reason


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        (["replay", "call.wav"], "a replay plays old ones"),
        (["run", "--source", "file:call.wav", "--web", "off"], "a file: source plays old ones"),
        (["demo", "--web", "off"], "made up"),
    ],
)
def test_calls_that_are_not_live_are_refused(server, tmp_path, command, reason):
    (tmp_path / "call.wav").touch()
    arguments = [sys.executable, "-m", "dscwatch", *command, "--output", server[1]]
    result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=60, check=False)
    assert result.returncode == 2
    assert reason in " ".join(result.stderr.split())
