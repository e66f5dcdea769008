"""The latest test alarm, and how each way to be woken has fared in it."""

from collections.abc import Mapping
from concurrent.futures import Future

from dscwatch.protocol.reception import iso_time
from dscwatch.runtime.clock import steady_s, utc_now
from dscwatch.snapshot.status import AlarmTestResult, AlarmTestStatus
from dscwatch.wake.lane import SPARE_S
from dscwatch.wake.targets import CONNECT_S, READ_S

GIVE_UP_S = CONNECT_S + READ_S + SPARE_S + 5  # a phone is the slowest, and must be able to say why
SHORTEST_S = 2.0  # so that every console sounds too


class AlarmTest:
    """Any thread may use it."""

    def __init__(self) -> None:
        self._latest: tuple[Mapping[str, Future[str]], str, float] | None = None

    def begin(self, tests: Mapping[str, Future[str]]) -> None:
        self._latest = tests, iso_time(utc_now()), steady_s()

    def status(self) -> AlarmTestStatus | None:
        if self._latest is None:
            return None
        tests, began, began_s = self._latest
        age_s = steady_s() - began_s
        results = [AlarmTestResult(name, *_result(test, age_s)) for name, test in tests.items()]
        return AlarmTestStatus(began, age_s < SHORTEST_S or any(each.ok is None for each in results), results)


def _result(test: Future[str], age_s: float) -> tuple[bool | None, str]:
    if test.done() and not test.cancelled():
        error = test.exception()
        return error is None, str(error or test.result())
    if age_s < GIVE_UP_S:
        return None, "being tested"
    test.cancel()
    return False, "it did not answer: restart dscwatch"
