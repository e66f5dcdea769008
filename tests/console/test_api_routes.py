import re
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import quote

import pytest
from console.served import SILENCE
from hypothesis import given
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from dscwatch.console import inputs
from dscwatch.console.wire import RefusalError
from dscwatch.log.query import Query
from dscwatch.protocol.geography import Point

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
AWKWARD_NAME = 'mast "top"\\n\nÅ'
CHANNEL = {"name": "channel 70", "noise_dbfs": -61.5, "calls": 3, "last_call": "2026-03-01T12:00:00.250Z"}
STATUS = {
    "version": "1.2",
    "healthy": True,
    "woken": {"state": "unproven"},
    "parts": [
        {"kind": "radio", "name": AWKWARD_NAME, "state": "proven", "time": "2026-03-01T12:00:00.250Z"},
        {"kind": "speaker", "name": "speaker", "state": "failing", "time": "2026-03-01T12:00:00.250Z"},
    ],
    "uptime_s": 12.5,
    "warnings": [],
    "alarms": [{"cause": "distress"}],
    "calls": {"checked": 3, "recovered": 0, "damaged": 1},
    "rejections": {"no end": 2},
    "recovery_shed": 0,
    "log": {"ok": False},
    "ais": {"vessels": 12, "messages": 340, "bad_lines": 5, "age_s": 1},
    "own_position": {"age_s": None},
    "position_inputs": [],
    "radios": [
        {"name": AWKWARD_NAME, "state": "hearing", "channels": [CHANNEL, CHANNEL]}
        | {"clipping": False, "dead_input": False, "overruns": 4, "restarts": 0}
    ],
    "outputs": [{"url": "udp://a", "ok": True, "queued": 0, "sent": 7, "held_back": 1, "dropped": 0}],
}


def test_reading_the_watch(site):
    assert site.get("/api/calls").json == [{"id": 2}, {"id": 1}]
    assert site.get("/api/events").json == [{"id": "e1", "casualty": "235762000", "state": "active"}]
    added = {"needs_token": False, "own_position": {"age_s": None, "time": None}}
    assert site.get("/api/status").json == site.bridge.state | added


@pytest.mark.parametrize("age_s", [10_200.2, 10_200.3])
def test_own_position_has_a_time_that_rounding_does_not_shake(site, age_s):
    site.bridge.state["own_position"] = {"age_s": age_s}
    assert site.get("/api/status").json["own_position"]["time"] == "2026-03-01T09:10:00.000Z"


@pytest.mark.parametrize(
    ("clock", "age_s"), [("null", 0), ('"12:00"', 20), ('"9:10"', 10_220), ('"12:31"', 84_560)]
)
def test_an_entered_time_is_the_latest_such_time(clock, age_s):
    body = f'{{"lat": 50.6, "lon": -2, "time": {clock}}}'.encode()
    assert inputs.read_position(body, NOON.replace(second=20)) == (Point(50.6, -2), age_s)


@pytest.mark.parametrize(
    ("clock", "cure"),
    [
        *((clock, 'like "09:10"') for clock in ('"24:00"', '"09:60"', '"noon"', '""', "910", "[]")),
        *((clock, "it is 12:00 UTC") for clock in ('"12:01"', '"12:30"')),
    ],
)
def test_a_bad_time_or_one_just_ahead_is_refused(clock, cure):
    with pytest.raises(RefusalError, match=cure):
        inputs.read_position(f'{{"lat": 50.6, "lon": -2, "time": {clock}}}'.encode(), NOON)


def test_health_follows_the_watch(site):
    assert site.get("/healthz").status == 200
    site.bridge.state = {"healthy": False, "warnings": ["deaf"]}
    reply = site.get("/healthz")
    assert (reply.status, reply.json) == (503, site.bridge.state)


def test_numbers_that_json_lacks_become_null(site):
    site.bridge.state["levels"] = [float("-inf"), float("nan"), "NaN"]
    assert site.get("/api/status").json["levels"] == [None, None, "NaN"]


@pytest.mark.parametrize(
    ("asked", "fields"),
    [
        ("identity=&category=", {}),
        ("limit=500&before=7", {"limit": 500, "before_id": 7}),
        ("since=2026-03-01T12:00Z&until=2026-03-01+12:00", {"since": NOON, "until": NOON}),
        ("since=2026-03-01T13:00:00+01:00", {"since": NOON}),
        ("until=2026-03-01", {"until": NOON.replace(hour=0)}),
        ("identity=002+320+001&category=Distress", {"identity": "002320001", "category": "distress"}),
        ("frequency=156525000", {"frequency_hz": 156_525_000}),
        ("frequency=CH70", {"frequency_hz": 156_525_000}),
        ("frequency=2187.5k", {"frequency_hz": 2_187_500}),
    ],
)
def test_filters(site, asked, fields):
    assert site.get(f"/api/calls?{asked}").status == 200
    assert site.bridge.queries == [Query(**{"limit": 100} | fields)]


@pytest.mark.parametrize(
    ("asked", "cure"),
    [
        ("limit=0", "1 to 500"),
        ("limit=501", "1 to 500"),
        ("limit=1&limit=2", "give it once"),
        (f"before={2**63}", "the id of a call"),
        ("since=yesterday", "such as 2026-03-01"),
        (f"since={quote('0001-01-01T00:00+01:00')}", "such as 2026-03-01"),
        ("since=2026-03-02&until=2026-03-01", "swap"),
        ("identity=2357", "nine digits"),
        ("category=mayday", "urgency, distress"),
        ("frequency=2187.5", "2187.5k"),
        ("mmsi=235762000", "identity"),
    ],
)
def test_a_bad_filter_is_named_with_its_cure(site, asked, cure):
    reply = site.get(f"/api/calls?{asked}")
    assert (reply.status, site.bridge.queries) == (400, [])
    assert asked.partition("=")[0] in reply.json["error"]
    assert cure in reply.json["error"]


@given(
    st.sampled_from(["limit", "before", "since", "until", "identity", "category", "frequency"]),
    st.text() | st.text("0123456789-+:.TZek "),
)
def test_any_filter_is_read_or_refused(name, text):
    try:
        outcome = 1 <= inputs.read_query([(name, text)]).limit <= 500
    except RefusalError as refusal:
        outcome = refusal.status == 400
    assert outcome


@pytest.mark.parametrize(
    ("path", "body", "change"),
    [
        (SILENCE, "{}", ("silence", None)),
        (SILENCE, '{"ids": []}', ("silence", [])),
        (SILENCE, '{"ids": [1, 3]}', ("silence", [1, 3])),
        ("/api/events/e1/close", "{}", ("close", "e1")),
        ("/api/position", '{"lat": 50.6, "lon": -2}', ("position", Point(50.6, -2), 0)),
        ("/api/radios/mast/accept-floor", "{}", ("floor", "mast")),
        ("/api/radios/mast/restore-floor", "{}", ("earlier floor", "mast")),
        ("/api/radios/file%3A%2Ftmp%2Fa%20%7Bb%7D.wav/accept-floor", "{}", ("floor", "file:/tmp/a {b}.wav")),
    ],
)
def test_changes(site, path, body, change):
    reply = site.post(path, body)
    assert (reply.status, reply.json, site.bridge.changes) == (200, {}, [change])


def test_a_bad_body_changes_nothing(site):
    for body in ["", "[]", "{", b"\xff", "[" * 9000, '{"id": 1}', '{"ids": null}', '{"ids": [true]}']:
        assert site.post(SILENCE, body).status == 400, body
    for lat in ["91", "NaN", "1e999", "9" * 400, '"50"', "true", "null"]:
        assert site.post("/api/position", f'{{"lat": {lat}, "lon": 0}}').status == 400, lat
    assert site.post(SILENCE, "{}" + " " * 16_383).status == 413
    assert site.post("/api/events/e2/close").status == 404
    assert site.post("/api/radios/keel/accept-floor").status == 404
    assert site.post("/api/radios/mast/accept-floor", '{"dbfs": -60}').status == 400
    assert site.bridge.changes == []


def test_wrong_addresses_and_methods(site):
    assert "the console is at /" in site.get("/api/nothing").json["error"]
    reply = site.get(SILENCE)
    assert (reply.status, reply.headers["Allow"], site.bridge.changes) == (405, "POST", [])


def test_metrics_as_prometheus_reads_them(site):
    site.bridge.state = STATUS
    families = list(text_string_to_metric_families(site.get("/metrics").body.decode()))
    samples = [sample for family in families for sample in family.samples]
    values = {
        (sample.name.removeprefix("dscwatch_"), *sample.labels.values()): sample.value for sample in samples
    }
    assert len(values) == len(samples)
    expected = {
        ("healthy",): 1,
        ("woken", "proven"): 0,
        ("woken", "unproven"): 1,
        ("part_state", "speaker", "speaker", "failing"): 1,
        ("part_state", "speaker", "speaker", "proven"): 0,
        ("part_proven_timestamp_seconds", "radio", AWKWARD_NAME): 1772366400.25,
        ("log_ok",): 0,
        ("alarms", "distress"): 1,
        ("alarms", "deaf"): 0,
        ("events", "active"): 1,
        ("calls_total", "checked"): 3,
        ("radio_overruns_total", AWKWARD_NAME): 4,
        ("channel_noise_dbfs", AWKWARD_NAME, "channel 70"): -61.5,
        ("channel_last_call_timestamp_seconds", AWKWARD_NAME, "channel 70"): 1772366400.25,
        ("output_sent_total", "udp://a"): 7,
    }
    assert {key: values[key] for key in expected} == expected
    assert ("position_age_seconds",) not in values


def test_every_metric_is_in_the_manual(site):
    site.bridge.state = STATUS
    names = re.findall(r"# TYPE dscwatch_(\w+)", site.get("/metrics").body.decode())
    manual = (Path(__file__).parents[2] / "docs/reference/http-api.md").read_text()
    assert names
    assert [name for name in names if f"`{name}`" not in manual] == []
