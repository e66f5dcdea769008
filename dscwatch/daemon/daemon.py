"""The main loop: takes the radios' bursts, decodes them, and hands the calls to the station."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

from dscwatch.config.settings import Settings
from dscwatch.console.server import Console
from dscwatch.daemon.clock_file import ClockFile
from dscwatch.daemon.controls import Controls
from dscwatch.daemon.health_file import HealthFile
from dscwatch.daemon.receivers.messages import BurstHeard, ReceiverSetup
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.daemon.receivers.supervisor import RadioState
from dscwatch.daemon.service import HeapTrimmer, logging_in_background, notify, on_termination
from dscwatch.daemon.sinks import SINKS, Sinks
from dscwatch.daemon.station import Station
from dscwatch.daemon.status import StatusBoard
from dscwatch.decoder.decoder import Decoder, Outcome
from dscwatch.decoder.recovery_queue import RecoveryQueue
from dscwatch.modem.burst import Burst
from dscwatch.navigation.feeds import Feed
from dscwatch.navigation.inputs import PositionInputs
from dscwatch.network.gatherer import Gatherer
from dscwatch.protocol.reception import Reception
from dscwatch.publish.output import Output, QueuedOutput
from dscwatch.publish.transports.serial_port import SerialPort
from dscwatch.radio.drivers import open_radio
from dscwatch.radio.radio import Radio, RadioSettings
from dscwatch.runtime import clock
from dscwatch.snapshot.status import BrokerStatus
from dscwatch.wake.alarm_test import AlarmTest
from dscwatch.wake.sounder import Sounder, mute

TICK_S, RECOVERY_POLL_S = 0.2, 0.01
START_PATIENCE_S = 90.0  # a minute for a source, and the time that a Pi takes to load Python
NOTIFY_EVERY_S = 1.0

log = logging.getLogger(__name__)


class Daemon:
    """Every timer runs on the steady clock. The wall clock only stamps calls."""

    def __init__(
        self,
        settings: Settings,
        display: Output | None,
        opener: Callable[[RadioSettings], Radio] = open_radio,
        ais: Feed | None = None,
    ) -> None:
        """A simulation gives its own `opener`, and perhaps `ais`."""
        self._ais = ais
        self._settings, self._simulated = settings, opener is not open_radio
        station = None if settings.monitor else settings.station
        self._radios = Radios(
            (ReceiverSetup(radio, station, opener) for radio in settings.radios), settings.state_dir
        )
        self._recoveries = RecoveryQueue(Decoder(strict=settings.strict), self._blame_decoder)
        self._sinks = Sinks(filter(None, [display]))
        self._started_s = clock.steady_s()
        self._tick_due_s = self._notify_due_s = 0.0
        self._stopping, self._heap = False, HeapTrimmer()
        self._have_heard: set[str] = set()

    def run(self, write_log: Callable[[str], None], until_s: float = float("inf")) -> bool:
        """Until a signal, the end of input, or `until_s` by the steady clock. False if a source broke."""
        with logging_in_background(write_log), on_termination(self._stop), ExitStack() as closing:
            self._open(closing)
            while not (self._stopping or self._ended or clock.steady_s() > until_s):
                self._decode(
                    0 if self._gatherer.busy else RECOVERY_POLL_S if self._recoveries.busy else TICK_S
                )
                self._take_gathered(self._gatherer.collect(clock.steady_s()))
                if clock.steady_s() >= self._tick_due_s and not self._stopping:
                    self._tick()
            self._admit(self._radios.close())
            while self._recoveries.busy:
                time.sleep(RECOVERY_POLL_S)
                self._pass_on(self._recoveries.collect(clock.steady_s()))
            self._station.voice.tick(self._radios, self._station.standing.events)
        return not (self._ended and any(status.problem for status in self._radios.statuses))

    @property
    def _ended(self) -> bool:
        return self._radios.ended and not self._settings.gather

    def _open(self, closing: ExitStack) -> None:
        settings, radios, sinks, test = self._settings, self._radios, self._sinks, AlarmTest()
        mmsi = settings.station.mmsi if settings.station else None
        self._clock_file, self._health_file = (
            ClockFile(settings.state_dir),
            HealthFile(settings, settings.state_dir),
        )
        closing.callback(self._clock_file.close)
        closing.callback(lambda: sinks.close(drain=self._ended))  # when recordings end, nobody is in a hurry
        self._station = station = Station(settings, "Demo, not real. " * self._simulated)
        closing.callback(station.close)
        self._status = StatusBoard(station, radios, sinks, test, mmsi, demo=self._simulated)
        controls = Controls(station, radios, sinks, test, self._status.status)
        sinks.add(sink for make in SINKS for sink in make(settings, controls))
        self._health_file.restore(self._status.parts)
        station.start(sinks.update)
        closing.callback(radios.close)
        self._decode(0)  # starts the radios, which matter more than the console
        sinks.start(settings.state_dir)
        outputs = sinks.of(QueuedOutput)
        if mmsi and not settings.monitor and any(each.speaks_nmea for each in outputs):
            log.info("NMEA outputs carry distress traffic and calls for %s only", mmsi)
        ports = [each.transport for each in outputs if isinstance(each.transport, SerialPort)]
        self._inputs = PositionInputs(
            settings.position.sources, ports, station.hear_nmea, station.hear_ais, self._ais
        )
        closing.callback(self._inputs.close)
        self._gatherer = Gatherer(settings.gather, settings.state_dir, settings.outputs)
        closing.callback(lambda: self._take_gathered(self._gatherer.close()))
        self._status.inputs, self._status.brokers = self._inputs.healths, self._gatherer.healths
        self._health_file.restore([*self._inputs.healths, *self._gatherer.healths])
        closing.callback(lambda: self._health_file.close(self._status.parts))
        for console in sinks.of(Console):  # first, or a page would take the stop for the end of its alarms
            closing.callback(console.close)
        closing.callback(notify, "STOPPING=1")

    def _stop(self) -> None:
        self._stopping = True

    def _tick(self) -> None:
        now_s, statuses = clock.steady_s(), self._radios.statuses
        self._tick_due_s = now_s + TICK_S / 2
        self._heap.tick(now_s)
        brokers = self._gatherer.statuses()
        self._station.tick(self._deaf(brokers), mute(self._sinks.of(Sounder)))
        self._station.voice.tick(self._radios, self._station.standing.events)
        self._status.update(brokers, self._recoveries.shed)
        if now_s >= self._notify_due_s:
            self._notify_due_s = now_s + NOTIFY_EVERY_S
            links = (f"{each.url}: {'connected' if each.ok else 'down'}" for each in brokers)
            summary = "; ".join([*(f"{status.name}: {status.state}" for status in statuses), *links])
            notify("READY=1", "WATCHDOG=1", f"STATUS={summary}")
            self._station.report(self._status.status())
            self._health_file.keep(self._status.parts)
            self._clock_file.keep()

    def _deaf(self, brokers: list[BrokerStatus]) -> dict[str, str]:
        """At a boot a dongle or the network may come late. The status says so, but nobody is woken yet."""
        radios = self._radios.statuses
        self._have_heard |= {
            each.name for each in radios if each.state in (RadioState.HEARING, RadioState.ENDED)
        }
        self._have_heard |= {each.url for each in brokers if each.hearing}
        problems = {each.name: each.problem for each in radios if each.problem} | {
            each.url: each.problem or "no station is online and hearing"
            for each in brokers
            if not each.hearing
        }
        patient = clock.steady_s() - self._started_s < START_PATIENCE_S
        return {
            name: problem for name, problem in problems.items() if not patient or name in self._have_heard
        }

    def _decode(self, wait_s: float) -> None:
        self._admit(self._radios.collect(wait_s))

    def _admit(self, bursts: Iterable[BurstHeard]) -> None:
        for heard in bursts:
            self._pass_on(self._recoveries.admit(self._stamped(heard), clock.steady_s()))
        self._pass_on(self._recoveries.collect(clock.steady_s()))

    def _stamped(self, heard: BurstHeard) -> Burst:
        """All radios count `offset_s` from the daemon's start, however often their receivers start again."""
        burst, heard_s = heard.burst, heard.zero_s + heard.burst.origin.offset_s
        stamp = clock.utc_now() - timedelta(seconds=max(0.0, clock.steady_s() - heard_s))
        origin = replace(burst.origin, offset_s=max(0.0, heard_s - self._started_s), time=stamp)
        return replace(burst, origin=origin)

    def _pass_on(self, decoded: Iterator[tuple[Burst, Outcome]]) -> None:
        try:
            for burst, outcome in decoded:
                self._status.count(outcome)
                if isinstance(outcome, Reception):
                    self._station.hear(outcome, burst.signal)
                self._radios.supervisors[outcome.origin.source].note(outcome, clock.steady_s())
        except Exception:  # one strange call must not end the watch
            self._blame_decoder("a call could not be handled")

    def _blame_decoder(self, what: str) -> None:
        """Only while an exception is being handled."""
        self._status.decoder.fail(what, traceback=True)

    def _take_gathered(self, copies: Iterator[Reception]) -> None:
        for copy in copies:
            try:
                if self._station.hear_gathered(copy):
                    self._status.count_gathered(copy)
            except Exception:
                self._blame_decoder("a gathered call could not be handled")
