"""Green means proven: every lamp comes from the status's parts."""

import pytest
from daemon.running import eventually
from page import HOSTILE
from staged import RADIO, part

EARLIER = "2026-03-01T14:18:00.000Z"
FAULTLESS = {"url": "tcp://plotter", "ok": True, "problem": None, "sent": 1}
NO_WAKE_LOCK = "delete Navigator.prototype.wakeLock; navigator.audioSession = {type: 'auto'}"


def parts(state, text):
    names = {"radio": "mast", "output": "tcp://plotter", "input": "tcp://plotter", "log": "log"}
    names |= {kind: kind for kind in ("speaker", "buzzer", "button", "phone", "heartbeat", "command")}
    return [part(kind, name, state, text, EARLIER) for kind, name in names.items()]


@pytest.mark.parametrize(
    ("state", "colour", "words", "overall"),
    [
        ("proven", "good", f"12 min ago: {HOSTILE}", "Watching channel 70"),
        ("unproven", "neutral", HOSTILE, "Watching channel 70, unproven"),
        ("failing", "warn", f"For 12 min: {HOSTILE}", "Watch impaired"),
    ],
    ids=["proven", "unproven", "failing"],
)
def test_each_lamp_is_its_parts_though_nothing_has_failed(page, watch, state, colour, words, overall):
    woken = {"state": state, "text": "The answer"}
    watch.stage(parts=parts(state, HOSTILE), woken=woken, outputs=[FAULTLESS], position_inputs=[FAULTLESS])
    page.shows(f"#woken .{colour}", "The answer")
    assert page.texts("#health .lamp") == page.texts(f"#health .lamp.{colour}") == [state.capitalize()] * 10
    assert page.texts("#health .row + p") == [words] * 10
    assert page.texts(f"#watch-state .{colour}") == [overall]
    assert bool(page.texts(".good")) == (state == "proven")
    assert len(page.texts("#warnings li")) == (10 if state == "failing" else 0)


def test_accepting_a_noise_floor_explains_itself_asks_first_and_can_be_undone(page, watch):
    watch.stage(radios=[RADIO | {"warning": "its noise has fallen", "can_accept_floor": True}])
    page.shows("#radios", "Its noise has fallen")
    for answer in ("[data-cancel]", ".primary"):
        page.find("[data-action=accept-floor]").click()
        page.shows("#floor-dialog", "accepting hides that the watch is deaf")
        assert watch.bridge.changes == []
        page.find(f"#floor-dialog {answer}").click()
    eventually(lambda: watch.bridge.changes)
    watch.stage(radios=[RADIO | {"can_restore_floor": True}])
    page.find("[data-action=restore-floor]").click()
    eventually(lambda: watch.bridge.changes == [("floor", "mast"), ("earlier floor", "mast")])


def test_the_page_asks_to_sound_past_the_silent_switch_and_says_when_the_screen_may_lock(page):
    command = page.browser.execute_cdp_cmd
    script = command("Page.addScriptToEvaluateOnNewDocument", {"source": NO_WAKE_LOCK})
    page.browser.refresh()
    command("Page.removeScriptToEvaluateOnNewDocument", script)
    page.shows("#woken", "cannot keep the screen awake")
    assert page.run("return navigator.audioSession.type") == "playback"
    page.run("window.lock = {}; navigator.wakeLock = {request: async () => lock}")
    page.find("h1").click()
    page.hides("#may-sleep")
    page.run("lock.onrelease()")
    assert page.texts("#may-sleep")
