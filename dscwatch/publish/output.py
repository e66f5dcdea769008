"""A sink that a URL names, and its usual kind: a format, a queue and a transport."""

import logging
import threading
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats.writer import Writer
from dscwatch.publish.latest_values import LatestValue
from dscwatch.publish.message import HeldBack, Message
from dscwatch.publish.sender import Sender
from dscwatch.publish.transports.transport import Transport
from dscwatch.runtime.clock import steady_s
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.status import OutputStatus
from dscwatch.snapshot.update import Update
from dscwatch.watch.alarm import Tone

log = logging.getLogger(__name__)


class Output(Sink):
    url: str  # without its secrets
    transport: Transport | None = None

    @property
    def warning(self) -> None:
        """The status lists outputs apart, with their problems."""

    @abstractmethod
    def status(self) -> OutputStatus: ...


class QueuedOutput(Output):
    transport: Transport

    def __init__(self, url: str, transport: Transport, writer: Writer) -> None:
        self.url, self.transport, self._writer = url, transport, writer
        self._sender = Sender(url, transport, frame=writer.frame)
        self.health, self.speaks_nmea = self._sender.health, writer.speaks_nmea
        self._lock = threading.Lock()  # guards the writer, and all that follows
        self._events: Sequence[EventSnapshot] = ()
        self._test_events: Sequence[EventSnapshot] = ()
        self._values: dict[EventSnapshot, LatestValue | None] = {}  # only so as not to write each again
        self._held_back: Counter[str] = Counter()

    def start(self, state_dir: Path | None = None) -> None:
        if self._writer.notice:
            log.info("%s: %s", self.url, self._writer.notice)
        self._sender.start()

    def update(self, update: Update) -> None:
        carried = False
        with self._lock, ExitStack() as always:  # a fault in one event must cost neither a call nor an alarm
            always.callback(self._tell_alarms_and_status, update)
            try:
                if update.events != self._events:
                    self._events = update.events
                    carried = self._follow(wait=update.wait)
            finally:
                if (call := update.call) and call.is_news and (call.for_plotters or not self.speaks_nmea):
                    self._publish(call.reception, carried=carried, wait=update.wait)

    @contextmanager
    def showing(self, test: EventSnapshot, alert: Reception) -> Iterator[None]:
        """Sends a made-up alert, whose event stands beside the real ones for a moment."""
        try:
            with self._lock:
                self._test_events = [test]
                self._publish(alert, carried=self._follow())
            yield
        finally:
            with self._lock:
                self._test_events = ()
                self._follow()

    def status(self) -> OutputStatus:
        problem, sent, dropped, queued = self._sender.state()
        with self._lock:
            held_back = self._held_back + self._sender.held_back
        counts = sent, held_back.total(), dropped, queued, dict(held_back)
        return OutputStatus(self.url, *counts, ok=problem is None, problem=problem)

    def close(self, drain: bool = True) -> None:
        self._sender.close(drain)

    def _tell_alarms_and_status(self, update: Update) -> None:
        for change in update.alarm_changes:
            if message := self._writer.alarm(change.alarm):
                self._sender.post_news(message, distress=change.alarm.tone is Tone.DISTRESS)
        if update.status:
            self.transport.note_health(update.status.healthy)
            if message := self._writer.beat(update.status, steady_s()):
                self._sender.post_beat(message)

    def _publish(self, reception: Reception, *, carried: bool, wait: bool = False) -> None:
        """A call is `carried` if it has just gone out as a change of its event."""
        message = self._writer.call(reception, self._events)
        if isinstance(message, HeldBack):
            self._held_back[message.value] += not carried
        else:
            self._sender.post(message, reception.call, wait=wait)

    def _follow(self, *, wait: bool = False) -> bool:
        """True if that gave the reader any news."""
        events, writer, known = [*self._events, *self._test_events], self._writer, self._values
        if not writer.follows_events:
            calls = (each.target.best_call for each in events if each.is_open)
            self._greet(map(writer.call, filter(None, calls)))
            return False
        self._values = {each: known[each] if each in known else writer.offer(each) for each in events}
        values = {each.id: value for each, value in self._values.items() if value}
        self._greet(value.message for value in values.values())
        return self._sender.offer(values, wait=wait)

    def _greet(self, messages: Iterator[Message | HeldBack]) -> None:
        if self.transport.greeting is not None:
            self.transport.greeting = [each for each in messages if isinstance(each, Message)]
