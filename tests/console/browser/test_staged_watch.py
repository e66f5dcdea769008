"""What the page makes of each state of the watch."""

import json

from daemon.running import eventually
from page import HOSTILE, PHONE
from samples import ALERT, AREA_CALL, ROUTINE
from selenium.webdriver import Keys
from staged import CHANNEL, NOTE_LABELS, NOW, RADIO, alarm, call, event, part

COAST = [{"mmsi": "002329876", "name": None}]
PAN_PAN = alarm(7, "call", f"Urgency call from {HOSTILE}")
RESTING = PAN_PAN | {"sounding": False}
SINKING = alarm(3, "distress", "Sinking", event_id="a")
PLACES = "return ['events', 'chart', 'calls', 'indications'].map(id => window[id].getBoundingClientRect())"


def test_an_indication_stays_between_its_beeps_and_moves_nothing(page, watch):
    before = page.run(PLACES)
    watch.stage(indications=[PAN_PAN])
    page.shows("#indications", HOSTILE)
    places = page.run(PLACES)
    assert places[:3] == before[:3]
    for indication, loops_s in [(PAN_PAN, [2]), (RESTING, []), (PAN_PAN, [2])]:
        watch.stage(indications=[indication])
        eventually(lambda: page.loops_s() == loops_s)  # noqa: B023
        assert (page.run(PLACES), page.texts("#alarm")) == (places, [])
    page.press("#confirm")
    assert (page.loops_s(), page.texts("#indications")) == ([], [])
    eventually(lambda: watch.bridge.changes == [("silence", [7])])


def test_indications_never_cover_an_alarm_and_each_is_answered_apart(page, watch):
    many = [PAN_PAN | {"id": number} for number in range(10, 60)]
    with page.sized(PHONE):
        watch.stage([alarm(2, "deaf", "mast is not hearing"), SINKING], many)
        page.shows("#indications", "Show 49 more")
        assert page.texts("#alarm .subject") == ["Sinking", "mast is not hearing"]
        assert page.loops_s() == [0.5]
        assert page.run("return indications.getBoundingClientRect().top") > 0.75 * PHONE["height"]
        assert page.run("return document.documentElement.scrollWidth") == PHONE["width"]
    for ids in ([3, 2], [59, 58]):
        page.press("s")
        eventually(lambda: ("silence", ids) in watch.bridge.changes)  # noqa: B023
    assert len(watch.bridge.changes) == 2


def test_a_key_meant_for_an_indication_spares_an_alarm_that_has_just_come(page):
    shown = json.dumps([RESTING])
    press = "document.body.dispatchEvent(new KeyboardEvent('keydown', {key: 's', bubbles: true}))"
    steps = f"m.showAlarms([], {shown}), m.showAlarms([{json.dumps(SINKING)}], {shown}), {press}"
    assert page.call("alarms", f"({steps}, [...playing].map(source => source.buffer.duration))") == [0.5]


def test_a_beep_does_not_go_on_for_ever_when_contact_is_lost(page):
    shown = json.dumps([PAN_PAN])
    steps = f"m.showAlarms({shown}, {shown}), m.raiseLost(), document.getElementById('silence-lost').click()"
    assert page.call("alarms", f"({steps}, [playing.size, indications.hidden])") == [0, False]


def test_an_acknowledgement_sounds_slower_and_gives_way_to_an_alert(page, watch):
    answered = alarm(4, "distress", "Fire", step_ms=500)
    watch.stage([answered])
    page.shows("#alarm", "DISTRESS, ACKNOWLEDGED")
    assert page.loops_s() == [1]
    watch.stage([SINKING, answered])
    eventually(lambda: page.loops_s() == [0.5])
    assert page.texts("#alarm .heading strong") == ["DISTRESS", "DISTRESS, ACKNOWLEDGED"]


def test_a_corrected_alarm_changes_its_words_and_keeps_sounding(page, watch):
    watch.stage([SINKING | {"damaged": True, "text": "2357??000"}])
    page.shows("#alarm", "received with errors 2357??000")
    page.run("window.first = [...playing][0]")
    watch.stage([SINKING | {"text": "235762000"}])
    eventually(lambda: page.texts("#alarm .subject") == ["235762000"])
    assert page.run("return playing.has(first)")


def test_an_event_tells_of_its_answer_and_warns_before_it_closes(page, watch):
    answered = event("235762000", state="acknowledged", acknowledged_by=COAST, acknowledged_s=190)
    watch.stage(events=[answered])
    page.shows(".event", "Acknowledged by 002329876, 3 min ago")
    assert page.texts(".attention") == []
    watch.stage(events=[answered | {"closes_in_s": 540}])
    page.shows(".attention", "closes in 9 min")
    watch.stage(events=[answered | {"state": "active", "still_alerting": True}])
    page.shows(".event.active", "Acknowledged earlier by 002329876")
    page.shows(".attention", "has not heard the answer")
    page.find("[data-action=close-event]").click()
    assert page.texts("#close-subject") == ["Sinking: 235762000. The casualty has not heard the answer."]


def test_what_is_damaged_says_so_everywhere(page, watch):
    page.run(NOTE_LABELS)
    elsewhere = {"lat": 50.55, "lon": -1.6}
    events = [
        event("2357??000", damaged=True),
        event("211987650", damaged=True, state="cancelled", ended=NOW, position=elsewhere),
        event("2449??003", damaged=True, state="closed", closed_by="correction"),
        event("227999004", state="closed", closed_by="flood"),
    ]
    watch.stage(indications=[RESTING | {"damaged": True}], events=events)
    page.shows(".event.active", "Received with errors")
    page.shows("#indications", "received with errors")
    page.find("#earlier summary").send_keys(Keys.ENTER)
    corrected, flooded = page.texts("#earlier li")
    assert "received with errors" in corrected
    assert "proved to be another event" in corrected
    assert "errors" not in flooded
    assert "flood of calls" in flooded
    page.press("#confirm")

    def labelled(*wanted):
        eventually(lambda: set(wanted) <= set(page.run("return [...labels]")))

    labelled("2357??000 (doubtful)", "211987650 (cancelled, doubtful)")
    for number, symbols, label in [(1, ALERT, "Call at 14:30:00"), (2, AREA_CALL, "Safety call")]:
        watch.announce(call(number, symbols, "damaged"))
        page.run("arguments[0].click()", page.find(f"[data-action=locate-call][value='{number}']"))
        labelled(f"{label} (doubtful)")
    page.find("[data-action=close-event]").click()
    page.shows("#close-subject", "Received with errors")


def test_each_call_says_why_it_did_not_sound_in_full(page, watch):
    for each in [
        call(1, ROUTINE),  # logged before reasons were kept
        call(
            2,
            ALERT,
            time="2026-03-01T14:20:00Z",
            sound="alarm",
            reason_text="A new casualty.",
            reason_clause="M.493 §12.1",
        ),
        call(3, ALERT, time="2026-03-01T14:25:00Z", sound="none", reason_text=HOSTILE),
        call(4, ALERT, sound="indication", reason_text="A repeat.", reason_clause="M.493 §12.1.8"),
    ]:
        watch.announce(each)
    eventually(lambda: len(page.texts(".call")) == 4)
    assert page.texts(".reason") == ["Brief sound. A repeat.", f"No sound. {HOSTILE}"]
    page.run("document.querySelectorAll('.call').forEach(each => each.open = true)")
    repeat, _, alert, old = (" ".join(text.split()) for text in page.texts(".call-body"))
    assert "SOUND Brief sound. A repeat. M.493 §12.1.8" in repeat
    assert "SOUND Full alarm. A new casualty. M.493 §12.1" in alert
    assert "SOUND" not in old


def test_each_kind_of_interference_is_shown_until_it_is_switched_off(page, watch):
    quiet = watch.bridge.state
    sparks = {"kind": "sparks", "lift_db": 13.6, "text": "sparks or mains buzz", "causes": "an engine"}
    lines = {"kind": "lines", "lift_db": 6.2, "text": "steady lines", "causes": "a charger"}
    channel = CHANNEL | {"interference": [sparks, lines]}
    watch.bridge.state = quiet | {"radios": [RADIO | {"channels": [channel]}]}
    page.shows(".channel", "interference")
    assert page.texts(".interference") == [
        "14 dB of interference: sparks or mains buzz\nLikely causes: an engine.",
        "6 dB of interference: steady lines\nLikely causes: a charger.",
    ]
    watch.bridge.state = quiet
    page.hides(".interference")


def test_the_test_alarm_asks_first_spares_the_plotter_and_shows_each_result(page, watch):
    def stage(running, *results, **more):
        parts = [part("speaker", "speaker", "unproven", "test the alarm")]
        test = {"time": NOW, "running": running, "results": results}
        watch.stage(parts=parts, test=test, **more)

    page.shows("#waking", "No speaker, buzzer or phone is set")
    for count, tick in enumerate((True, False), start=1):
        page.run("scrollTo(0, document.body.scrollHeight)")
        page.find("#test-alarm").click()
        if tick:
            page.find("#test-dialog input").click()
        page.find("#test-dialog .primary").click()
        eventually(lambda: len(watch.bridge.changes) == count)  # noqa: B023
    assert watch.bridge.changes == [("test", True), ("test", False)]

    stage(True, {"name": "speaker", "ok": None, "text": "being tested"})
    page.shows("#testing", "only a test")
    eventually(lambda: page.loops_s() == [2])
    stage(True, alarms=[SINKING])
    page.hides("#testing")
    eventually(lambda: page.loops_s() == [0.5])
    failed = {"name": "plotter", "ok": False, "text": HOSTILE}
    stage(False, {"name": "speaker", "ok": True, "text": "sounded for 4 s"}, failed)
    page.shows("#waking", "Test: sounded for 4 s")
    page.shows("#waking .warn", HOSTILE)
    assert page.loops_s() == []

    watch.bridge.state["busy"] = "a test is running"
    page.find("#test-alarm").click()
    page.find("#test-dialog .primary").click()
    page.shows("#refusal", "The test was not begun: a test is running")
    assert watch.post("/api/alarms/test", '{"plotter": "no"}').status == 400
