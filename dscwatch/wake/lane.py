"""Messages on their way to one target, one at a time, with a growing pause after each failure."""

import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.retry import backoff_s
from dscwatch.runtime.threads import in_background
from dscwatch.wake.notifications import Notification
from dscwatch.wake.priorities import Priority
from dscwatch.wake.targets import Recipient
from dscwatch.wake.timed_requests import MOST_HUNG
from dscwatch.wake.waker import WakeError

RETRY_S = 10.0
SPARE_S = 5.0  # beyond the sockets' time-outs, which do not cover a name's look-up or a reply that trickles


@dataclass
class _Request:
    outcome: Future[None]
    on_sent: Callable[[], object]
    overdue_s: float


class Lane:
    """For one thread, which it never holds up."""

    def __init__(self, target: Recipient, longest_pause_s: float, stir: Callable[[], object]) -> None:
        """`stir` is called, on another thread, when there is something to `collect`."""
        self._target, self._longest_pause_s, self._stir = target, longest_pause_s, stir
        self._request: _Request | None = None
        self._hung: list[_Request] = []
        self._failures, self._resumes_s = 0, -math.inf

    @property
    def busy(self) -> bool:
        return self._request is not None

    @property
    def pausing(self) -> bool:
        return steady_s() < self._resumes_s

    def send(self, message: Notification, priority: Priority, on_sent: Callable[[], object]) -> None:
        if len(self._hung) < MOST_HUNG:
            outcome = in_background("request", lambda: self._target.send(message, priority))
        else:
            outcome = Future()
            outcome.set_exception(WakeError(self._no_answer))
        self._request = _Request(outcome, on_sent, steady_s() + self._target.timeout_s + SPARE_S)
        outcome.add_done_callback(lambda _: self._stir())

    def collect(self) -> list[str | None]:
        """For each request that has ended, its problem, or None if the message was accepted."""
        ended: list[str | None] = []
        for late in [each for each in self._hung if each.outcome.done()]:
            self._hung.remove(late)
            if late.outcome.exception() is None:  # the target has it after all
                ended.append(self._end(late))
        if request := self._request:
            if request.outcome.done():
                self._request = None
                ended.append(self._end(request))
            elif steady_s() >= request.overdue_s:
                self._request = None
                self._hung.append(request)
                ended.append(self._fail(self._no_answer))
        return ended

    @property
    def _no_answer(self) -> str:
        return f"no answer in {self._target.timeout_s + SPARE_S:g} s: check the internet connection"

    def _end(self, request: _Request) -> str | None:
        if error := request.outcome.exception():
            # A library's own words might quote the URL.
            internal = f"an internal error ({type(error).__name__}): please report it"
            return self._fail(str(error) if isinstance(error, WakeError) else internal)
        request.on_sent()
        self._failures, self._resumes_s = 0, -math.inf
        return None

    def _fail(self, problem: str) -> str:
        self._failures += 1
        self._resumes_s = steady_s() + backoff_s(self._failures, RETRY_S, self._longest_pause_s)
        return problem
