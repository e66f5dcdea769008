"""IEC 61162-450 datagrams, FSI and HBT."""

import socket
from contextlib import closing
from functools import reduce
from operator import xor

import pytest
import samples as s
from stationed import of_call, of_status, open_output

from dscwatch.protocol.bands import Band
from dscwatch.publish.formats import nmea
from dscwatch.publish.formats.iec61162_450 import DatagramWriter
from dscwatch.publish.formats.nmea_writer import NmeaWriter

ALERT = s.reception(s.ALERT, s.REFINEMENT, band=Band.HF, frequency_hz=2_187_500)


def checked(text):
    body, checksum = text.split("*")
    assert checksum == f"{reduce(xor, body.encode()):02X}"
    return body


def test_datagrams_are_tagged_grouped_and_numbered_and_a_beat_is_not_counted():
    with socket.socket(type=socket.SOCK_DGRAM) as network:
        network.bind(("127.0.0.1", 0))
        network.settimeout(20)
        url = f"udp://127.0.0.1:{network.getsockname()[1]}?format=IEC61162-450&id=cd0007"
        with closing(open_output(url)) as output:
            output.update(of_call(ALERT))
            output.update(of_status(True))
            datagrams = [network.recv(2000).decode().split("\\") for _ in range(4)]
    assert {(header, line[0], line[-2:]) for header, _, line in datagrams} == {("UdPbC\0", "$", "\r\n")}
    assert [(checked(tags), checked(line[1:-2])) for _, tags, line in datagrams] == [
        ("g:1-2-1,s:CD0007,n:1", "CDDSC,12,2357620000,12,05,00,1505100118,1421,,,S,E"),
        ("g:2-2-1,s:CD0007,n:2", "CDDSE,1,1,A,2357620000,00,12345678"),
        ("s:CD0007,n:3", "CDFSI,,021875,t,,R"),
        ("s:CD0007,n:4", "CDHBT,10,A,0"),
    ]
    assert output.status().sent == 1


def test_the_line_count_goes_from_999_to_1():
    writer, message = DatagramWriter({}), nmea.encode(s.reception(s.ALERT))
    tags = [writer.frame(message).records[0].split("\\")[1][:-3] for _ in range(1000)]
    assert tags[-2:] == ["s:CD0001,n:999", "s:CD0001,n:1"]


def test_the_heartbeat_keeps_its_interval_and_follows_health_at_once():
    writer = DatagramWriter({})
    beats = {at: writer.beat(of_status(not 12 <= at < 15).status, at) for at in range(80)}
    sent = [(at, beat.records[0][7:13]) for at, beat in beats.items() if beat]
    assert sent[:5] == [(0, "10,A,0"), (9, "10,A,1"), (12, "10,V,2"), (15, "10,A,3"), (24, "10,A,4")]
    assert sent[-2:] == [(69, "10,A,9"), (78, "10,A,0")]


@pytest.mark.parametrize(
    ("profile", "band", "frequency_hz", "expected"),
    [
        ("full", Band.HF, 16_804_500, ["$CDFSI,,168045,t,,R"]),
        ("full", Band.VHF, 156_525_000, ["$CDFSI,,900070,,,R"]),
        ("full", Band.VHF, 156_800_000, []),
        ("full", Band.HF, None, []),
        ("plotter", Band.HF, 2_187_500, []),
    ],
)
def test_fsi_is_in_the_full_profile_of_outputs_only(profile, band, frequency_hz, expected):
    heard = s.reception(s.POSITION_REPLY, band=band, frequency_hz=frequency_hz)
    assert [line[:-5] for line in NmeaWriter({"profile": profile}).call(heard).records[1:]] == expected
    assert len(nmea.encode(heard).records) == 1
