"""The alarm bar is true, and enough by itself. The alarms and events are a real station's."""

import pytest
from daemon.running import eventually
from page import ON_ITS_SIDE, PHONE
from samples import ALERT, CANCEL, FULL_EXPANSION, MAN_OVERBOARD, NOTHING, OTHER_SHIP, ROUTINE, SHIP, SINKING
from staged import OWN_MMSI

FIRE = (112, 24, 49, 99, 0, 30, 100, 15, 4, 0, 1, 30, *SINKING[-3:], 127)  # from 244999003
PAN_PAN = (116, 110, *SHIP, 100, 126, 90, 0, 67, *NOTHING, 127)  # on channel 67
IS_IN_SIGHT = """
const {left, top} = arguments[0].getBoundingClientRect();
return arguments[0].contains(document.elementFromPoint(left + 10, top + 10));
"""


@pytest.fixture
def watch(hearing):
    return hearing


def test_the_bar_says_who_what_where_and_which_channel(page, watch):
    watch.hear(ALERT, FULL_EXPANSION)
    page.shows("#alarm", "Sinking: SEA FOX 235762000\n15.1 NM 359°T")
    page.shows("#alarm", "\nListen on channel 16")
    page.shows("#announcement", "235762000 SEA FOX, Sinking")
    page.shows(".readouts", "271°T 12.4 kn\nby DSC")
    watch.hear(MAN_OVERBOARD)
    page.shows("#alarm", "972987654\nPosition unknown")


@pytest.mark.parametrize(
    "screen", [PHONE, pytest.param(ON_ITS_SIDE, marks=pytest.mark.slow)], ids=["upright", "on its side"]
)
def test_the_cards_follow_the_bar_and_each_line_leads_to_its_card(page, watch, screen):
    with page.sized(screen):
        watch.hear(ALERT)
        watch.hear(FIRE)
        watch.hear((*ALERT[:6], 102, *ALERT[7:]))  # the older casualty's alarm is now the newer
        page.shows("#alarm", "Collision")
        assert page.texts("#alarm .subject") == ["Collision: 235762000", "Fire or explosion: 244999003"]
        assert page.texts(".card h2") == ["Collision", "Fire or explosion"]
        assert page.run("return banners.offsetHeight") < 0.4 * screen["height"]
        assert page.run("return document.documentElement.scrollWidth") == screen["width"]
        page.find("#alarm li + li button").click()
        assert "244999003" in page.browser.switch_to.active_element.text
        assert page.run(IS_IN_SIGHT, page.browser.switch_to.active_element)
        page.press("#silence")
        page.hides("#alarm")
        assert page.texts(".card h2") == ["Collision", "Fire or explosion"]


def test_silence_spares_an_alarm_that_is_not_shown_even_at_a_double_tap(page, watch):
    for alert in (MAN_OVERBOARD, ALERT, FIRE):
        watch.hear(alert)
    page.shows("#alarm", "Show 1 more")
    page.run("silence.addEventListener('click', () => setTimeout(() => silence.click()), {once: true})")
    page.press("#silence")
    eventually(lambda: len(watch.station.alarms()) == 1)
    assert (page.texts("#alarm .subject"), page.loops_s()) == (["Man overboard: 972987654"], [0.5])


@pytest.mark.slow
def test_all_can_be_shown_and_then_silenced_at_once(page, watch):
    for alert in (MAN_OVERBOARD, ALERT, FIRE):
        watch.hear(alert)
    page.shows("#alarm", "Show 1 more")
    page.find("#alarm .more").click()
    assert (len(page.texts("#alarm .subject")), page.texts("#silence")) == (3, ["Silence all 3"])
    page.press("#silence")
    eventually(lambda: not watch.station.alarms())


def test_a_silence_that_failed_says_so_and_can_be_tried_again(page, watch):
    watch.hear(ALERT)
    page.shows("#alarm", "Sinking")
    page.run("window.realFetch = fetch; window.fetch = () => Promise.reject()")
    page.press("#silence")
    page.shows("#alarm", "Silenced on this page only: the receiver did not answer")
    assert (page.loops_s(), page.texts("#silence"), len(watch.station.alarms())) == ([], ["Try again"], 1)
    page.run("window.fetch = realFetch")
    page.press("#silence")
    eventually(lambda: not watch.station.alarms())
    page.hides("#alarm")


def test_an_urgency_names_its_channel_and_keeps_one_card_through_silence_and_a_reload(page, watch):
    watch.hear((*PAN_PAN[:3], None, *PAN_PAN[4:]))
    watch.hear(PAN_PAN)
    page.shows("#alarm", "to all ships\nGo to channel 67")
    page.press("#silence")
    eventually(lambda: not watch.station.alarms())
    page.browser.refresh()
    page.shows(".card.urgency", "Channel 67")
    (card,) = page.texts(".card")
    assert "235762000" in card
    assert "errors" not in card


@pytest.mark.slow
def test_an_urgency_that_has_sounded_for_hours_still_has_its_card(page, watch):
    watch.hear(PAN_PAN)
    watch.health = {"time": "2099-01-01T00:00:00.000Z"}
    page.browser.refresh()
    page.shows(".card.urgency", "Channel 67")


def test_the_bar_says_when_its_range_is_doubtful(page, watch):
    watch.hear(ALERT)
    other = {"lat": 50.1, "lon": -1.3, "text": "", "source": "dsc", "apart_nm": 45}
    doubtful = [page.api("events")[0] | {"position_age_s": 7200, "other_position": other}]
    watch.bridge.events = lambda: doubtful
    page.shows("#alarm", "15.0 NM 000°T (2 h 0 min old, positions disagree)")


def test_our_own_mmsi_is_shown_as_us(page, watch):
    watch.hear(ROUTINE)
    page.shows("#indications", f"to us ({OWN_MMSI}). Go to channel 72")
    page.shows("#calls", f"to us ({OWN_MMSI})")
    watch.hear((112, *OTHER_SHIP, *SINKING, 127))
    page.shows("#alarm", f"Sinking: Our own MMSI {OWN_MMSI}")
    page.shows(".event", "This distress names us.")


def test_a_cancelled_card_keeps_its_position_and_time_and_stops_counting(page, watch):
    watch.hear(ALERT)
    watch.hear(CANCEL)
    page.shows(".event.cancelled", "50°51'N 001°18'W\nby DSC, at 14:21 UTC")
    (event,), (card,) = page.api("events"), page.texts(".event")
    assert f"at {event['ended'][11:19]} UTC" in card
    assert not any(counting in card for counting in ("elapsed", " old", " ago"))


@pytest.mark.slow
def test_lost_contact_is_no_distress_and_leaves_nothing_green(page, watch):
    watch.health = {"woken": {"state": "proven", "text": "Yes"}}
    watch.hear(ALERT)
    watch.hear(FIRE)
    page.shows("#alarm", "Fire")
    before = page.texts("#alarm")
    watch.bridge.status = None
    page.shows("#lost", "No contact")
    assert (page.texts("#alarm"), page.loops_s(), page.texts(".good")) == (before, [0.5], [])
    page.shows("#woken", "Unknown")
