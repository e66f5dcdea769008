"""What a phone is sent, as the real watch goes through calls, kills and hours."""

import json
import random

import pytest
from samples import ALL_SHIPS, SHIP, URGENCY
from watch.calls import FIRE, NO_FIX, SINKING, US, ack, alert, cancel, fix, relay
from watch.on_watch import MF, OnWatch

from dscwatch.protocol.geography import Point
from dscwatch.protocol.reception import Integrity
from dscwatch.protocol.symbols import Category
from dscwatch.runtime.state_file import MALFORMED
from dscwatch.wake.ledger import MENDED_S, STALE_S, PhoneLedger
from dscwatch.wake.priorities import Priority

DEAF = {"mast": "no samples"}


class Told:
    def __init__(self, least=Category.URGENCY, own=None):
        self.least, self.watch, self.ledger, self.bodies = least, OnWatch(own), PhoneLedger(least), []
        self.priorities = []

    @property
    def _times_s(self):
        return self.watch.at.uptime_s, self.watch.at.time.timestamp()

    def look(self):
        self.ledger.follow(self.watch.station.standing, self._times_s[0])

    def news(self):
        self.look()
        titles = []
        while subject := self.due():
            owed = self.ledger.owed[subject]
            title, body, _ = owed.message
            titles.append(title)
            self.bodies.append(body)
            self.priorities.append(self.ledger.priority(subject))
            self.ledger.sent(subject, owed, owed.message)
        return titles

    def due(self):
        return self.ledger.due(distress=True, retries=True) or self.ledger.due(distress=False, retries=True)

    def after(self, *call, **options):
        self.watch.wait(50).hear(*call, **options)
        return self.news()

    def restart(self, **how):
        text, self.ledger = self.ledger.write(*self._times_s), PhoneLedger(self.least)
        self.watch.restart(**how)
        self.ledger.read(text, *self._times_s)


def test_each_alarm_is_one_message_and_so_is_the_end():
    told = Told()
    assert told.after(alert(US, SINKING)) == ["DISTRESS: 235999100, Sinking"]
    assert told.after(alert(US, SINKING)) == told.after(relay(US, SINKING)) == []
    told.watch.wait(300)
    assert told.news() == ["DISTRESS, not answered: 235999100, Sinking"]
    assert told.after(ack(US, SINKING)) == []
    assert told.after(alert(US, FIRE)) == ["DISTRESS: 235999100, Fire or explosion"]
    told.watch.close()
    assert told.news() == ["Distress closed: 235999100, Fire or explosion"]
    assert told.news() == []


def test_only_the_first_position_follows():
    told = Told(own=Point(50, -1))
    told.after(alert(US, SINKING, NO_FIX))
    assert "Position unknown" in told.bodies[-1]
    told.restart()
    assert told.after(relay(US, SINKING, fix(30, 0, "14:21"))) == ["Position of 235999100"]
    assert told.bodies[-1] == (
        "Position 50°30'N 001°00'W at 14:21 UTC (by DSC, 1 min old), 30 NM away, bearing 000°T"
    )
    assert told.after(relay(US, SINKING, fix(31, 0, "14:22"))) == []


def test_later_news_never_displaces_an_alarm_that_is_unsent():
    told = Told()
    told.watch.hear(alert(US, SINKING, NO_FIX))
    told.look()
    assert told.after(relay(US, SINKING)) == ["DISTRESS: 235999100, Sinking"]
    assert "50°30'N" in told.bodies[-1]


def test_news_that_comes_while_its_alarm_is_on_the_way_follows_it_and_wakes_nobody_again():
    told = Told()
    told.watch.hear(alert(US, SINKING, NO_FIX))
    told.look()
    ((subject, owed),) = told.ledger.owed.items()
    on_the_way = owed.message
    told.watch.wait(50).hear(relay(US, SINKING))
    told.look()
    told.ledger.sent(subject, owed, on_the_way)
    assert (told.news(), told.priorities) == (["Position of 235999100"], [Priority.ORDINARY])


def test_a_cancel_that_comes_while_its_alarm_is_on_the_way_is_still_sent():
    told = Told()
    told.watch.hear(alert(US, SINKING))
    told.look()
    ((subject, owed),) = told.ledger.owed.items()
    told.watch.wait(50).hear(cancel(US, SINKING))
    told.look()
    told.ledger.sent(subject, owed, owed.message)
    assert told.news() == ["Distress cancelled: 235999100, Sinking"]


def test_only_a_distress_alarm_has_the_priority_of_distress():
    told = Told(Category.SAFETY)
    told.after(alert(US, SINKING, NO_FIX))
    told.after(relay(US, SINKING))
    told.watch.wait(300)
    told.news()
    for call in (cancel(US, SINKING), URGENCY, ALL_SHIPS):
        told.after(call)
    told.watch.wait(1, DEAF)
    told.news()
    told.watch.wait(MENDED_S)
    told.news()
    names = " ".join(priority.name.lower() for priority in told.priorities)
    assert names == "distress ordinary distress ordinary high ordinary high low"


def test_what_is_damaged_says_so_and_is_corrected():
    told = Told()
    told.watch.hear(alert(US, SINKING), integrity=Integrity.DAMAGED)
    assert told.news() == ["DISTRESS: perhaps 235999100, Sinking"]
    told.watch.hear(alert(US, SINKING))
    assert told.news() == ["Corrected: 235999100, Sinking"]


@pytest.mark.parametrize(
    ("least", "count"), [(Category.DISTRESS, 1), (Category.URGENCY, 2), (Category.SAFETY, 4)]
)
def test_the_least_category_holds_and_deafness_always_counts(least, count):
    told = Told(least, own=Point(10, -30))
    news = [*told.after(URGENCY), *told.after(ALL_SHIPS), *told.after(alert(SHIP, FIRE, mode=109), **MF)]
    told.watch.wait(1, DEAF)
    assert len(news + told.news()) == count
    assert "mast is not hearing: no samples" in told.bodies[-1]


def test_a_restart_loop_or_a_flapping_radio_sends_nothing_again():
    told = Told()
    told.watch.hear(alert(US, SINKING)).wait(1, DEAF)
    assert told.news() == ["DISTRESS: 235999100, Sinking", "dscwatch needs attention"]
    for _ in range(5):
        told.restart(down_s=3)
        assert told.news() == []
        told.watch.wait(20, DEAF)
        assert told.news() == []
    told.watch.silence().wait(MENDED_S, DEAF)
    assert told.news() == []
    told.watch.wait(MENDED_S)
    assert "dscwatch: a fault has ended" in told.news()


def test_an_alarm_logged_just_before_a_crash_is_sent_after_it():
    told = Told()
    told.watch.hear(alert(US, SINKING))
    told.restart(down_s=3)
    assert told.news() == ["DISTRESS: 235999100, Sinking"]


@pytest.mark.parametrize(("silenced", "down_s", "count"), [(1, 60, 1), (1, STALE_S, 0), (0, STALE_S, 1)])
def test_an_unsent_message_is_stale_an_hour_after_its_alarm(silenced, down_s, count):
    told = Told()
    told.watch.hear(relay(US, SINKING))
    told.look()
    told.watch.silence(None if silenced else [])
    told.restart(down_s=down_s, reboot=True)
    assert len(told.news()) == count


@pytest.mark.parametrize("seed", range(10))
def test_restarts_change_nothing_that_is_sent(seed):
    chance, steady, killed = random.Random(seed), Told(), Told()
    for _ in range(15):
        kind, nature = chance.choice([alert, relay, ack, cancel]), chance.choice([FIRE, SINKING])
        call = kind(chance.choice([US, SHIP]), nature, chance.choice([NO_FIX, fix(30, 0, "14:21")]))
        killed.watch.wait(50).hear(call)
        if chance.random() < 0.5:
            killed.look()
        killed.restart()
        assert sorted(killed.news()) == sorted(steady.after(call))


@pytest.mark.parametrize("text", ["", "[]", "{}", json.dumps({"owed": {"a": [[1], 0, "x", None]}})])
def test_a_spoilt_ledger_is_refused(text):
    with pytest.raises(MALFORMED):
        PhoneLedger(Category.URGENCY).read(text, 0, 0)
