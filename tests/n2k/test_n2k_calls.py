"""PGN 129808 as the nmea2000 package reads it, and the ways to a gateway."""

import os
import pty
import socket
from contextlib import closing
from datetime import UTC, date, datetime, time

import pytest
import samples as s
from daemon.running import eventually, free_port
from hypothesis import given
from hypothesis import strategies as st
from n2k.outside import PATIENCE_S, decoded
from publish.publishing import tell
from stationed import open_output
from watch.on_watch import MF, OnWatch, changed

from dscwatch.config.output_urls import make_output
from dscwatch.navigation.feeds import feed_from_url
from dscwatch.publish.formats import plotter
from dscwatch.publish.formats.n2k import N2kWriter
from dscwatch.publish.message import HeldBack

HEARD = datetime(2030, 6, 1, 14, 21, 30, tzinfo=UTC)
ALERT = {
    "PGN": 129808,
    "dscFormat": "Distress",
    "dscCategory": "Distress",
    "dscMessageAddress": 2357620000,
    "natureOfDistress": "Sinking",
    "subsequentCommunicationModeOr2ndTelecommand": "No reason given",  # its name for 100, radio telephone
    "latitudeOfVesselReported": pytest.approx(50.85),
    "longitudeOfVesselReported": pytest.approx(-1.3),
    "timeOfPosition": time(14, 21),
    "mmsiOfShipInDistress": None,
    "dscEosSymbol": 127,
    "expansionEnabled": "No",
}


def in_full(*call, **options):
    (message,) = decoded(N2kWriter({"profile": "full"}).call(s.reception(*call, **options)).records)
    return message


def shown(*calls):
    watch = OnWatch()
    for call in calls:
        watch.hear(call)
    offers = filter(None, map(N2kWriter({}).offer, watch.views))
    return decoded(line for offer in offers for line in offer.message.records)


def has(message, expected):
    assert {key: message[key] for key in expected} == expected


def test_an_alert_with_every_expansion():
    has(
        in_full(s.ALERT, s.FULL_EXPANSION, time=HEARD, **MF),
        ALERT
        | {
            "latitudeOfVesselReported": pytest.approx(50 + 51.1234 / 60, abs=1e-7),
            "longitudeOfVesselReported": pytest.approx(-1 - 18.5678 / 60, abs=1e-7),
            "expansionEnabled": "Yes",
            "callingRxFrequencyChannel": "021875",
            "timeOfReceipt": time(14, 21, 30),
            "dateOfReceipt": date(2030, 6, 1),
        },
    )
    digits = [data for _, data in in_full(s.ALERT, s.FULL_EXPANSION)["list"]]
    assert digits == ["12345678", "021500", "0124", "2705", "29151141162534", "0012"]


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (
            s.RELAY,
            ALERT
            | {"dscFormat": "All ships", "dscMessageAddress": 23298760, "mmsiOfShipInDistress": 2357620000},
        ),
        (s.UNKNOWN_CASUALTY_RELAY, {"mmsiOfShipInDistress": None}),
        (s.ALERT_WITHOUT_POSITION, {"latitudeOfVesselReported": None, "timeOfPosition": None}),
        (changed(s.ALERT, _3=None), {"dscMessageAddress": None, "natureOfDistress": "Sinking"}),
        (changed(s.ALERT, _8=None), {"latitudeOfVesselReported": None, "longitudeOfVesselReported": None}),
        (changed(s.ALERT, _6=None, _12=25), {"natureOfDistress": None, "timeOfPosition": None}),
        (s.ALL_SHIPS, {"dscCategorySymbol": "Safety", "proposedRxFrequencyChannel": "900016"}),
        (s.ROUTINE, {"dscMessageAddress": 2357620000, "dscEosSymbol": 117}),
        (s.AUTOMATIC, {"telephoneNumber": "00123456", "dscEosSymbol": 117}),
        (s.FINE_FREQUENCY, {"proposedRxFrequencyChannel": None}),
        (changed(s.FINE_FREQUENCY, _17=50), {"proposedRxFrequencyChannel": "041725"}),
    ],
)
def test_fields_in_the_full_profile(call, expected):
    has(in_full(call), expected)


@given(st.sampled_from(list(s.CALLS.values())), st.data())
def test_any_call_however_damaged_is_one_message_with_no_wrong_caller(call, data):
    lost = data.draw(st.sets(st.integers(1, len(call) - 2), max_size=4))
    heard = [None if at in lost else symbol for at, symbol in enumerate(call)]
    expansion = data.draw(st.sampled_from([(), (100, 110), s.FULL_EXPANSION * 4]))
    when = data.draw(st.datetimes(timezones=st.just(UTC)))
    sender = s.reception(heard).call.sender
    expected = None if sender.damaged else int(sender.digits)
    assert in_full(heard, expansion, time=when)["dscMessageAddress"] == expected


@pytest.mark.parametrize("calls", [[s.ALERT], [s.RELAY], [s.ALERT, s.RELAY, s.ACK]])
def test_an_open_event_is_an_alert_from_its_casualty(calls):
    (message,) = shown(*calls)
    has(message, ALERT | {"dateOfReceipt": date(2030, 6, 1)})


def test_an_ended_event_is_not_shown_and_a_nameless_one_has_its_stand_in():
    assert shown(s.ALERT, s.CANCEL) == []
    (message,) = shown(changed(s.ALERT, _3=None, _6=None))
    has(message, {"dscMessageAddress": 9999999990, "natureOfDistress": "Undesignated"})


@pytest.mark.parametrize("name", s.CALLS)
def test_the_plotter_profile_decides_as_it_does_for_sentences(name):
    watch, writer, reception = OnWatch(), N2kWriter({}), s.reception(s.CALLS[name])
    watch.hear(s.CALLS[name])
    ours, theirs = writer.call(reception, watch.views), plotter.call(reception, watch.views)
    if isinstance(theirs, HeldBack):
        assert ours is theirs
    else:
        has(decoded(ours.records)[0], {"latitudeOfVesselReported": pytest.approx(50.85)})
    for view in watch.views:
        assert getattr(writer.offer(view), "gist", None) == getattr(plotter.offer(view), "gist", None)


def test_udp_carries_a_frame_in_each_datagram_and_numbers_the_packets():
    with socket.socket(type=socket.SOCK_DGRAM) as gateway:
        gateway.bind(("127.0.0.1", 0))
        gateway.settimeout(PATIENCE_S)
        url = f"udp://127.0.0.1:{gateway.getsockname()[1]}?format=n2k-raw&profile=full"
        with closing(open_output(url)) as output:
            tell(output, s.reception(s.ALERT))
            tell(output, s.reception(s.ALERT))
            lines = [gateway.recv(100).decode() for _ in range(18)]
    assert (lines[0], lines[9][:12]) == ("11FB1046 00 3E 70 70 17 39 3E 00\r\n", "11FB1046 20 ")
    assert [each["natureOfDistress"] for each in decoded(lines)] == ["Sinking"] * 2
    assert make_output(url).speaks_nmea  # so the station's filter applies


def test_a_gateway_that_listens_on_tcp_gets_the_event():
    with socket.create_server(("127.0.0.1", 0)) as gateway:
        gateway.settimeout(PATIENCE_S)
        url = f"tcp-client://127.0.0.1:{gateway.getsockname()[1]}?format=n2k-raw"
        with closing(open_output(url)) as output, gateway.accept()[0] as link, link.makefile() as lines:
            link.settimeout(PATIENCE_S)
            tell(output, s.reception(s.RELAY))
            has(decoded(next(lines) for _ in range(9))[0], ALERT)


def test_a_late_tcp_client_is_told_of_the_open_event():
    port = free_port()
    with closing(open_output(f"tcp://127.0.0.1:{port}?format=n2k-raw")) as output:
        tell(output, s.reception(s.ALERT))
        eventually(lambda: output.status().held_back)
        with socket.create_connection(("127.0.0.1", port), PATIENCE_S) as link, link.makefile() as lines:
            has(decoded(next(lines) for _ in range(9))[0], ALERT)


def test_a_usb_gateway_is_first_put_in_raw_mode():
    master, slave = pty.openpty()
    url = f"serial:{os.ttyname(slave)}?format=n2k-raw&baud=115200"
    with os.fdopen(master, "rb") as gateway, os.fdopen(slave), closing(open_output(url)) as output:
        tell(output, s.reception(s.ALERT))
        eventually(lambda: output.status().sent)
        assert next(gateway) == b"0\n"
        has(decoded(next(gateway).decode() for _ in range(9))[0], ALERT)


@pytest.mark.parametrize(
    ("read", "url", "words"),
    [
        *(
            (read, url, "such as can:can0")
            for read in (make_output, feed_from_url)
            for url in ("can:", "can://can0", "can:/dev/can0")
        ),
        (make_output, "can:can0?format=json", "no choice of format"),
        (make_output, "can:can0?alarms=on", "alarms is for nmea"),
        (make_output, "can:can0?profile=all", "plotter, full"),
        (feed_from_url, "can:can0?profile=full", "no options"),
    ],
)
def test_a_bad_url_gets_its_cure(read, url, words):
    with pytest.raises(ValueError, match=words):
        read(url)
