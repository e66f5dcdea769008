"""Other stations' calls, from a broker. What the broker loses is asked for again."""

import hashlib
import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from dscwatch.network import payload
from dscwatch.network.broker_url import is_broker, read_broker
from dscwatch.network.dating import GatheredCall, Now, dated, estimated
from dscwatch.network.ledger import MOST_STATIONS, GatherLedger
from dscwatch.network.link import Link, Session
from dscwatch.network.payload import Spans
from dscwatch.protocol.reception import Reception, iso_time
from dscwatch.runtime import clock
from dscwatch.runtime.health import RETRIED, Health
from dscwatch.runtime.json_types import Json
from dscwatch.snapshot.status import BrokerStatus, RemoteStation

SESSION_KEPT_S = 7 * 86_400
SILENT_S = 100.0  # three statuses missed: a broker that restarts sends no will
ROUND_S, MOST_ASKED_A_ROUND = 0.5, 100  # so that old calls never fill the broker's queue ahead of new ones
ASK_AGAIN_S = 3.0
AWAIT_AGE_S = 3.0  # for a station to send a queued call again, with its true age: a few rounds
MOST_UNDATED = 2000  # twice what Mosquitto queues by default
SAVE_EVERY_S = 5.0  # also how far the file lags, so that a call is in the log before it counts as had
_UNHEARD = "no station is online and hearing: check the stations"

log = logging.getLogger(__name__)


@dataclass
class _Remote:
    online: bool = False
    healthy: bool | None = None
    hears: bool = False
    last_call: str | None = None
    clock_reported: bool = False
    held: dict[str, dict[str, Spans]] = field(default_factory=dict)  # by run and lane
    heard_s: float = -math.inf
    asked_s: float = -math.inf
    awaited: set[tuple[str, int]] = field(default_factory=set)

    def is_online(self, now_s: float) -> bool:
        return self.online and now_s - self.heard_s < SILENT_S


class Subscription:
    """Calls `deliver(reception)` on its own thread, once for each call, however late.

    `state_dir` lets it fetch the calls made while it was not running. `outputs` are the daemon's own,
    whose stations it ignores. Calls from before its first ever start are not delivered.
    """

    def __init__(
        self,
        url: str,
        deliver: Callable[[Reception], None],
        state_dir: Path | None = None,
        outputs: Iterable[str] = (),
    ) -> None:
        self._broker = broker = read_broker(url, publishing=False)
        self._deliver = deliver
        own = [read_broker(output, publishing=True) for output in outputs if is_broker(output)]
        self._own = {each.station for each in own if each.prefix == broker.prefix}
        name = hashlib.sha256(f"{broker.host}/{broker.prefix}".encode()).hexdigest()[:12]
        self._ledger = GatherLedger(state_dir and state_dir / f"gather-{name}.json", time.time())
        self._snapshot = self._ledger.snapshot()
        self._ledger.save(self._snapshot)
        self._started_s = clock.uptime_s()
        self._saved_s = self._round_s = clock.steady_s()
        self._lock = threading.Lock()  # guards the ledger, the stations and the undated calls
        self._undated: dict[
            tuple[str, str, int], GatheredCall
        ] = {}  # not yet in the ledger, so they are asked for
        self._stations: dict[str, _Remote] = {}
        self._counts = Counter(received=0, malformed=0, duplicates=0, too_old=0)
        self._closed = False
        # At QoS 0, statuses take no room from the calls that the broker collects while we are away.
        topics = {f"{broker.prefix}/+/{payload.CALLS}": 1, f"{broker.prefix}/+/{payload.STATUS}": 0}
        kept_s = SESSION_KEPT_S if state_dir else 0
        callbacks = self._on_connect, self._hear, self._turn
        session = Session(self._ledger.client_id, topics, *callbacks, kept_s, on_disconnect=self._release)
        self.health = Health(broker.url, RETRIED, kind="broker")
        self.health.doubt = _UNHEARD
        self._link = Link(broker, session, self.health)
        self._link.start()

    def status(self) -> BrokerStatus:
        connected, problem, now_s = self._link.connected, self.health.problem, clock.steady_s()
        with self._lock:
            online = {
                name: each for name, each in self._stations.items() if connected and each.is_online(now_s)
            }
            stations = [
                RemoteStation(name, name in online, each.healthy if name in online else None, each.last_call)
                for name, each in sorted(self._stations.items())
            ]
        ok = connected and problem is None
        hearing = ok and any(each.hears for each in online.values())
        if hearing:
            self.health.prove("a station says that it hears")
        else:
            self.health.doubt = _UNHEARD
        return BrokerStatus(self._broker.url, hearing, stations, **self._counts, ok=ok, problem=problem)

    def close(self) -> list[Reception]:
        """Gives its last calls. These and all delivered count as had, so the caller must log them."""
        self._closed = True
        self._link.close()
        with self._lock:
            last = self._take_undated()
            self._ledger.save(self._ledger.snapshot())
        return last

    def _on_connect(self) -> None:
        log.info("gathering from %s", self._broker.url)

    def _hear(self, topic: str, data: bytes, live: bool) -> None:
        try:
            name, leaf = self._broker.station_and_leaf(topic)
            if name in self._own or self._closed:
                return
            if leaf == payload.STATUS:
                self._hear_status(name, data)
                return
            message = payload.unpack(data)
            with self._lock:
                reception = self._hear_call(name, message, live)
        except ValueError as error:
            self._counts["malformed"] += 1
            if self._counts["malformed"] == 1:
                log.warning(
                    "%s: a message was dropped, as %s. More are only counted.", self._broker.url, error
                )
            return
        if reception:
            self._deliver(reception)
        if len(self._undated) >= MOST_UNDATED:
            self._release()

    def _hear_call(self, name: str, message: Json, live: bool) -> Reception | None:
        run, number, now = message["run"], payload.read_number(message.get("number")), _now()
        try:
            copy = GatheredCall.read(name, message, now)
        except ValueError:
            self._ledger.add(name, run, number)  # or it would be asked for without end
            raise
        station = self._station(name)
        station.awaited.discard((run, number))
        if self._ledger.has(*copy.key):
            self._counts["duplicates"] += 1
            return None
        if not live or message.get("may_be_older"):
            self._undated.setdefault(copy.key, copy)
            return None
        self._undated.pop(copy.key, None)
        if (error_s := copy.clock_error_s(now)) and not station.clock_reported:
            station.clock_reported = True
            log.warning(
                "the clock of station %s is %.0f s %s ours, so its calls are given our time: "
                "set both clocks by NTP or GNSS",
                *(name, abs(error_s), "ahead of" if error_s > 0 else "behind"),
            )
        return self._accept(copy, dated(copy, now), now)

    def _release(self) -> None:
        with self._lock:
            receptions = [] if self._closed else self._take_undated()
        for reception in receptions:
            self._deliver(reception)

    def _take_undated(self) -> list[Reception]:
        copies, self._undated, now = list(self._undated.values()), {}, _now()
        accepted = (self._accept(*each, now) for each in estimated(copies, now))
        return list(filter(None, accepted))

    def _accept(self, copy: GatheredCall, reception: Reception, now: Now) -> Reception | None:
        if (station := self._stations.get(copy.station)) and reception.origin.time:
            station.last_call = max(station.last_call or "", iso_time(reception.origin.time))
        self._ledger.add(*copy.key)
        too_old = self._is_too_old(copy, now)
        self._counts["too_old" if too_old else "received"] += 1
        return None if too_old else reception

    def _is_too_old(self, copy: GatheredCall, now: Now) -> bool:
        """From before our first start. After a restart only wall clocks can tell, so both must say so."""
        if copy.age_s <= copy.arrived_s - self._started_s:
            return False
        began_s = self._ledger.began_unix_s
        return self._ledger.is_new or (0 <= now.unix_s - began_s < copy.age_s and copy.stamp_s < began_s)

    def _hear_status(self, name: str, data: bytes) -> None:
        if not data:  # the retained status was deleted: the station is retired
            with self._lock:
                self._stations.pop(name, None)
            return
        message = payload.unpack(data)
        online, healthy, held = message.get("online"), message.get("healthy"), payload.read_held(message)
        if type(online) is not bool or not isinstance(healthy, bool | None):
            raise ValueError("its online or healthy is of the wrong type")
        with self._lock:
            station = self._station(name)
            station.online, station.healthy, station.held = online, healthy, held
            station.hears = _has_hearing_radio(message.get("radios"))

    def _station(self, name: str) -> _Remote:
        if name not in self._stations and len(self._stations) >= MOST_STATIONS:
            del self._stations[min(self._stations, key=lambda other: self._stations[other].heard_s)]
        station = self._stations.setdefault(name, _Remote())
        station.heard_s = clock.steady_s()
        return station

    def _turn(self, now_s: float) -> None:
        if now_s - self._round_s >= ROUND_S and not self._link.unconfirmed:
            self._round_s = now_s
            with self._lock:
                self._ask_for_missed(now_s)
        with self._lock:
            first = next(iter(self._undated.values()), None)
        if first and clock.uptime_s() - first.arrived_s >= AWAIT_AGE_S:
            self._release()
        if now_s - self._saved_s >= SAVE_EVERY_S:
            self._saved_s = now_s
            self._ledger.save(self._snapshot)
            self._snapshot = self._ledger.snapshot()

    def _ask_for_missed(self, now_s: float) -> None:
        """Every station's distress traffic comes before any station's other calls."""
        room = MOST_ASKED_A_ROUND
        in_turn = sorted(self._stations.items(), key=lambda item: item[1].asked_s)
        for lane in payload.LANES:
            for name, station in in_turn:
                if not station.is_online(now_s) or (
                    station.awaited and now_s - station.asked_s < ASK_AGAIN_S
                ):
                    continue
                for run, held in station.held.items():
                    if numbers := set(islice(self._ledger.lacking(name, run, held[lane]), room)):
                        station.awaited, station.asked_s = {(run, number) for number in numbers}, now_s
                        room -= len(numbers)
                        request = payload.pack(name, {"run": run, "numbers": payload.spans_of(numbers)})
                        self._link.send(self._broker.topic(name, payload.RESEND), request)
                        break


def _now() -> Now:
    return Now(clock.uptime_s(), clock.unix_s())


def _has_hearing_radio(radios: object) -> bool:
    """Not by `healthy`, for which two daemons that gather each other would each wait."""
    listed = radios if isinstance(radios, list) else []
    return any(isinstance(radio, dict) and radio.get("state") == "hearing" for radio in listed)
