"""Fetches a URL while the watch is healthy, so that an outside service can tell when it is not."""

import math
import re
from itertools import islice

from dscwatch.runtime.clock import steady_s
from dscwatch.snapshot.update import Update
from dscwatch.wake.timed_requests import TimedRequests, hush_libraries
from dscwatch.wake.waker import IDLE_S, WakeError, Waker

EVERY_S, RETRY_S = 60.0, 15.0
VOUCHED_S = 5.0  # the status comes every second, so a hung main loop stops the heartbeat
_TIMEOUT_S = 8.0
_MOST_BYTES = 256
# Refusals that come with status 200: in Healthchecks' words, or in JSON like Uptime Kuma's.
_REFUSALS = {
    rb"OK \(not found\)": "the service knows no such check: copy the URL from it again",
    rb"OK \(rate limited\)": "the service ignored it, for too many fetches: give this watch its own check",
    rb"OK \(": "the service ignored it: look at the check's page",
    rb'\{\s*"ok"\s*:\s*false': "the service refused it: check the URL, and that the monitor is not paused",
}


class Heartbeat(Waker):
    def __init__(self, url: str) -> None:
        super().__init__("heartbeat")
        self._url, self._requests = url, TimedRequests()
        self._healthy_s = self._fetched_s = -math.inf

    def update(self, update: Update) -> None:
        if update.status:
            self._healthy_s = steady_s() if update.status.healthy else -math.inf
            self._stirred.set()

    @property
    def _healthy(self) -> bool:
        return steady_s() - self._healthy_s < VOUCHED_S

    def _work(self) -> float:
        if self._healthy and steady_s() - self._fetched_s >= (RETRY_S if self.health.problem else EVERY_S):
            self._beat()
        return IDLE_S

    def _try_out(self) -> str:
        if not self._healthy:
            return "was not fetched, as the watch is not healthy"
        self._beat()
        return "was fetched"

    def _beat(self) -> None:
        self._fetched_s = steady_s()
        self._requests.run(self._fetch)
        self._prove("its address was fetched")

    def _fetch(self) -> None:
        import requests

        hush_libraries()
        try:
            # A redirect could lead to a host that the user did not name.
            with requests.get(self._url, timeout=_TIMEOUT_S, allow_redirects=False, stream=True) as reply:
                status = reply.status_code
                words = b"".join(islice(reply.iter_content(1), _MOST_BYTES if status < 300 else 0))
        except requests.exceptions.SSLError:
            raise WakeError("its certificate was refused: check the URL and this computer's clock") from None
        except (OSError, ValueError):
            raise WakeError("it cannot be reached: check the URL and the internet connection") from None
        if status >= 300:
            cure = "give the address that it redirects to" if status < 400 else "check the URL"
            raise WakeError(f"it answered with HTTP status {status}: {cure}")
        for refusal, problem in _REFUSALS.items():
            if re.match(refusal, words.lstrip()):
                raise WakeError(problem)  # and not the reply, which may quote the URL
