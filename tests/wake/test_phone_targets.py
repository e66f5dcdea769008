"""One slow or bad target neither delays nor floods another."""

from datetime import UTC, datetime
from hashlib import sha256

import pytest
from daemon.running import eventually

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.snapshot.update import Update
from dscwatch.wake import lane, phone, waker
from dscwatch.wake.lane import Lane
from dscwatch.wake.ledger import PhoneLedger
from dscwatch.wake.notifications import TEST
from dscwatch.wake.priorities import Priority
from dscwatch.wake.recipient_queue import DISTRESS_PAUSE_S, NEWS_PAUSE_S
from dscwatch.wake.targets import open_targets
from dscwatch.watch.alarm import Alarm, Cause

MAYDAY, SECOND, PAN_PAN = "DISTRESS: mayday", "DISTRESS: second", "URGENCY: pan-pan"
PATIENCE_S = 30


def scene(*titles):
    alarms = {}
    for number, title in enumerate(titles):
        heading, text = title.split(": ")
        alarms[text] = Alarm(number, Cause[heading], text, datetime.now(UTC), 0)
    return Update(alarms=alarms)


@pytest.fixture
def start(service, tmp_path, monkeypatch):
    for module in (waker, phone):
        monkeypatch.setattr(module, "IDLE_S", 0.01)
    monkeypatch.setattr(lane, "RETRY_S", 0.01)
    started = []

    def start(topics):
        started.append(each := phone.Phone(1, f"ntfy://{service.address}/{topics}", Category.URGENCY))
        each.start(tmp_path)
        return each

    yield start
    service.answering.set()
    for each in started:
        each.close()


def idle(sender):
    eventually(lambda: sender._queues and not any(each.ledger.owed for each in sender._queues))


def test_a_bad_target_floods_no_other_even_across_a_restart(start, service):
    service.refused.add("bad")
    first = start("good/bad")
    first.update(scene(MAYDAY))
    eventually(lambda: len(service.titles("bad")) >= 3 and first._queues[0].works)
    assert first.health.problem == (
        "recipient 2 of 2: the service answered with HTTP status 429: wait, or add a second service"
    )
    with pytest.raises(waker.WakeError, match="recipient 2 of 2"):
        first.test().result(PATIENCE_S)
    first.close()
    service.refused.clear()
    tries = service.titles("bad").count(MAYDAY)
    again = start("good/bad")
    again.update(scene(MAYDAY))
    eventually(lambda: service.titles("bad").count(MAYDAY) > tries)
    assert again.test().result(PATIENCE_S) == "the message was accepted"
    assert service.titles("good") == [MAYDAY, TEST.title, TEST.title]


def test_a_slow_target_delays_no_other_and_the_phone_is_unproven_until_both_answer(start, service):
    service.held.add("slow")
    sender = start("slow/quick")
    sender.update(scene(MAYDAY, PAN_PAN))
    eventually(lambda: service.titles("quick") == [MAYDAY, PAN_PAN])
    assert sender.health.latest.state == "unproven"
    service.answering.set()
    eventually(lambda: sender.health.latest.state == "proven")


def test_a_distress_waits_for_neither_lesser_news_nor_a_test(start, service):
    service.held |= {PAN_PAN, TEST.title}
    sender = start("topic")
    sender.update(scene(PAN_PAN))
    test = sender.test()
    eventually(lambda: len(service.requests) == 2)
    sender.update(scene(PAN_PAN, MAYDAY))
    eventually(lambda: MAYDAY in service.titles())
    assert not test.done()
    priorities = {each["title"]: each["priority"] for each in service.requests}
    assert priorities == {PAN_PAN: "high", TEST.title: "max", MAYDAY: "max"}


def test_a_new_distress_waits_for_no_pause(start, service, monkeypatch):
    monkeypatch.setattr(lane, "RETRY_S", 1000)
    service.refused |= {MAYDAY, PAN_PAN}
    sender = start("topic")
    sender.update(scene(MAYDAY, PAN_PAN))
    eventually(lambda: len(service.requests) == 2)
    sender.update(scene(MAYDAY, PAN_PAN, SECOND))
    eventually(lambda: len(service.requests) > 2)
    assert service.titles()[:3] == [MAYDAY, PAN_PAN, SECOND]


@pytest.mark.parametrize("other", [PAN_PAN, SECOND])
def test_what_gets_through_does_not_hide_a_refused_distress(start, service, monkeypatch, other):
    monkeypatch.setattr(lane, "RETRY_S", 1000)
    service.refused.add(MAYDAY)
    sender, reports = start("topic"), []
    sender._report = sender._prove = reports.append
    sender.update(scene(MAYDAY, other))
    eventually(lambda: len(reports) >= 2)
    assert all("status 429" in each for each in reports)


@pytest.mark.parametrize(
    ("longest_s", "pauses_s"),
    [(DISTRESS_PAUSE_S, [10, 20, 40, 60, 60]), (NEWS_PAUSE_S, [10, 20, 40, 80, 160, 320, 600, 600])],
)
def test_the_pause_doubles_with_each_failure(service, monkeypatch, longest_s, pauses_s):
    now_s = 0
    monkeypatch.setattr(lane, "steady_s", lambda: now_s)
    service.refused.add("topic")
    failing = Lane(*open_targets(f"ntfy://{service.address}/topic?retry=3&optional=yes"), longest_s, list)
    for pause_s in pauses_s:
        failing.send(TEST, Priority.HIGH, pytest.fail)
        eventually(failing.collect)
        now_s += pause_s - 1
        assert failing.pausing
        now_s += 1
        assert not failing.pausing
    assert len(service.requests) == len(pauses_s)


def test_an_answer_that_comes_after_the_time_out_still_counts(start, service, monkeypatch):
    monkeypatch.setattr(lane, "RETRY_S", 1000)
    monkeypatch.setattr(lane, "SPARE_S", -45)
    service.held.add("topic")
    sender = start("topic")
    sender.update(scene(MAYDAY))
    assert "no answer" in eventually(lambda: sender.health.problem)
    service.answering.set()
    idle(sender)
    assert (sender.health.problem, service.titles()) == (None, [MAYDAY])


@pytest.mark.parametrize(("query", "timeout_s"), [("", 45), ("?rto=100", 115)])
def test_a_slow_link_is_given_time(query, timeout_s):
    assert open_targets(f"ntfy://127.0.0.1/topic{query}")[0].timeout_s == timeout_s


def test_a_ledger_that_the_targets_once_shared_holds_for_each(start, service, tmp_path):
    shared = PhoneLedger(Category.URGENCY)
    shared.follow(scene(MAYDAY, SECOND), steady_s())
    del shared.owed["mayday"]
    digest = sha256(f"ntfy://{service.address}/one/two".encode()).hexdigest()[:8]
    (tmp_path / f"phone-{digest}.json").write_text(shared.write(steady_s(), datetime.now(UTC).timestamp()))
    for _ in range(2):
        sender = start("one/two")
        sender.update(scene(MAYDAY, SECOND))
        sender.test().result(PATIENCE_S)
        idle(sender)
        sender.close()
    for topic in ("one", "two"):
        assert [title for title in service.titles(topic) if title != TEST.title] == [SECOND]


def test_a_topic_that_apprise_would_drop_is_reported(start, service):
    with pytest.raises(waker.WakeError, match="recipient 2 of 2"):
        start("good/not.a.topic").test().result(PATIENCE_S)
    assert service.titles("good") == [TEST.title]


def test_an_unknown_priority_is_a_fault_even_while_messages_arrive(start, service):
    sender = start("topic?priority=loud")
    with pytest.raises(waker.WakeError, match="no such priority"):
        sender.test().result(PATIENCE_S)
    assert service.titles() == [TEST.title]


@pytest.mark.parametrize(
    ("url", "count"),
    [
        ("ntfy://127.0.0.1/a/b/a?to=c", 3),
        ("pover://user@token/cabin/#crew", 2),
        ("tgram://123456789:abcdefg_hijklmnop/1234/5678", 2),
        ("mailto://me:secret@127.0.0.1?from=me@example.org&to=a@example.org,b@example.org", 2),
        ("json://127.0.0.1/a/b", 1),
    ],
)
def test_a_url_is_parted_into_its_targets(url, count):
    assert len(open_targets(url)) == count
