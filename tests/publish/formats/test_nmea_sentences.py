import pynmea2
import pytest
import samples as s
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader
from watch.on_watch import OnWatch

from dscwatch.publish.formats import json_lines, plotter, text
from dscwatch.publish.formats.nmea import sentences


def bodies(symbols, expansion=()):
    return [line[7:-3] for line in sentences(s.reception(symbols, expansion))]


def losing(symbols, *places):
    return tuple(None if at in places else symbol for at, symbol in enumerate(symbols))


@pytest.mark.parametrize(
    ("symbols", "fields"),
    [
        (s.ALERT, "12,2357620000,12,05,00,1505100118,1421,,,S,"),
        (s.ALERT_WITHOUT_POSITION, "12,2357620000,12,07,00,9999999999,8888,,,S,"),
        (s.ACK, "16,0023298760,12,10,00,1505100118,1421,2357620000,05,S,"),
        (s.CANCEL, "16,2357620000,12,10,00,1505100118,1421,2357620000,05,S,"),
        (s.RELAY, "16,0023298760,12,12,00,1505100118,1421,2357620000,05,S,"),
        (s.UNKNOWN_CASUALTY_RELAY, "16,0023298760,12,12,00,1505100118,1421,,05,S,"),
        (s.ADDRESSED_RELAY, "20,2119876500,12,12,00,1505100118,1421,2357620000,05,R,"),
        (s.ALL_SHIPS, "16,0023298760,08,00,26,900016,,,,S,"),
        (s.AREA_CALL, "02,0023298760,08,09,26,021820,,,,S,"),
        (s.ROUTINE, "20,2357620000,00,00,26,900072,,,,R,"),
        (s.ROUTINE_WITH_POSITION, "20,2357620000,00,09,26,1505100118,,,,R,"),
        (s.FINE_FREQUENCY, "20,0023298760,00,13,26,4041725540421055,,,,R,"),
        (s.TEST_CALL, "20,2357620000,08,18,26,,,,,R,"),
        (s.POSITION_REPLY, "20,2357620000,08,21,26,1505100118,1421,,,B,"),
        (s.AUTOMATIC, "23,2357620000,00,01,26,900026,00123456,,,R,"),
        (s.ATIS, "21,9244019876,,,,,,,,S,"),
        (losing(s.ALERT, 3), "12,,12,05,00,1505100118,1421,,,S,"),
        (losing(s.ALERT, 6, 11, 13, 14), "12,2357620000,12,,,9999999999,8888,,,S,"),
        (losing(s.RELAY, 1, 7, 9), "16,0023298760,12,,00,1505100118,1421,,05,S,"),
        (losing(s.FINE_FREQUENCY, 15), "20,0023298760,00,13,26,,,,,R,"),
        (losing(s.AUTOMATIC, 19), "23,2357620000,00,01,26,900026,,,,R,"),
        ((112, *s.SHIP, 5, *s.SINKING[1:], 127), "12,2357620000,12,,00,1505100118,1421,,,S,"),
        ((112, *s.SHIP, 127), "12,2357620000,12,,,9999999999,8888,,,S,"),
    ],
)
def test_fields(symbols, fields):
    assert bodies(symbols) == [fields]


def test_a_long_expansion_is_split_between_data_sets():
    assert bodies(s.ALERT, s.FULL_EXPANSION) == [
        "12,2357620000,12,05,00,1505100118,1421,,,S,E",
        "2,1,A,2357620000,00,12345678,01,021500,02,0124,03,2705",
        "2,2,A,2357620000,04,29151141162534,06,0012",
    ]


@pytest.mark.parametrize("data", [(110,), (126,), (12, 34), (1,) * 40])
def test_expansion_data_that_is_no_value_is_null(data):
    assert bodies(s.POSITION_REQUEST, (100, *data))[1] == "1,1,A,0023298760,00,"


def test_pynmea2_reads_them_by_name():
    dsc, dse = (pynmea2.parse(line, check=True) for line in sentences(s.reception(s.RELAY, s.REFINEMENT)))
    assert (dsc.talker, dsc.casualty, dsc.expansion) == ("CD", "2357620000", "E")
    assert (dse.caller, dse.code, dse.value) == ("0023298760", "00", "12345678")


@pytest.mark.parametrize("name", s.CALLS)
def test_pynmeagps_agrees(name):
    heard = s.reception(s.CALLS[name], s.REFINEMENT)
    dsc, dse = (NMEAReader.parse(line + "\r\n", validate=1) for line in sentences(heard))
    assert (dsc.identity, dse.identity) == ("CDDSC", "CDDSE")
    assert len(dsc.payload) == 11
    assert dsc.payload[1] == heard.call.sender.digits
    assert dse.payload == ["1", "1", "A", heard.call.sender.digits, "00", "12345678"]


@given(
    st.sampled_from(list(s.CALLS.values())),
    st.dictionaries(st.integers(1, 28), st.none() | st.integers(0, 127), max_size=10),
    st.lists(st.integers(0, 127) | st.integers(100, 106), max_size=60),
)
def test_any_call_gives_valid_output_and_no_first_alert_is_held_back(symbols, changes, expansion):
    changed = (*(changes.get(at, symbol) for at, symbol in enumerate(symbols[:-1])), symbols[-1])
    heard = s.reception(changed, expansion)
    lines = sentences(heard)
    for line in lines:
        assert len(line) <= 80
        assert "?" not in line
        assert pynmea2.parse(line, check=True).talker == "CD"
    assert lines[0].count(",") == 11
    assert lines[0][-4] == ("E" if lines[1:] else ",")
    assert text.encode(heard).records
    assert json_lines.encode(heard).records
    offers = [plotter.offer(view) for view in OnWatch().take(heard).views]
    assert symbols[0] != 112 or pynmea2.parse(offers[0].message.records[0], check=True).caller
