import json
import threading

import pytest
from daemon.running import eventually
from hypothesis import given
from hypothesis import strategies as st

from dscwatch.runtime import health
from dscwatch.runtime.distress_first import DistressFirstQueue
from dscwatch.runtime.quota_folder import QuotaFolder
from dscwatch.runtime.retry import RetryingWorker, backoff_s
from dscwatch.runtime.state_file import StateFile
from dscwatch.runtime.threads import JobQueue, in_background


@given(st.lists(st.booleans()))
def test_distress_goes_first_and_only_distress_displaces_it(kinds):
    queue, items = DistressFirstQueue(3, lambda item: not item[1]), list(enumerate(kinds))
    for item in items:
        queue.add(item)
    assert (
        list(queue) == [each for each in items if each[1]][-3:] + [each for each in items if not each[1]][-3:]
    )


@given(st.lists(st.integers(1, 400)))
def test_no_more_is_removed_than_the_quota_asks(tmp_path_factory, sizes):
    going = QuotaFolder(tmp_path_factory.getbasetemp(), 0.001).over_quota(dict(enumerate(sizes)))
    assert going == list(range(len(going)))
    assert sum(sizes[len(going) :]) <= 1000 < (sum(sizes[len(going) - 1 :]) if going else 1001)


def test_pauses_double_up_to_their_limit():
    assert [backoff_s(tries, 0.5, 8) for tries in (1, 2, 3, 5, 6, 10_000)] == [0.5, 1, 2, 8, 8, 8]


def test_a_worker_outlives_its_failures_and_stops():
    failures = []
    worker = RetryingWorker("test", lambda: 1 / 0, failures.append, 0.001)
    worker.start()
    eventually(lambda: len(failures) >= 3)
    assert worker.stop(20)


def test_jobs_are_bounded_run_in_order_and_survive_a_failure():
    began, go, done = threading.Event(), threading.Event(), []
    jobs = JobQueue("test", 2, lambda error: done.append(type(error)))
    jobs.put(lambda: (began.set(), go.wait()))
    began.wait()
    assert [jobs.put(each) for each in (lambda: 1 / 0, lambda: done.append(2), print)] == [True, True, False]
    go.set()
    jobs.close(20)
    assert done == [ZeroDivisionError, 2]


def test_background_work_passes_on_its_error():
    with pytest.raises(ZeroDivisionError):
        in_background("test", lambda: 1 / 0).result(20)


def test_errors_that_take_turns_are_logged_once_each(caplog):
    link = health.Health("link", "{name}: {problem}")
    for problem in ("refused", "{lost}", "refused", "{lost}", None, None, "refused"):
        link.note(problem)
    assert caplog.messages == ["link: refused", "link: {lost}", "link is working again", "link: refused"]


def test_a_problem_that_nothing_can_disprove_ends_in_time(monkeypatch):
    part = health.Health("part", lasts_s=600)
    with part.guard("it broke"):
        raise KeyError
    failed_s, before = health.steady_s(), part.problem
    monkeypatch.setattr(health, "steady_s", lambda: failed_s + 601)
    assert (before, part.problem) == ("it broke", None)


def test_a_state_file_that_is_spoilt_or_unwritable_says_what_is_lost(tmp_path, caplog):
    file = StateFile(tmp_path / "in" / "a.json", "it forgets")
    assert (file.read(json.loads), file.write("[1"), file.read(json.loads)) == (None, True, None)
    (tmp_path / "in" / "a.new").mkdir()
    assert (file.write("[2]"), file.write("[3]"), (tmp_path / "in" / "a.json").read_text()) == (
        False,
        False,
        "[1",
    )
    assert [message.endswith("it forgets") for message in caplog.messages] == [True, True]
