"""A worse copy never overrides a better one of the same attempt."""

import pytest
from samples import SHIP
from watch.calls import FIRE, HERE, NO_FIX, SINKING, ack, alert, fix, relay
from watch.on_watch import OnWatch

ELSEWHERE = fix(45, 50, "14:21")


def latitude(watch):
    return round(watch.only["position"]["lat"], 2)


@pytest.mark.parametrize("first", ["checked", "recovered", "damaged"])
@pytest.mark.parametrize("call", [alert, relay])
def test_a_recovered_copy_leaves_the_checked_position_even_after_a_restart(call, first):
    watch = OnWatch().hear(call(SHIP, SINKING), integrity=first)
    for _ in range(3):
        watch.wait(0.5).hear(call(SHIP, SINKING))
    watch.restart().wait(0.5).hear(call(SHIP, SINKING, ELSEWHERE), integrity="recovered")
    assert (latitude(watch), len(watch.only["track"]), watch.reason) == (50.5, 1, "same_attempt")


@pytest.mark.parametrize(
    ("first", "where", "later_s", "second"),
    [
        ("checked", HERE, 240, "recovered"),
        ("checked", HERE, 1, "checked"),
        ("recovered", HERE, 1, "checked"),
        ("checked", NO_FIX, 1, "recovered"),
    ],
)
def test_a_later_attempt_a_copy_as_good_or_a_first_fix_moves_it(first, where, later_s, second):
    watch = OnWatch().hear(alert(SHIP, SINKING, where), integrity=first)
    assert latitude(watch.wait(later_s).hear(alert(SHIP, SINKING, ELSEWHERE), integrity=second)) == 50.75


def test_a_recovered_call_with_other_news_is_no_copy():
    watch = OnWatch().hear(alert(SHIP, SINKING)).silence()
    assert watch.wait(4).hear(alert(SHIP, FIRE), integrity="recovered").sounding == ["distress"]
    watch.hear(relay(SHIP, FIRE)).wait(1).hear(ack(SHIP, FIRE), integrity="recovered")
    assert watch.only["state"] == "acknowledged"
