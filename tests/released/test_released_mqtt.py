"""Stations and gatherers are upgraded one by one, so each must still understand a released one."""

from datetime import datetime

import pytest
from released.outside import clock_at, eventually, running
from released.pinning import CLOCKED, MEASURED, assert_pinned, assert_same, released


def test_what_a_station_sends(seen):
    messages = seen.mqtt | {"offline": seen.mqtt_offline}
    assert_pinned("mqtt-station", messages, {*CLOCKED, *MEASURED, "run", "id"})
    assert len({message["payload"]["run"] for message in messages.values()}) == 1


@pytest.mark.usefixtures("gcc")
def test_a_gatherer_takes_what_a_released_station_sent(tmp_path, broker):
    sent = released("mqtt-station")
    alert, missed = sent["alert"]["payload"], sent["resent"]["payload"]
    clock = clock_at(datetime.fromisoformat(alert["call"]["time"]), tmp_path)
    with running(tmp_path, f"outputs = []\ngather = ['{broker.url}']", clock) as gatherer:
        broker.publish(**sent["status"])
        eventually(lambda: gatherer.get("/api/status")["healthy"])
        eventually(
            lambda: gatherer.get("/api/status")["uptime_s"] > missed["age_s"] + 0.5
        )  # or it is too old
        broker.publish(**sent["alert"])
        broker.publish(**sent["event"])
        requests = eventually(lambda: broker.received("dscwatch/needles/resend"))
        broker.publish(**sent["resent"])
        eventually(lambda: len(gatherer.get("/api/calls")) == 2)
        calls = {call["kind"]: call for call in gatherer.get("/api/calls")}
        (event,) = gatherer.get("/api/events")
        assert_pinned("http-gather", gatherer.get("/api/status")["gather"], {"url"})
        assert gatherer.get("/api/status")["gather"][0]["too_old"] == 0
        broker.publish(**sent["offline"])
        eventually(lambda: gatherer.request("/healthz")[0] == 503)

    request = {"schema": 1, "station": "needles", "run": alert["run"]}
    assert_same({"qos": 1, "retain": False, "payload": request}, requests[0])
    assert requests[0]["payload"]["numbers"] in ([[1, 1]], [[2, 2]])  # it may ask before the alert has come
    for call in (alert["call"], missed["call"]):
        copy = {key: call[key] for key in ("time", "integrity", "snr_db", "frequency_hz")}
        ours = {"source": "needles", "heard_by": [{"station": "needles", **copy}]}
        assert_same(call | ours | {"range_nm": None, "bearing_deg": None}, calls[call["kind"]])
    assert_same({"casualty": "235762000", "nature": "sinking", "state": "active", "persons": 12}, event)
