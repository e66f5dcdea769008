import json
import re
from datetime import UTC, datetime

import pytest
import samples as s
from watch.on_watch import OnWatch, changed

from dscwatch.config.output_urls import make_output
from dscwatch.protocol.own_station import OwnStation
from dscwatch.publish.formats import signalk
from dscwatch.publish.latest_values import LatestValueQueue
from dscwatch.publish.replay_watch import ReplayWatch

NOW = datetime(2026, 3, 1, 14, 21, 30, tzinfo=UTC)
OWN, CASUALTY = "vessels.self", "vessels.urn:mrn:imo:mmsi:235762000"
STAND_IN = r"vessels\.urn:mrn:signalk:uuid:\w{8}-\w{4}-4\w{3}-[89ab]\w{3}-\w{12}"
SOLENT = {"latitude": 50.85, "longitude": -1.3}
POSITION = "navigation.position"


class Feed(OnWatch):
    """A real watch and the writer, and the last value of each path as a server would hold it."""

    def __init__(self, mmsi="211987650", **options):
        self.writer, self.offers, self.model, self.now_s = signalk.SignalKWriter(), LatestValueQueue(), {}, 0
        super().__init__(station=OwnStation(mmsi), start=NOW, **options)

    def update(self, update):
        super().update(update)
        self.offers.replace({each.id: self.writer.offer(each) for each in update.events}, self.now_s)
        self.beat(self.now_s)

    def apply(self, message):
        deltas = [json.loads(line) for line in message.records] if message else []
        for delta in deltas:
            values = (value for update in delta["updates"] for value in update["values"])
            self.model.setdefault(delta["context"], {}).update({v["path"]: v["value"] for v in values})
        return deltas

    def beat(self, now_s):
        self.now_s, deltas = now_s, []
        while slot := self.offers.repeat(now_s):
            deltas += self.apply(slot.offer.message)
            self.offers.sent(slot, now_s, repeats=True)
        return deltas

    @property
    def event_id(self):
        return self.views[0].id

    def notification(self, context=OWN):
        return self.model[context][f"notifications.dsc.{self.event_id}"]

    def states(self):
        return {(self.notification(each)["state"], *self.notification(each)["method"]) for each in self.model}

    def placed(self):
        return [context for context, values in self.model.items() if values.get(POSITION)]


def test_the_deltas_of_an_alert():
    feed = Feed()
    feed.hear(s.ALERT)
    notification = {
        "path": f"notifications.dsc.{feed.event_id}",
        "value": {
            "state": "emergency",
            "method": ["visual", "sound"],
            "message": "DSC distress: 235762000; Sinking; 50°51'N 001°18'W at 14:21 UTC; "
            "listen on channel 16",
            "mmsi": "235762000",
            "nature": "sinking",
            "position": SOLENT,
        },
    }
    identity, fix = {"path": "", "value": {"mmsi": "235762000"}}, {"path": POSITION, "value": SOLENT}
    assert feed.beat(30) == [
        {"context": OWN, "updates": [{"$source": "dscwatch", "values": [notification]}]},
        {
            "context": CASUALTY,
            "updates": [
                {"$source": "dscwatch", "values": [identity, notification]},
                {"timestamp": "2026-03-01T14:21:30.000Z", "$source": "dscwatch", "values": [fix]},
            ],
        },
    ]


@pytest.mark.parametrize("end", [lambda feed: feed.hear(s.CANCEL), Feed.close])
def test_it_follows_the_event_and_its_alarm(end):
    feed = Feed()
    feed.hear(s.RELAY)
    assert list(feed.model) == [OWN, CASUALTY]
    assert feed.states() == {("emergency", "visual", "sound")}
    feed.silence()
    assert feed.states() == {("emergency", "visual")}
    feed.hear(s.ACK)
    assert feed.states() == {("alarm", "visual")}
    end(feed)
    assert feed.states() == {("normal",)}


def test_a_new_distress_is_not_cleared_by_the_same_vessels_last():
    feed = Feed()
    for call in s.ALERT, s.CANCEL, s.ALERT:
        feed.hear(call)
    feed.beat(1)
    assert feed.states() == {("emergency", "visual", "sound")}


def test_our_own_alert_never_moves_us():
    feed = Feed("235762000").hear(s.ALERT)
    assert feed.placed() == []
    assert feed.notification()["state"] == "emergency"


def test_stopping_withdraws_the_sound_and_a_start_brings_it_back():
    feed = Feed().hear(s.ALERT)
    feed.station.close()
    assert feed.states() == {("emergency", "visual")}
    assert feed.restart().states() == {("emergency", "visual", "sound")}


def test_an_alert_without_a_position_places_nothing():
    feed = Feed()
    feed.hear(s.MAN_OVERBOARD)
    assert feed.placed() == []
    assert feed.notification("vessels.urn:mrn:imo:mmsi:972987654")["position"] is None
    assert "972987654 (man-overboard device); Man overboard" in feed.notification()["message"]


@pytest.mark.parametrize("damaged", [s.ALERT, (112, 23, 57, None, 0, 0, *s.SINKING, 127)])
def test_a_damaged_identity_has_a_stand_in_until_it_is_mended(damaged):
    feed = Feed()
    feed.hear(damaged, integrity="damaged")
    [stand_in] = feed.placed()
    assert re.fullmatch(STAND_IN, stand_in)
    assert list(feed.model) == [OWN, stand_in]
    assert "DAMAGED" in feed.notification()["message"]
    assert feed.notification()["mmsi"] is None
    feed.hear(s.ALERT)
    assert feed.placed() == [CASUALTY]
    assert feed.notification(stand_in)["state"] == "normal"
    assert feed.notification()["state"] == "emergency"


def test_an_event_is_sent_again_until_an_hour_after_its_end():
    feed = Feed()
    feed.hear(s.ALERT)
    assert [now_s for now_s in range(1, 100) if feed.beat(now_s)] == [30, 60, 90]
    feed.hear(s.CANCEL)
    sent_s = [now_s for now_s in range(100, 5000) if feed.beat(now_s)]
    assert (sent_s[0], sent_s[-1]) == (129, 3699)


@pytest.mark.slow
def test_a_flood_leaves_no_emergency_behind():
    feed = Feed()
    for number in range(210):
        feed.hear(changed(s.ALERT, _3=number // 100, _4=number % 100))
    feed.wait(12 * 3600).wait(600)
    assert [notification["state"] for notification in feed.model[OWN].values()] == ["normal"] * 210


def test_made_up_and_replayed_calls_say_so():
    assert Feed(caution="Demo. ").hear(s.ALERT).notification()["message"].startswith("Demo. ")
    feed = Feed()
    replay = ReplayWatch([feed])
    for call, state in (s.ALERT, "emergency"), (s.ACK, "alarm"), (s.CANCEL, "normal"):
        replay.publish(s.reception(call), 1)
        [notification] = feed.model[OWN].values()
        assert notification["state"] == state
        assert notification["message"].startswith("Replay, not live. ")
    assert feed.placed() == [CASUALTY]


def test_a_serial_port_is_refused():
    with pytest.raises(ValueError, match="signalk does not go over serial: use udp or tcp"):
        make_output("serial:no-such-port?format=signalk")
