"""What the card says of a casualty, and how the call list folds its alerts."""

from page import HOSTILE, PHONE
from samples import ALERT, OTHER_SHIP, ROUTINE
from staged import NOTE_LABELS, call, event

FROM_AIS = {"position_source": "ais", "position_age_s": 12, "course_deg": 0, "speed_kn": 5.25}
FROM_AIS["motion_source"] = "ais"
NAMED = {"name": HOSTILE, "call_sign": "<b>MZZ9", "vessel_type": "sailing vessel"}
ELSEWHERE = {"lat": 50.1, "lon": -1.3, "text": "50°06'N 001°18'W", "source": "dsc", "age_s": 300}


def at(second, number, symbols, **fields):
    return call(number, symbols, **{"time": f"2026-03-01T14:30:{second:02}.000Z"} | fields)


def listed(page, watch, *calls):
    watch.bridge.calls = lambda _query: list(calls)
    page.call("calls", "await m.reloadCalls()")
    return page.texts(".call summary")


def test_a_position_always_has_its_source_and_age(page, watch):
    watch.stage(events=[event("235999001", position_source="dsc", position_age_s=None)])
    page.shows(".readouts", "by DSC, age unknown")
    assert "MOVING" not in page.texts(".readouts")[0]
    watch.stage(events=[event("235999001", **FROM_AIS, **NAMED)])
    page.shows(".readouts", "by AIS, 12 s old")
    page.shows(".readouts", "000°T 5.3 kn\nby AIS")
    page.shows(".who", f"{HOSTILE} 235999001 · <b>MZZ9 · sailing vessel")


def test_positions_that_disagree_are_both_on_the_card_and_the_chart(page, watch):
    page.run(NOTE_LABELS)
    with page.sized(PHONE):
        watch.stage(events=[event("235999001", other_position=ELSEWHERE | {"apart_nm": 24}, **FROM_AIS)])
        page.shows(".attention", "DSC and AIS disagree. They are 24.0 NM apart.")
        page.shows(".readouts", "50°06'N 001°18'W\nby DSC, 5 min old")
        page.shows(".readouts", "50°30'N 001°18'W\nby AIS")
        page.until("return labels.has('235999001 by DSC') && labels.has('235999001')")
        assert page.run("return document.documentElement.scrollWidth") == PHONE["width"]


def test_two_dsc_positions_that_disagree_are_not_blamed_on_ais(page, watch):
    other = ELSEWHERE | {"apart_nm": 24}
    watch.stage(events=[event("235999001", position_source="dsc", other_position=other)])
    page.shows(".attention", "Two DSC positions disagree. They are 24.0 NM apart.")
    assert "AIS" not in page.texts(".event")[0]


def test_an_attempts_five_alerts_are_one_row_that_shows_the_best_of_them(page, watch):
    lost = (*ALERT[:3], None, *ALERT[4:])
    copies = [at(n, n, ALERT, sound="none", reason_text="A further copy") for n in (2, 3, 5, 6)]
    routine, attempt = listed(page, watch, at(1, 1, lost, sound="alarm"), at(4, 4, ROUTINE), *copies)
    assert "alerts" not in routine
    assert all(words in attempt for words in ("14:30:01", "235762000", "5 alerts"))
    assert not any(words in attempt for words in ("damaged", "No sound"))
    page.find(".call.distress summary").click()
    page.shows(".call.distress", "14:30:01 · damaged")
    assert page.texts(".call.distress")[0].count("No sound. A further copy") == 4


def test_another_ship_channel_or_attempt_has_a_row_of_its_own(page, watch):
    other_ship = (ALERT[0], *OTHER_SHIP, *ALERT[6:])
    one_wrong = (*ALERT[:3], 99, *ALERT[4:])
    calls = [at(0, 1, ALERT), at(1, 2, other_ship), at(2, 3, ALERT, channel="2187.5 kHz")]
    calls += [
        at(3, 4, one_wrong, integrity="damaged"),
        at(4, 5, ROUTINE),
        at(5, 6, ROUTINE),
        at(11, 7, ALERT),
    ]
    assert len(listed(page, watch, *calls)) == len(calls)
