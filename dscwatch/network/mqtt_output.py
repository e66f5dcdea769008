"""The MQTT output: a station's calls, events and status (docs/reference/network.md)."""

import hashlib
import logging
import math
import secrets
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from urllib.parse import SplitResult

from dscwatch.network import payload
from dscwatch.network.backlog import Item, MqttBacklog
from dscwatch.network.broker_url import Broker, read_broker
from dscwatch.network.spool import Spool, read_spool
from dscwatch.ports.urls import Options
from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats.records import record
from dscwatch.publish.output import Output
from dscwatch.runtime import clock
from dscwatch.runtime.health import RETRIED, Health
from dscwatch.runtime.json_types import Json
from dscwatch.snapshot.sink import LAST_CALLS_S
from dscwatch.snapshot.status import OutputStatus
from dscwatch.snapshot.update import Update

MOST_UNCONFIRMED = 10  # so that on a slow link a new alert waits behind little
STATUS_SOONEST_S, STATUS_EVERY_S = 1.0, 30.0
RETRY_REFUSED_S = 10.0
PATIENCE_S = 15.0  # of a caller that waits, with a broker that confirms nothing
RECENT = timedelta(hours=1)  # a sent call of unknown age would sound as new, so an older one is let go

log = logging.getLogger(__name__)


def from_url(_shown: str, parts: SplitResult, _options: Options) -> Output:
    return MqttOutput(read_broker(parts.geturl(), publishing=True))


class MqttOutput(Output):
    def __init__(self, broker: Broker) -> None:
        self.url, self._broker = broker.url, broker
        self.health = Health(broker.url, RETRIED, kind="output")
        self._run = secrets.token_hex(8)  # calls are numbered afresh in each
        self._changed = threading.Condition()  # guards the backlog, and the order of the spool
        self._backlog = MqttBacklog()
        self._spool: Spool | None = None
        self._earlier_runs: list[str] = []
        self._calls = self._gathered = 0
        self._loss_reported = False
        self._reported: Json = {"healthy": None, "radios": []}
        self._last_status: Json = {}
        self._status_s = self._retried_s = -math.inf

    def start(self, state_dir: Path | None = None) -> None:
        from dscwatch.network.link import Link, Session

        # The same at each start, so that the broker ends a dead connection before it takes the new one.
        client_id = "dscwatch" + hashlib.sha256(self._topic("").encode()).hexdigest()[:14]
        will = self._topic(payload.STATUS), self._pack({"online": False})
        topics = {self._topic(payload.RESEND): 0}
        session = Session(client_id, topics, self._on_connect, self._on_request, self._turn, will=will)
        self._link = Link(self._broker, session, self.health)
        try:
            if state_dir:
                self._resume(state_dir)
        finally:
            self._link.start()

    def _resume(self, state_dir: Path) -> None:
        """Unsent calls join this run. Sent ones keep their numbers, by which a gatherer knows them."""
        name = hashlib.sha256(f"{self._broker.host}/{self._topic('')}".encode()).hexdigest()[:12]
        path = state_dir / f"station-{name}.jsonl"
        left = read_spool(path)
        sent = [item for item in left if item.taken and (item.exact or _looks_recent(item))]
        runs = list(dict.fromkeys(item.run for item in reversed(sent)))[: payload.MOST_EARLIER_RUNS]
        with self._changed:
            self._earlier_runs = runs
            for item in sent:
                if item.run in runs:
                    self._add(replace(item, due=False))
            for item in left:
                if not item.taken:
                    self._add_call(item.lane, item.record, item.at_s, exact=item.exact)
            self._spool = Spool(path, self._backlog.calls())

    def update(self, update: Update) -> None:
        if update.call and update.call.is_news:
            self._publish(update.call.reception, wait=update.wait)
        for event in update.events:
            if event.id in update.changed:
                self._add(Item(payload.EVENTS, record(event), self._run, 0, clock.uptime_s()))
        if status := update.status:
            radios = [{"name": radio.name, "state": radio.state} for radio in status.radios]
            self._reported = {"healthy": status.healthy, "radios": radios}

    def status(self) -> OutputStatus:
        problem, backlog, gathered = self.health.problem, self._backlog, self._gathered
        reasons = {"gathered": gathered} if gathered else {}
        with self._changed:
            counts = backlog.sent, gathered, backlog.dropped, backlog.queued
        return OutputStatus(self.url, *counts, reasons, ok=problem is None, problem=problem)

    def close(self, drain: bool = True) -> None:
        self._wait_for_queue(0, math.inf if drain else LAST_CALLS_S)
        self._link.close()
        with self._changed:
            spool, self._spool = self._spool, None
            unsent_distress = self._backlog.abandon()
        kept = spool is not None and spool.close()
        if unsent_distress and kept:
            log.warning("%s: distress traffic is not yet delivered, and waits for the next start", self.url)
        elif unsent_distress:
            self._report_loss()

    def _publish(self, reception: Reception, *, wait: bool) -> None:
        if reception.heard_by:  # or it could go round for ever
            self._gathered += 1
            return
        if wait:
            self._wait_for_queue(MOST_UNCONFIRMED)
        lane = payload.DISTRESS if reception.call.is_distress else payload.OTHER
        self._add_call(lane, reception.record(), clock.uptime_s())

    def _add_call(self, lane: str, call: Json, heard_s: float, *, exact: bool = True) -> None:
        with self._changed:
            self._calls += 1
            self._add(item := Item(lane, call, self._run, self._calls, heard_s, exact))
            self._write_down(item)

    def _add(self, item: Item) -> None:
        with self._changed:
            if self._backlog.add(item) and item.lane == payload.DISTRESS:
                self._report_loss()

    def _write_down(self, item: Item) -> None:
        if self._spool and self._spool.is_long:
            self._spool.rewrite(self._backlog.calls())
        elif self._spool:
            self._spool.add(item)

    def _report_loss(self) -> None:
        if not self._loss_reported:
            log.error("%s: distress traffic could not be delivered, and was dropped", self.url)
        self._loss_reported = True

    def _wait_for_queue(self, most: int, longest_s: float = math.inf) -> None:
        last_s, deadline_s = clock.steady_s() + longest_s, clock.steady_s() + PATIENCE_S
        with self._changed:
            while (
                self._backlog.queued > most
                and not self.health.problem
                and clock.steady_s() < min(deadline_s, last_s)
            ):
                if self._changed.wait(0.1):
                    deadline_s = clock.steady_s() + PATIENCE_S

    def _on_connect(self) -> None:
        self._status_s = self._retried_s = -math.inf
        self._loss_reported = False

    def _on_request(self, _topic: str, data: bytes, _live: bool) -> None:
        with suppress(ValueError), self._changed:
            request = payload.unpack(data)
            numbers = payload.read_spans(request.get("numbers"), 2 * payload.MOST_HELD)
            self._backlog.send_again(request["run"], numbers)

    def _turn(self, now_s: float) -> None:
        with self._changed:
            if not self._link.unconfirmed and now_s - self._retried_s >= RETRY_REFUSED_S:
                self._retried_s = now_s
                self._backlog.retry_untaken()
            items = list(islice(self._backlog.due(), max(0, MOST_UNCONFIRMED - self._link.unconfirmed)))
            for item in items:
                item.due = False
        for item in items:
            self._send(item)
        if now_s - self._status_s >= STATUS_SOONEST_S and self._link.unconfirmed <= MOST_UNCONFIRMED:
            self._send_status(now_s)

    def _send(self, item: Item) -> None:
        fields: Json = {"run": item.run, "age_s": round(max(0.0, clock.uptime_s() - item.at_s), 3)}
        if not item.exact:
            fields["may_be_older"] = True
        if item.lane == payload.EVENTS:
            leaf, fields = payload.EVENTS, {**fields, "event": item.record}
        else:
            leaf, fields = payload.CALLS, {**fields, "number": item.number, "call": item.record}
        self._link.send(self._topic(leaf), self._pack(fields), partial(self._on_taken, item))

    def _on_taken(self, item: Item) -> None:
        with self._changed:
            if self._backlog.mark_taken(item) and item.lane != payload.EVENTS:
                self._write_down(item)
            self._changed.notify_all()

    def _send_status(self, now_s: float) -> None:
        with self._changed:
            status = {"online": True, **self._reported, "held": self._backlog.held(self._run)}
            if self._earlier_runs:
                status["earlier"] = {run: self._backlog.held(run) for run in self._earlier_runs}
        if status != self._last_status or now_s - self._status_s >= STATUS_EVERY_S:
            self._last_status, self._status_s = status, now_s
            self._link.send(self._topic(payload.STATUS), self._pack(status), self._prove, retain=True)

    def _prove(self) -> None:
        if not self.health.problem:  # it may refuse another topic
            self.health.prove("the broker confirmed a message")

    def _topic(self, leaf: str) -> str:
        return self._broker.topic(self._broker.station, leaf)

    def _pack(self, fields: Json) -> bytes:
        return payload.pack(self._broker.station, {"run": self._run, **fields})


def _looks_recent(item: Item) -> bool:
    try:
        return abs(clock.utc_now() - datetime.fromisoformat(item.record["time"])) < RECENT
    except (KeyError, TypeError, ValueError):
        return False
