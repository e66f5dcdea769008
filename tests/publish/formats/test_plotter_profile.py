import json
import os
import shutil
import subprocess
from pathlib import Path

import pynmea2
import pytest
import samples as s
from watch.calls import ABANDONING, FIRE, SINKING, UNKNOWN, alert, fix, relay
from watch.on_watch import OnWatch, changed

from dscwatch.publish.formats import plotter
from dscwatch.publish.latest_values import LatestValueQueue
from dscwatch.publish.message import HeldBack

ALERT = "12,2357620000,12,05,00,1505100118,1421,,,S,"
REFINED = [ALERT + "E", "1,1,A,2357620000,00,12345678"]
NO_POSITION = changed(s.ALERT, _8=None)
NO_IDENTITY = changed(s.ALERT, _3=None, _4=None)


class Plotter:
    """What reaches one, on simulated time."""

    def __init__(self):
        self.watch, self.offers, self.now_s, self.lines = OnWatch(), LatestValueQueue(), 0, []

    def hear(self, symbols, *more, then_s=5, **options):
        self.watch.hear(symbols, *more, **options)
        message = plotter.call(s.reception(symbols, *more, **options), self.watch.views)
        return [line[7:-5] for line in getattr(message, "records", ())] + self.wait(then_s)

    def wait(self, seconds):
        before = len(self.lines)
        for _ in range(seconds):
            offers = {view.id: plotter.offer(view) for view in self.watch.views if view.is_open}
            self.offers.replace(offers, self.now_s)
            while slot := self.offers.repeat(self.now_s):
                self.lines += slot.offer.message.records
                self.offers.sent(slot, self.now_s, repeats=True)
            self.now_s += 1
            self.watch.wait(1)
        return [line[7:-5] for line in self.lines[before:]]


@pytest.fixture
def screen():
    return Plotter()


def test_only_a_change_is_sent_at_once(screen):
    assert screen.hear(s.ALERT) == [ALERT]
    later = changed(s.ALERT, _13=22)
    assert [screen.hear(call) for call in (s.ALERT, later, s.RELAY, s.ACK, NO_POSITION, NO_IDENTITY)] == [
        []
    ] * 6
    assert screen.hear(changed(later, _6=FIRE)) == [ALERT.replace(",05,", ",00,").replace("1421", "1422")]


def test_it_is_repeated_ever_more_seldom_for_a_plotter_that_was_off(screen):
    screen.hear(s.ALERT)
    assert [minute for minute in range(1, 160) if screen.wait(60)] == [3, 9, 21, 45, 93, 153]


def test_a_restarted_watch_offers_it_again(screen):
    screen.hear(s.ALERT, s.REFINEMENT)
    screen.watch.silence().restart()
    screen.offers = LatestValueQueue()
    assert screen.wait(1) == REFINED


def test_a_refinement_is_kept_for_its_own_position_only(screen):
    assert [screen.hear(s.ALERT), screen.hear(s.ALERT, s.FULL_EXPANSION), screen.hear(s.ALERT)] == [
        [ALERT],
        REFINED,
        [],
    ]
    assert screen.hear(changed(s.ALERT, _11=19)) == ["12,2357620000,12,05,00,1505100119,1421,,,S,"]


@pytest.mark.parametrize("call", [s.RELAY, s.AREA_RELAY, s.ADDRESSED_RELAY, s.RELAY_ACK, s.ACK])
def test_other_stations_news_is_written_as_the_casualtys_alert(screen, call):
    assert screen.hear(call, s.REFINEMENT) == REFINED


def test_a_relay_of_an_older_position_does_not_move_the_mark(screen):
    screen.hear(alert(s.SHIP, SINKING, fix(39, 18, "14:50")))
    assert screen.hear(relay(s.SHIP, SINKING, fix(34, 18, "14:21"))) == []


def test_each_casualty_without_a_sure_identity_has_a_stand_in_of_its_own(screen):
    assert screen.hear(NO_IDENTITY) == [ALERT.replace("2357620000", "9999999990")]
    assert screen.hear(relay(UNKNOWN, FIRE))[0].startswith("12,9999999980,")
    assert screen.hear(relay((0,) * 5, ABANDONING))[0].startswith("12,9999999970,")
    assert screen.hear(alert(s.OTHER_SHIP, FIRE), integrity="damaged")[0].startswith("12,9999999960,")


def test_a_damaged_copy_leaves_no_false_mark_when_the_next_is_sound(screen):
    assert screen.hear(changed(s.ALERT, _3=63), integrity="damaged", then_s=1) + screen.hear(s.ALERT) == [
        ALERT
    ]


def test_an_alert_after_a_cancel_is_new(screen):
    assert [screen.hear(call) for call in (s.ALERT, s.CANCEL, s.ACK, s.ALERT)] == [[ALERT], [], [], [ALERT]]


def test_a_position_reply_is_routine_unless_it_is_a_casualtys(screen):
    assert screen.hear(s.POSITION_REPLY, integrity="damaged") == []
    assert screen.hear(s.POSITION_REPLY) == ["20,2357620000,00,21,26,1505100118,1421,,,B,"]
    screen.hear(s.ALERT, s.REFINEMENT)
    assert screen.hear(s.POSITION_REPLY) == []
    assert screen.hear(changed(s.POSITION_REPLY, _18=19, _21=25)) == [
        "12,2357620000,12,05,00,1505100119,1425,,,S,"
    ]


@pytest.mark.parametrize("call", [s.ALL_SHIPS, s.URGENCY, s.ROUTINE, s.TEST_CALL, s.POSITION_REQUEST, s.ATIS])
def test_other_calls_are_held_back(call):
    assert plotter.call(s.reception(call), []) == HeldBack.OTHER_CALL


SIGNAL_K = """
const parser = new (require(process.argv[1]))();
const deltas = JSON.parse(process.argv[2]).map(line => parser.parse(line));
console.log(JSON.stringify(deltas));
"""


OLDER_RELAY = changed(s.RELAY, _16=4, _20=0)


@pytest.mark.parametrize(
    ("calls", "mmsi", "notification"),
    [
        ([(s.ALERT,)], "235762000", {"notifications.sinking"}),
        ([(s.ADDRESSED_RELAY, s.REFINEMENT)], "235762000", {"notifications.sinking"}),
        ([(s.ALERT, s.REFINEMENT), (s.RELAY,), (s.ACK,)], "235762000", {"notifications.sinking"}),
        ([(s.ALERT, s.REFINEMENT), (s.POSITION_REPLY,)], "235762000", {"notifications.sinking"}),
        ([(s.ALERT,), (OLDER_RELAY,), (s.CANCEL,)], "235762000", {"notifications.sinking"}),
        ([(NO_IDENTITY,)], "999999999", {"notifications.sinking"}),
        ([(changed(s.ALERT, _6=None, _14=None),)], "999999999", {"notifications.undesignated"}),
        ([(s.POSITION_REPLY, s.REFINEMENT)], "235762000", set()),
    ],
)
def test_signal_k_shows_the_right_casualty_and_no_other(require, screen, calls, mmsi, notification):
    package = Path(os.environ.get("DSCWATCH_NODE_MODULES", "")).resolve() / "@signalk/nmea0183-signalk"
    require(
        bool(shutil.which("node")) and package.is_dir(), f"node, and {package.name} in DSCWATCH_NODE_MODULES"
    )
    sent = [body for call in calls for body in screen.hear(*call)]
    lines = [str(pynmea2.parse(f"$CD{'DSE' if body[1] == ',' else 'DSC'},{body}")) for body in sent]
    printed = subprocess.check_output(["node", "-e", SIGNAL_K, package, json.dumps(lines)], timeout=60)
    [delta] = filter(None, json.loads(printed.splitlines()[-1]))  # it makes nothing of a DSE
    assert delta["context"] == f"vessels.urn:mrn:imo:mmsi:{mmsi}"
    values = {value["path"]: value["value"] for value in delta["updates"][0]["values"]}
    assert {path for path in values if path.startswith("notifications")} == notification
    assert values["navigation.position"] == pytest.approx({"latitude": 50.85, "longitude": -1.3})
