"""Requests to the internet with a limit on their whole time, which a socket's timeout does not give."""

import logging
from collections.abc import Callable
from concurrent.futures import Future, wait

from dscwatch.runtime.threads import in_background
from dscwatch.wake.waker import WakeError

LONGEST_S = 20.0
MOST_HUNG = 4


class TimedRequests:
    """For one thread."""

    def __init__(self) -> None:
        self._running: list[Future[None]] = []

    def run(self, request: Callable[[], None]) -> None:
        """Raises what it raises, or WakeError."""
        self._running = [each for each in self._running if not each.done()]
        if len(self._running) < MOST_HUNG:
            self._running.append(outcome := in_background("request", request))
            if wait([outcome], LONGEST_S).done:
                return outcome.result()
        raise WakeError(f"no answer in {LONGEST_S:g} s: check the internet connection")


def hush_libraries() -> None:
    """Their messages quote URLs, and servers' replies that may repeat them."""
    for name in ("apprise", "urllib3", "requests_oauthlib", "oauthlib"):
        logger = logging.getLogger(name)
        logger.propagate = False
        if not logger.handlers:
            logger.addHandler(logging.NullHandler())
