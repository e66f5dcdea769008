"""Clips from the voice channel, on the cards and through the browser's own audio decoder."""

import io
import wave
from contextlib import closing

import pytest
from daemon.running import eventually
from page import HOSTILE, Page
from samples import URGENCY
from selenium.webdriver import Keys
from staged import NOW, Staged, call, event

RATE_HZ = 8000
VOICE = {"listening": ["channel 16"], "clips": 1, "used_mb": 0.1, "quota_mb": 200, "urgencies": []}
NOTE_STARTS = """
window.started = [];
const real = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function () { started.push(this.buffer.duration); real.call(this); };
"""


def clip(length_ms):
    """The staged daemon takes the length from the name."""
    url = f"/api/voice/{length_ms:06}-20260301T143000Z.wav"
    return {"url": url, "time": NOW, "duration_s": length_ms / 1000, "channel": "channel 16"}


def silence(name):
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((1, 2, RATE_HZ, 0, "NONE", ""))
        writer.writeframes(bytes(2 * RATE_HZ * int(name[:6]) // 1000))
    return file.getvalue()


def stage(watch, *clips):
    watch.bridge.clip = silence
    watch.stage(events=[event("235999001", voice=list(clips), voice_note=None)], voice=VOICE)


def test_a_touch_plays_a_clip_and_another_stops_it(page, watch):
    stage(watch)
    page.shows(".voice", "Nothing has been heard yet")
    stage(watch, clip(60_000))
    page.shows(".clip", "14:30:00")
    page.find(".clip").click()
    assert eventually(page.loops_s) == pytest.approx([60], abs=0.01)
    page.find(".clip[aria-pressed=true]").click()
    assert page.loops_s() == []


def test_new_clips_play_in_turn_when_asked_and_old_ones_do_not(page, watch):
    page.run(NOTE_STARTS)
    stage(watch, clip(100))
    page.shows(".clip", "14:30:00")
    page.find("[data-action=play-new-clips]").click()
    page.shows(".voice", "Play new clips: on")
    stage(watch, clip(100), clip(200), clip(300))
    assert page.until("return started.length > 1 && started") == pytest.approx([0.2, 0.3], abs=0.01)


def test_a_clip_that_is_gone_says_so(page, watch):
    watch.stage(events=[event("235999001", voice=[clip(100)])])
    page.find(".clip").click()
    page.shows("#refusal", "no such clip")
    assert page.texts("[data-action=play-new-clips]") == []


def test_a_clip_asks_for_the_token(browser):
    with closing(Staged(token="correct-horse-battery")) as watch:
        stage(watch, clip(60_000))
        page = Page(browser, watch.console.url)
        page.find(".clip").click()
        page.shows("#token-dialog", "voice clips need the token")
        page.type("[name=token]", "correct-horse-battery" + Keys.ENTER)
        assert eventually(page.loops_s) == pytest.approx([60], abs=0.01)


def test_a_card_says_listening_only_while_its_own_channel_is_recorded(page, watch):
    missed = "Voice was missed from 14:29:10 to 14:29:40 UTC."
    for listening, note, words in [
        (["channel 16"], None, "Listening on channel 16. Nothing has been heard yet."),
        (["channel 67"], None, "Voice is not being recorded now."),
        ([], missed, missed),
    ]:
        casualty = event("235999001", voice=[], voice_note=note)
        watch.stage(events=[casualty], voice=VOICE | {"listening": listening})
        eventually(lambda: page.texts(".voice .dim") == [words])  # noqa: B023


def test_an_urgencys_card_has_its_clips(page, watch):
    urgency = {"call_id": 7, "voice": [clip(100)], "voice_note": None}
    watch.announce(call(7, URGENCY, from_name=HOSTILE))
    watch.stage(voice=VOICE | {"urgencies": [urgency]})
    page.shows(".urgency h2", HOSTILE)
    page.shows(".urgency .clip", "14:30:00")


def test_the_health_panel_tells_of_voice_and_ais(page, watch):
    watch.stage(voice=VOICE, ais={"vessels": 2, "messages": 9, "bad_lines": 1, "age_s": 3})
    page.shows("#links", "listening on channel 16 · 1 clip · 0.1 of 200 MB")
    page.shows("#links", "2 vessels · 9 messages · 1 bad line")
