"""One target's ledger, kept on disk, and the sending of what it owes."""

import time
from collections.abc import Callable
from functools import partial

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.state_file import StateFile
from dscwatch.wake import notifications
from dscwatch.wake.lane import Lane
from dscwatch.wake.ledger import PhoneLedger
from dscwatch.wake.priorities import Priority
from dscwatch.wake.targets import Recipient

DISTRESS_PAUSE_S = 60.0  # at the longest, so that a distress goes soon after the internet is back
NEWS_PAUSE_S = 600.0  # a fault may stand all day, and ntfy.sh takes only 250 messages in one


class RecipientQueue:
    """For one thread. Distress has a lane of its own, so it waits for no lesser news and for no test."""

    def __init__(
        self, target: Recipient, least: Category, file: StateFile, stir: Callable[[], object]
    ) -> None:
        self.ledger, self._file = PhoneLedger(least), file
        self._distress = Lane(target, DISTRESS_PAUSE_S, stir)
        self._news = Lane(target, NEWS_PAUSE_S, stir)
        self._test = Lane(target, 0, stir)
        self.problem: str | None = None
        self.works = False  # not until a message has been accepted
        self.test_problem: str | None = None
        self._refusal: str | None = None  # of a distress that is still owed

    @property
    def sending(self) -> bool:
        return self._distress.busy or self._news.busy

    @property
    def testing(self) -> bool:
        return self._test.busy

    def read(self, older: StateFile | None) -> None:
        """`older` is read if it has no file of its own yet."""
        if not self._file.read(self._parse) and older:
            older.read(self._parse)

    def write(self) -> None:
        if self.ledger.changed:
            self._file.write(self.ledger.write(steady_s(), time.time()))

    def send_due(self) -> None:
        if not self._distress.busy:
            self._send(self._distress, distress=True)
        if not self.sending:  # so that a cancel cannot overtake its alarm
            self._send(self._news, distress=False)

    def send_test(self) -> None:
        self._test.send(notifications.TEST, Priority.TEST, lambda: None)

    def collect(self) -> bool:
        """Whether any request has ended."""
        tests, distress = self._test.collect(), self._distress.collect()
        if tests:
            self.test_problem = tests[-1]
        if ended := [*self._news.collect(), *tests, *distress]:
            # While a distress is being refused, it is no comfort that something else got through.
            still_owed = self.ledger.due(distress=True, retries=True)
            self._refusal = next(filter(None, distress), self._refusal) if still_owed else None
            self.problem = self._refusal or ended[-1]
            self.works = self.problem is None
        return bool(ended)

    def _send(self, lane: Lane, *, distress: bool) -> None:
        """A pause holds back only retries: each message has its first try at once."""
        if subject := self.ledger.due(distress=distress, retries=not lane.pausing):
            owed = self.ledger.owed[subject]
            owed.tried_s = steady_s()
            on_sent = partial(self.ledger.sent, subject, owed, owed.message)
            lane.send(owed.message, self.ledger.priority(subject), on_sent)

    def _parse(self, data: bytes) -> bool:
        self.ledger.read(data, steady_s(), time.time())
        return True
