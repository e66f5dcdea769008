"""The console in a real browser, on a real daemon that hears made-up calls through a sound card."""

import json
import signal
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from daemon.running import Running, eventually, free_port
from page import HOSTILE, PHONE, Page
from samples import ACK, ALERT, AREA_CALL, CANCEL, OTHER_SHIP, ROUTINE, SHIP, SINKING
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

from dscwatch.protocol.framing import call_part, frame_bits

DISTRESS_RED, OWN_BLUE = [0xBD, 0x12, 0x19], [0x14, 0x5A, 0x8D]


@contextmanager
def console(browser, folder, config=""):
    address = f"127.0.0.1:{free_port()}"
    with Running(folder, config=config, flags=["--web", address]) as daemon:
        page = Page(browser, f"http://{address}", daemon)
        page.shows("#watch-state", "Watching channel 70")
        yield page


@pytest.fixture(scope="module")
def quiet(browser, tmp_path_factory):
    """A page that several tests share. They come last, as there is one browser."""
    with console(browser, tmp_path_factory.mktemp("quiet")) as page:
        yield page


def test_an_alert_goes_from_samples_to_screen_and_is_silenced_acknowledged_and_closed(browser, tmp_path):
    (tmp_path / "names.csv").write_text(f"235762000,{HOSTILE}\n002329876,{HOSTILE} Radio\n")
    config = "[position]\nfixed = '50.6,-1.3'\n[log]\nnames = 'names.csv'"
    with console(browser, tmp_path, config) as page:
        page.shows("#events", "No open distress")
        page.shows("#sound-blocked", "blocking the alarm sound")
        page.find("#sound-blocked button").click()
        page.hides("#sound-blocked")
        assert page.loops_s() == []
        assert not page.texts("#demo")

        page.play(ALERT)
        page.shows("#alarm", "DISTRESS")
        (event,) = page.texts(".event.active")
        for words in ("Sinking", HOSTILE, "235762000", "50°51'N 001°18'W", "15.0 NM", "000°T", "Channel 16"):
            assert words in event
        assert page.loops_s() == [0.5]
        assert browser.title == "DISTRESS · dscwatch"
        assert eventually(lambda: page.centre_of(DISTRESS_RED))[1] < 0  # north of the middle

        page.press("#silence")
        eventually(lambda: page.api("status")["alarms"] == [])
        assert (page.loops_s(), page.texts("#alarm")) == ([], [])
        assert page.texts(".event.active")

        page.find(".call summary").click()
        page.play(ACK)
        page.shows(".event.acknowledged", f"Acknowledged by {HOSTILE} Radio (002329876)")
        page.shows("#calls", "Distress acknowledgement")
        assert page.texts(".call[open] .symbols li") == [str(symbol) for symbol in ALERT]
        page.shows(".call[open] pre", "$CDDSC,12,2357620000,12,05,00,1505100118,1421,,,S,*")

        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)
        eventually(lambda: page.run("return document.documentElement.scrollWidth") == 360)
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

        page.find("[data-action=close-event]").click()
        page.shows("#close-dialog", HOSTILE)
        ActionChains(browser).send_keys(Keys.ENTER).perform()  # the safe answer has the focus
        page.hides("#close-dialog")
        assert page.api("events")[0]["state"] == "acknowledged"
        page.find("[data-action=close-event]").click()
        page.find("#close-dialog .primary").click()
        page.shows("#events", "No open distress")
        page.shows("#earlier", "earlier event")

        assert browser.find_elements("css selector", "img, b") == []
        assert browser.get_log("browser") == []  # no script error, and nothing that the policy refused


def losing(*indexes):
    """Frames a call with both copies of these characters broken. The ECC alone can make up for one."""

    def frame(call):
        bits = frame_bits(call, dots=20)
        for index in indexes:
            for slot in call_part(len(call)).copies(index):
                bits[20 + 10 * slot] ^= 1
        return bits

    return frame


@pytest.mark.slow
def test_the_page_follows_the_watch_through_answers_repeats_and_damage(browser, tmp_path, monkeypatch):
    with console(browser, tmp_path, "[position]\nfixed = '50.6,-1.3'") as page:
        page.play(ACK)
        page.shows("#alarm", "DISTRESS, ACKNOWLEDGED")
        assert page.loops_s() == [1]
        page.shows(".event.acknowledged", " s ago")
        page.press("#silence")
        eventually(lambda: page.api("status")["alarms"] == [])

        page.play(ALERT, ALERT)
        page.shows(".event.active", "has not heard the answer")
        page.shows("#indications", "Distress update")
        assert (page.loops_s(), page.texts("#alarm")) == ([2], [])
        page.shows("#calls", "2 alerts")
        page.find(".call summary").send_keys(Keys.ENTER)
        page.shows("#calls", "No sound. A further copy")
        assert page.texts(".reason")[0].startswith("Brief sound. A known distress")
        eventually(lambda: page.loops_s() == [])
        assert page.texts("#indications")
        page.press("#confirm")
        eventually(lambda: page.api("status")["indications"] == [])

        second = (112, *OTHER_SHIP, 100, 15, 4, 0, 1, 30, *SINKING[-3:], 127)
        with monkeypatch.context() as patch:
            patch.setattr("daemon.running.frame_bits", losing(3, 13))
            page.play(second)
        page.shows("#alarm", "received with errors")
        page.shows(".event", "Received with errors")
        page.play(second)
        eventually(lambda: "errors" not in " ".join(page.texts("#alarm, .event")))
        page.shows("#alarm", "211987650")
        assert page.loops_s() == [0.5]
        assert browser.get_log("browser") == []


@pytest.mark.slow
def test_a_change_asks_for_the_token_and_a_hung_daemon_is_announced(browser, tmp_path):
    with console(browser, tmp_path, "[web]\ntoken = 'correct-horse-battery'") as page:
        page.find("#enter-position").click()
        page.type("[name=lat]", "16°30.5'S")
        page.type("[name=lon]", "179 54 E" + Keys.ENTER)
        page.shows("#token-dialog", "Changes and voice clips need the token")
        page.type("[name=token]", "wrong" + Keys.ENTER)
        page.shows("#token-dialog", "refused")
        page.type("[name=token]", "correct-horse-battery" + Keys.ENTER)
        page.shows("#own-position", "16°30.50′S 179°54.00′E")

        page.play((112, *SHIP, 101, 31, 63, 1, 79, 54, 14, 21, 100, 127))  # 16°30'S 179°54'W
        page.shows(".event.active", "11.5 NM")
        assert 30 < eventually(lambda: page.centre_of(DISTRESS_RED))[0] < 200  # just east, over the date line
        page.press("s")
        eventually(lambda: page.api("status")["alarms"] == [])

        page.daemon.process.send_signal(signal.SIGSTOP)  # its connections stay open
        page.shows("#lost", "No contact with the receiver")
        assert page.loops_s() == [2]
        assert "Watching" not in page.texts("#watch-state")[0]
        page.find("#silence-lost").click()
        assert page.loops_s() == []
        assert page.texts("#lost")
        page.daemon.process.send_signal(signal.SIGCONT)
        page.hides("#lost")

        page.daemon.process.kill()
        page.find("[data-action=close-event]").click()
        page.find("#close-dialog .primary").click()
        page.shows("#refusal", "The event was not closed: the receiver did not answer")


def test_filters_apply_to_the_log_and_to_live_calls(quiet):
    quiet.play(ROUTINE, AREA_CALL)
    eventually(lambda: len(quiet.texts(".call")) == 2)
    quiet.find("[name=category]").send_keys("R")
    eventually(lambda: quiet.texts(".call strong") == ["Routine call"])
    quiet.play(AREA_CALL, ROUTINE)
    eventually(lambda: quiet.texts(".call strong") == ["Routine call"] * 2)
    quiet.type("[name=identity]", "002 329 876")
    quiet.shows("#calls-note", "No calls match")
    quiet.find("[name=category]").send_keys(Keys.HOME)
    eventually(lambda: quiet.texts(".call strong") == ["Safety call"] * 2)


def test_each_channel_and_output_shows_its_health(quiet):
    quiet.shows(".channel", "dBFS")
    assert quiet.find(".spectrum polyline").get_attribute("points").count(",") > 32
    quiet.shows("#links", "udp://127.0.0.1")


def test_the_chart_pans_and_zooms_by_mouse_touch_and_keys(quiet):
    def own_after(action):
        before = quiet.centre_of(OWN_BLUE)
        action()
        return eventually(lambda: (now := quiet.centre_of(OWN_BLUE)) != before and now)[0]

    def pinch():
        box = quiet.run("return chart.getBoundingClientRect()")
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, spread in (("touchStart", [-80, 80]), ("touchMove", [-40, 40]), ("touchEnd", [])):
            points = [{"id": n, "x": x + dx, "y": y} for n, dx in enumerate(spread)]
            quiet.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    quiet.find("#enter-position").click()
    quiet.type("[name=lat]", "40 N")
    quiet.type("[name=lon]", "40 W" + Keys.ENTER)
    quiet.shows("#own-position", "40°00.00′N")
    eventually(lambda: quiet.centre_of(OWN_BLUE))
    chart = quiet.find("#chart")
    drag = ActionChains(quiet.browser, duration=0).drag_and_drop_by_offset(chart, 50, 0)
    wheel = ActionChains(quiet.browser).scroll_from_origin(ScrollOrigin.from_element(chart), 0, -300)
    assert own_after(drag.perform) == pytest.approx(50, abs=10)
    assert own_after(wheel.perform) == pytest.approx(100, abs=10)
    assert own_after(pinch) == pytest.approx(50, abs=10)
    assert own_after(lambda: chart.send_keys(Keys.LEFT)) == pytest.approx(110, abs=10)
    assert own_after(quiet.find("#fit").click) == pytest.approx(0, abs=10)


def test_an_entered_position_ages_from_its_time(quiet):
    then = datetime.now(UTC) - timedelta(hours=2)
    quiet.find("#enter-position").click()
    quiet.type("[name=lat]", "40 N")
    quiet.type("[name=lon]", "40 W")
    quiet.type("[name=time]", "2460")
    quiet.shows("#position-reading", "Give the time in UTC")
    quiet.type("[name=time]", f"{then:%H%M}")
    quiet.shows("#position-reading", f"at {then:%H:%M} UTC, 2 h")
    quiet.find("#position-dialog .primary").click()
    quiet.shows("#own-position", f"AT {then:%H:%M} UTC · 2 H")
    assert quiet.api("status")["own_position"]["time"] == f"{then:%Y-%m-%dT%H:%M}:00.000Z"


def test_a_cancelled_alert_stays_in_sight_but_is_no_longer_distress(quiet):
    quiet.play(ALERT, CANCEL)
    quiet.shows(".event.cancelled", "Cancelled by the vessel")
    quiet.shows("#events", "No open distress")
    assert not quiet.texts("[data-action=close-event]")


def test_one_casualtys_alarms_do_not_hide_anothers(quiet):
    alarms = [
        {"id": number, "cause": "distress", "tone": "distress", "text": text, "event_id": text[0]}
        for number, text in enumerate(["Sinking", "Fire", "Fire, unanswered"], 900)
    ]
    lines = "[...document.querySelectorAll('#alarm .subject')].map(p => p.textContent)"
    assert quiet.call("alarms", f"(m.showAlarms({json.dumps(alarms)}, []), {lines})") == [
        "Fire, unanswered",
        "Sinking",
    ]
    quiet.call("alarms", "m.showAlarms([], [])")


def test_night_is_black_and_is_remembered(quiet):
    quiet.find("[value=night]").click()
    quiet.browser.refresh()
    assert quiet.run("return getComputedStyle(document.body).backgroundColor") == "rgb(0, 0, 0)"
    assert quiet.find("[aria-pressed=true]").text == "Night"
    quiet.find("[value=day]").click()


@pytest.mark.parametrize("step_ms", [250, 500])
@pytest.mark.parametrize(("tone", "steps_hz"), [("distress", [2200, 1300]), ("urgency", [2200, 0])])
def test_tones_are_the_standards_and_grow(quiet, tone, steps_hz, step_ms):
    rendered = f"""{{
        const context = new OfflineAudioContext(1, 11 * 8000, 8000);
        m.startTone(context, "{tone}", {step_ms});
        const samples = (await context.startRendering()).getChannelData(0);
        return [...samples.slice(0, {16 * step_ms}), ...samples.slice(-{16 * step_ms})];
    }}"""
    steps = np.reshape(quiet.call("sound", rendered), (4, 8 * step_ms))
    assert list(1000 / step_ms * np.abs(np.fft.rfft(steps)).argmax(axis=1)) == steps_hz * 2
    assert steps[0].max() < 0.1
    assert steps[2].max() > 0.9


def test_positions_are_read_as_sailors_write_them(quiet):
    meanings = {
        "001 42.0 W": -1.7,
        "1°42'W": -1.7,
        "w 1 42,0": -1.7,
        "1°42′.6W": -1.71,
        "1-42.6e": 1.71,
        "1° 42' 36\" W": -1.71,
        "-0 30": -0.5,
        " -1.7 ": -1.7,
        "180": 180,
        **dict.fromkeys(
            ["", "1 42", "1 60 W", "1 42 N", "-1 42 W", "1.5 30 W", "180 01 E", "1..2", "00142W"]
        ),
    }
    read = quiet.call("words", f"{json.dumps(list(meanings))}.map(text => m.parseAngle(text, 'lon'))")
    assert dict(zip(meanings, read, strict=True)) == pytest.approx(meanings)
    assert quiet.call("words", "m.position({lat: 49.99999, lon: -0.5})") == "50°00.00′N 000°30.00′W"
