"""One Apprise URL. Each of its targets has a queue, so that none delays or floods another."""

from collections import deque
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.state_file import StateFile
from dscwatch.snapshot.update import Update
from dscwatch.wake.recipient_queue import RecipientQueue
from dscwatch.wake.targets import open_targets
from dscwatch.wake.waker import CLOSING_S, IDLE_S, WakeError, Waker

MOST_UPDATES = 256  # that came while Apprise loaded. Only an alarm that has ended can be lost with one


def phone_name(number: int, url: str) -> str:
    """Even the host may be a secret, as an ntfy topic is."""
    return f"phone {number} ({url.partition(':')[0].lower()})"


def open_service(url: str) -> None:
    """Checks the URL, and contacts nobody. Raises WakeError."""
    if fault := open_targets(url)[0].fault:
        raise WakeError(fault)


class Phone(Waker):
    def __init__(self, number: int, url: str, least: Category) -> None:
        super().__init__(phone_name(number, url))
        self._url, self._least = url, least
        self._updates: deque[Update] = deque(maxlen=MOST_UPDATES)
        self._followed = Update()
        self._queues: list[RecipientQueue] = []
        self._fault: str | None = None  # in the URL, though it can be used

    def start(self, state_dir: Path | None = None) -> None:
        self._state_dir = state_dir
        super().start()

    def update(self, update: Update) -> None:
        if (standing := Update(update.events, update.alarms, update.faults)) != self._latest:
            self._updates.append(standing)
            super().update(standing)

    def _work(self) -> float:
        self._queues = self._queues or self._open()
        self._catch_up()
        for queue in self._queues:
            queue.send_due()
        for queue in self._queues:  # last, as the disk may be slow
            queue.write()
        return IDLE_S

    def _try_out(self) -> str:
        for queue in self._queues:
            queue.send_test()
        while any(queue.testing for queue in self._queues):
            self._rest(IDLE_S)
            if self._closed:
                raise WakeError("the watch stopped during the test: try again")
            self._work()  # a real alarm must not wait for the test
        if problem := _first([queue.test_problem for queue in self._queues]) or self._fault:
            raise WakeError(problem)
        return "the message was accepted"

    def _release(self) -> None:
        """At the end, it waits a moment for answers: a message that has none is sent again at the start."""
        ends_s = steady_s() + CLOSING_S / 2
        while True:
            self._catch_up()
            for queue in self._queues:
                queue.write()
            if not (self._closed and steady_s() < ends_s and any(each.sending for each in self._queues)):
                return
            self._rest(ends_s - steady_s())

    def _open(self) -> list[RecipientQueue]:
        targets, queues = open_targets(self._url), []
        for target in targets:
            queues.append(
                queue := RecipientQueue(target, self._least, self._file(target.name), self._stirred.set)
            )
            queue.read(self._file("") if target.name else None)  # a URL's targets once shared a ledger
        self._fault = targets[0].fault
        if self._fault:
            self._report(self._fault)
        return queues

    def _file(self, target: str) -> StateFile:
        digest = sha256((self._url + target).encode()).hexdigest()[:8]
        path = self._state_dir and self._state_dir / f"phone-{digest}.json"
        return StateFile(path, f"{self.name} may be sent an alarm again")

    def _catch_up(self) -> None:
        ended = [queue.collect() for queue in self._queues]
        if any(ended):
            self._report_outcome()
        while self._updates:
            self._followed = self._updates.popleft()
            self._follow()
        self._follow()

    def _follow(self) -> None:
        for queue in self._queues:
            queue.ledger.follow(self._followed, steady_s())

    def _report_outcome(self) -> None:
        if problem := _first([queue.problem for queue in self._queues]) or self._fault:
            self._report(problem)
        elif all(queue.works for queue in self._queues):
            self._prove("the service accepted a message")

    def _rest(self, rest_s: float) -> None:
        self._stirred.wait(rest_s)
        self._stirred.clear()


def _first(problems: Sequence[str | None]) -> str | None:
    """A target is named by its place in the URL, as its own name is a secret."""
    for number, problem in enumerate(problems, start=1):
        if problem:
            return f"recipient {number} of {len(problems)}: {problem}" if problems[1:] else problem
    return None
