"""One Apprise URL: sends what its ledger owes, and keeps the ledger on disk."""

import re
import threading
import time
from collections import deque
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.state_file import StateFile
from dscwatch.snapshot.update import Update
from dscwatch.wake import notifications
from dscwatch.wake.ledger import PhoneLedger
from dscwatch.wake.notifications import Notification
from dscwatch.wake.timed_requests import TimedRequests, hush_libraries
from dscwatch.wake.waker import IDLE_S, WakeError, Waker

if TYPE_CHECKING:
    from apprise import Apprise

RETRY_S = 10.0
MOST_UPDATES = 256  # that came during one send. Only an alarm that has ended can be lost with one

_loading = threading.Lock()  # Apprise finds its plugins at the first use


def phone_name(number: int, url: str) -> str:
    """Even the host may be a secret, as an ntfy topic is."""
    return f"phone {number} ({url.partition(':')[0].lower()})"


def open_service(url: str) -> "Apprise":
    """Contacts nobody. Raises WakeError."""
    with _loading:
        import apprise

        hush_libraries()
        # No pool of threads, which phones would share; and no logo, which is on a host of Apprise's.
        asset = apprise.AppriseAsset(
            async_mode=False, service_timeout=0, app_id="dscwatch", app_desc="dscwatch"
        )
        asset.image_url_mask = asset.image_url_logo = ""
        service = apprise.Apprise(asset=asset)
        if not service.add([url]):  # as a list, or it would be split at its commas
            raise WakeError(
                "Apprise does not accept this URL: compare it with Apprise's page for the service"
            )
        return service


class Phone(Waker):
    def __init__(self, number: int, url: str, least: Category) -> None:
        super().__init__(phone_name(number, url))
        self._url, self._ledger, self._requests = url, PhoneLedger(least), TimedRequests()
        self._updates: deque[Update] = deque(maxlen=MOST_UPDATES)
        self._followed = Update()
        self._service: Apprise | None = None

    def start(self, state_dir: Path | None = None) -> None:
        path = state_dir and state_dir / f"phone-{sha256(self._url.encode()).hexdigest()[:8]}.json"
        self._file = StateFile(path, f"{self.name} may be sent an alarm again")
        super().start()

    def update(self, update: Update) -> None:
        if (standing := Update(update.events, update.alarms, update.faults)) != self._latest:
            self._updates.append(standing)
            super().update(standing)

    def _run(self) -> None:
        self._file.read(lambda data: self._ledger.read(data, steady_s(), time.time()))
        super()._run()

    def _work(self) -> float:
        self._follow()
        self._service = self._service or open_service(self._url)
        if subject := self._ledger.due(steady_s()):
            owed = self._ledger.owed[subject]
            owed.due_s = steady_s() + RETRY_S
            self._send(owed.message)
            self._ledger.sent(subject)
        self._write_ledger()
        return 0 if subject else IDLE_S

    def _try_out(self) -> str:
        self._send(notifications.TEST)
        return "the message was accepted"

    def _release(self) -> None:
        self._follow()
        self._write_ledger()

    def _follow(self) -> None:
        while self._updates:
            self._followed = self._updates.popleft()
            self._ledger.follow(self._followed, steady_s())
        self._ledger.follow(self._followed, steady_s())

    def _send(self, message: Notification) -> None:
        self._requests.run(partial(self._notify, message))
        self._prove("the service accepted a message")

    def _notify(self, message: Notification) -> None:
        assert self._service is not None
        result = self._service.notify(message.body, message.title, message.kind, body_format="text")
        if not result:
            # Of Apprise's words, only a status is sure to hold no secret.
            status = re.search(r"\berror=([1-5][0-9]{2})\b", " ".join(each.message for each in result.logs()))
            if status:
                cure = (
                    "wait, or add a second service"
                    if status[1] == "429" or status[1] >= "500"
                    else "check the URL"
                )
                raise WakeError(f"the service answered with HTTP status {status[1]}: {cure}")
            raise WakeError("the message could not be sent: check the internet connection and the URL")

    def _write_ledger(self) -> None:
        if self._ledger.changed:
            self._file.write(self._ledger.write(steady_s(), time.time()))
