"""The thread that carries one output's messages to its transport, and keeps trying."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress

from dscwatch.ports.faults import StalledError, in_words
from dscwatch.protocol.call import Call
from dscwatch.publish.latest_values import LatestValue, LatestValueQueue, Slot
from dscwatch.publish.message import HeldBack, Message
from dscwatch.publish.outbox import Outbox, QueuedMessage
from dscwatch.publish.transports.transport import Transport
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import Worker
from dscwatch.snapshot.sink import LAST_CALLS_S

RETRY_S = 1.0  # also how often an idle transport is checked
OFFER_AGAIN_S = 3.0  # to a port where nothing listens, so that no one is troubled by it
HUNG_S = 15.0  # longer than the longest record takes at the lowest baud rate
_NOBODY = "nothing is listening: switch the plotter on, and check its address and port"
_ONE_WAY = (
    "nothing answers on this kind of link: look at what receives it after dscwatch test-alarm --plotter"
)

log = logging.getLogger(__name__)


class Sender:
    def __init__(
        self,
        name: str,
        transport: Transport,
        clock: Callable[[], float] = steady_s,
        frame: Callable[[Message], Message] = lambda message: message,
    ) -> None:
        """`clock` ages the waiting messages."""
        self._name, self._transport, self._clock, self._frame = name, transport, clock, frame
        self._changed = threading.Condition()  # guards all that follows
        self._outbox, self._offers = Outbox(), LatestValueQueue()
        self._beat: Message | None = None
        self._sent = self._dropped = self._unheard = self._failures = 0
        self.health = Health(
            name, "{name} is not working: {problem}. Calls are kept while it is retried.", kind="output"
        )
        self.health.doubt = None if transport.proof else _ONE_WAY if transport.one_way else _NOBODY
        self._failing = self._sending_failed = self._loss_reported = False
        self._busy_since_s: float | None = None
        self._stopped = False
        self._thread = Worker(f"output {name}", self._run)

    def start(self) -> None:
        self._thread.start()

    def post(self, message: Message, call: Call, *, wait: bool) -> None:
        patient = self._transport.patient
        queued = QueuedMessage.of(message, call, self._clock(), awaited=wait, keeps=wait or patient)
        with self._changed:
            self._notice_hang()
            if wait:
                self._wait_until(lambda: self._outbox.has_room_for(queued) or self.health.problem is not None)
            self._drop(queued if self._stopped else self._outbox.add(queued))
            self._changed.notify_all()
            if wait and patient:  # one at a time, so that a listing keeps its order
                self._wait_until(lambda: not self._outbox or self.health.problem is not None)

    def post_news(self, message: Message, *, distress: bool) -> None:
        queued = QueuedMessage.of_news(message, self._clock(), distress=distress)
        with self._changed:
            self._drop(queued if self._stopped else self._outbox.add(queued))
            self._changed.notify_all()

    def offer(self, offers: Mapping[str, LatestValue], *, wait: bool) -> bool:
        """Replaces all earlier offers. True if any is news."""
        with self._changed:
            news = self._offers.replace(offers, self._clock(), at_once=wait)
            self._changed.notify_all()
            if wait:
                self._wait_until(lambda: not self._offers.unsent or self.health.problem is not None)
            return news

    @property
    def held_back(self) -> Counter[str]:
        return Counter(
            {HeldBack.WITHDRAWN.value: self._offers.withdrawn, HeldBack.NOBODY_LISTENING.value: self._unheard}
        )

    @property
    def _queued(self) -> int:
        return len(self._outbox) + self._offers.unsent

    def post_beat(self, message: Message) -> None:
        with self._changed:
            self._beat = message
            self._changed.notify_all()

    def state(self) -> tuple[str | None, int, int, int]:
        """The problem, and how many messages are sent, dropped and queued."""
        with self._changed:
            self._notice_hang()
            return self.health.problem, self._sent, self._dropped, self._queued

    def close(self, drain: bool) -> None:
        """Draining lasts while the transport works. One that has failed gets one more try."""
        with self._changed:
            failures = self._failures
            try:
                if drain:
                    self._wait_until(lambda: not self._queued or self._failures > failures)
                else:
                    self._changed.wait_for(lambda: not self._queued or self.health.problem, LAST_CALLS_S)
            finally:
                self._stopped = True
                self._changed.notify_all()
        self._thread.stop(RETRY_S)
        with self._changed:
            self._drop(*filter(self._outbox.remove, list(self._outbox)))
            if unsent := self._offers.unsent:
                self._offers = LatestValueQueue()
                self._dropped += unsent
                self._report_loss()

    def _wait_until(self, done: Callable[[], bool]) -> None:
        while not self._changed.wait_for(lambda: self._stopped or done(), RETRY_S):
            self._notice_hang()

    def _run(self) -> None:
        while not self._stopped:
            pause_s = self._attempt()
            with self._changed:
                self._busy_since_s = None
                self._changed.notify_all()
                if pause_s:
                    self._changed.wait_for(lambda: self._stopped, pause_s)
                self._changed.wait_for(lambda: self._stopped or self._beat or self._next(), RETRY_S)
        with suppress(OSError):
            self._transport.close()

    def _next(self) -> Slot | QueuedMessage | None:
        now_s = self._clock()
        return self._offers.news(now_s) or self._outbox.first() or self._offers.repeat(now_s)

    def _attempt(self) -> float:
        """Send the first message, if there is one. Returns how long to pause."""
        message = None
        try:
            self._busy_since_s = steady_s()
            self._drop_stale()
            self._transport.prepare()
            with self._changed:
                if self._transport.refused():  # a late answer
                    self._note_refusal()
                if item := self._next():
                    message = item.offer.message if isinstance(item, Slot) else item.message
                else:
                    message, self._beat = self._beat, None
                if message is None:
                    if not self._sending_failed:  # a stuck port opens well enough
                        self._recover()
                        self._judge_connection()
                    return 0.0
                if isinstance(item, QueuedMessage) and item.awaited and self._transport.patient:
                    self._busy_since_s = None
            self._transport.deliver(self._frame(message))
            if isinstance(item, Slot) or (item and item.distress):
                self._transport.confirm()
            refused = self._transport.refused()
        except Exception as error:  # drivers raise more than OSError, and this thread must outlive them all
            if isinstance(error, StalledError) and self._busy_since_s is None:
                return 0.0  # a pager
            with self._changed:
                self._sending_failed = message is not None
                self._fail(in_words(error))
            return RETRY_S
        with self._changed:
            self._recover()
            if item:
                self._count(item, heard=not refused)
            if refused:
                self._note_refusal()
            elif item and self._transport.proof:
                self.health.prove(self._transport.proof)
            elif item and self._transport.one_way:
                self.health.doubt = _ONE_WAY
            self._judge_connection()
        return message.quiet_after_s

    def _count(self, item: Slot | QueuedMessage, *, heard: bool) -> None:
        """Nothing counts as sent that nobody could have received."""
        if isinstance(item, Slot):
            uncounted = not item.times_sent or item.unheard
            self._unheard -= item.unheard
            item.unheard = uncounted and not heard
            self._offers.sent(item, self._clock(), repeats=self._transport.one_way)
            if not uncounted:
                return
        elif not self._outbox.remove(item):
            self._dropped -= 1  # it was displaced while on its way
        self._sent, self._unheard = self._sent + heard, self._unheard + (not heard)

    def _note_refusal(self) -> None:
        self.health.doubt = _NOBODY
        if self._transport.one_way:
            self._offers.hasten(self._clock() + OFFER_AGAIN_S)

    def _judge_connection(self) -> None:
        if connected := self._transport.is_connected():
            self.health.prove("a reader is connected")
        elif connected is not None:
            self.health.doubt = _NOBODY

    def _drop_stale(self) -> None:
        with self._changed:
            self._drop(*filter(self._outbox.remove, self._outbox.stale(self._clock())))

    def _drop(self, *dropped: QueuedMessage | None) -> None:
        for queued in filter(None, dropped):
            self._dropped += 1
            if queued.distress:
                self._report_loss()

    def _report_loss(self) -> None:
        if not self._loss_reported:
            self._loss_reported = True
            log.error("%s: distress traffic could not be delivered, and was dropped", self._name)

    def _notice_hang(self) -> None:
        since_s = self._busy_since_s
        if since_s is not None and steady_s() - since_s > HUNG_S:
            self._fail("it does not respond")

    def _fail(self, problem: str) -> None:
        if self._transport.gone and not self._failing and not self._stopped:
            log.warning("%s was closed, so calls are no longer printed", self._name)
            self._loss_reported = True
        # A port that is pulled out fails in several ways, and a last write may outlast `close`.
        self.health.fail(problem, quietly=self._failing or self._stopped or self._transport.gone)
        self._failing, self._failures = True, self._failures + 1

    def _recover(self) -> None:
        if self._failing:
            self._offers.hasten(self._clock())
        self.health.recover()
        self._failing = self._sending_failed = False
        self._loss_reported &= self._queued > 0
