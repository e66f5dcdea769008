"""The facts that let an alarm be acted on without looking further."""

import pytest
from samples import ALERT, CANCEL, FULL_EXPANSION, ROUTINE, TEST_CALL, UNABLE_TO_COMPLY, URGENCY, reception
from watch.on_watch import OnWatch, changed

from dscwatch.publish.formats.records import record
from dscwatch.snapshot.update import CallSnapshot


@pytest.mark.parametrize(
    ("symbols", "listen_on"),
    [
        (changed(URGENCY, _11=67), ["channel 67"]),
        (changed(URGENCY, _9=126, _10=126, _11=126), ["channel 16"]),
        (changed(URGENCY, _3=None, _11=67), ["channel 16"]),
        (ROUTINE, ["channel 72"]),
        (changed(ROUTINE, _8=None), []),
        (UNABLE_TO_COMPLY, []),
        (TEST_CALL, []),
        (ALERT, []),
    ],
)
def test_a_call_says_which_channel_to_go_to(symbols, listen_on):
    assert record(CallSnapshot(reception(symbols)))["listen_on"] == listen_on


def test_an_alarm_keeps_its_call_and_channel_across_a_restart():
    watch = OnWatch().hear(URGENCY)
    (before,), (after,) = record(watch.station.alarms()), record(watch.restart().station.alarms())
    assert before["call_id"] == after["call_id"] == 2  # this log numbers its steps, and the start is one
    assert after["listen_on"] == ["channel 16"]


def test_a_name_and_a_motion_that_came_by_dsc_are_shown_as_such():
    assert OnWatch().hear(ALERT).events[0]["motion_source"] is None
    watch = OnWatch().hear(ALERT, FULL_EXPANSION)
    assert watch.events[0]["motion_source"] == "dsc"
    assert "235762000 SEA FOX" in watch.station.alarms()[0].text


def test_an_event_says_when_it_ended():
    assert OnWatch().hear(ALERT).events[0]["ended"] is None
    cancelled = OnWatch().hear(ALERT).wait(60).hear(CANCEL).wait(60).hear(CANCEL).wait(60)
    closed = OnWatch().hear(ALERT).wait(60).close().wait(60)
    assert cancelled.events[0]["ended"] == closed.events[0]["ended"] == "2030-06-01T14:22:00.000Z"
