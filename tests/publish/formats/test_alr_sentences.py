import socket
from dataclasses import replace
from datetime import UTC, datetime

import pytest
import samples
from hypothesis import given
from hypothesis import strategies as st
from publish.publishing import tell
from pynmeagps import NMEAReader
from stationed import open_output

from dscwatch.config.output_urls import make_output
from dscwatch.publish.formats import alr
from dscwatch.snapshot.update import AlarmChange, Update
from dscwatch.watch.alarm import Alarm, Cause

TIME = datetime(2026, 6, 1, 14, 21, 5, tzinfo=UTC)
ALARM = Alarm(7, Cause.DISTRESS, "Distress alert: 235762000, sinking", TIME, 0)
LINE = "$CDALR,142105.00,007,A,V,Distress alert: 235762000 sinking*78\r\n"


def fields(**changes):
    (line,) = alr.encode(replace(ALARM, **changes)).records
    return line.partition("*")[0].split(",")[1:]


def test_raised_silenced_and_ended():
    assert alr.encode(ALARM).records == (LINE,)
    assert fields(sounding=False, silenced=True)[1:4] == ["007", "V", "A"]
    assert fields(sounding=False)[1:4] == ["007", "V", "V"]
    assert [fields(id=number)[1] for number in (999, 1000)] == ["999", "001"]


def test_text_loses_its_accents_and_is_never_cut_inside_a_number():
    assert fields(text="Måsen\r\n$GPGLL,1*00")[4] == "Masen GPGLL 1 00"
    assert fields(text="x" * 44 + " 235762000")[4] == "x" * 44


@given(st.text(max_size=120) | st.text("ab ,*$!\\^~\r\n", min_size=50))
def test_any_text_makes_one_sentence_that_another_parser_reads(text):
    (line,) = alr.encode(replace(ALARM, text=text)).records
    assert len(line.encode("ascii")) <= 82
    assert NMEAReader.parse(line.encode()).payload[:4] == ["142105.00", "007", "A", "V"]
    assert (line.count(","), line.count("$"), line.count("\n")) == (5, 1, 1)


@pytest.mark.parametrize(
    ("query", "first"), [("", "$CDDSC"), ("?alarms=on", LINE), ("?profile=full&alarms=on", LINE)]
)
def test_only_an_output_that_asks_gets_alarms(query, first):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(20)
        output = open_output(f"udp://127.0.0.1:{listener.getsockname()[1]}{query}")
        output.update(Update(alarm_changes=[AlarmChange(ALARM)]))
        tell(output, samples.reception(samples.ALERT))
        output.close()
        lines = sorted(listener.recv(200).decode() for _ in range(output.status().sent))
        assert lines[0].startswith(first)


@pytest.mark.parametrize(
    ("query", "words"), [("alarms=2", "on, off"), ("alarms=on&format=json", "nmea and iec61162-450 only")]
)
def test_a_bad_option_is_refused(query, words):
    with pytest.raises(ValueError, match=words):
        make_output(f"udp://127.0.0.1?{query}")
