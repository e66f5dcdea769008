"""The main loop: takes the radios' bursts, decodes them, and hands the calls to the dispatcher."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta

from dscwatch.config.output_urls import open_output
from dscwatch.config.settings import Settings
from dscwatch.daemon.dispatcher import Dispatcher
from dscwatch.daemon.receivers.messages import Orders
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.daemon.service import HeapTrimmer, logging_in_background, notify, on_termination
from dscwatch.daemon.status import Status
from dscwatch.decoder.decoder import Decoder, Outcome
from dscwatch.decoder.recovery_queue import RecoveryQueue
from dscwatch.modem.burst import Burst
from dscwatch.navigation.feeds import Feed
from dscwatch.navigation.inputs import PositionInputs
from dscwatch.network import utc
from dscwatch.network.gatherer import Gatherer
from dscwatch.protocol.reception import Reception
from dscwatch.publish.output import Output
from dscwatch.publish.transports.serial_port import SerialPort
from dscwatch.radio.drivers import open_radio
from dscwatch.radio.radio import Radio, RadioSettings

TICK_S, RECOVERY_POLL_S = 0.2, 0.01
START_PATIENCE_S = 60.0
NOTIFY_EVERY_S = 1.0
LAST_CALLS_S = 1.5  # at the end, for what is still queued to go out

log = logging.getLogger(__name__)


class Daemon:
    """Every timer runs on `time.monotonic`. The wall clock only stamps calls."""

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
            (Orders(radio, station, opener) for radio in settings.radios), settings.state_dir
        )
        self._recoveries = RecoveryQueue(Decoder(strict=settings.strict), self._blame_decoder)
        self._outputs = [*filter(None, [display]), *map(open_output, settings.outputs)]
        self._started_s = time.monotonic()
        self._tick_due_s = self._notify_due_s = 0.0
        self._stopping, self._heap = False, HeapTrimmer()
        self._brokers_heard: set[str] = set()

    def run(self, write_log: Callable[[str], None], until_s: float = float("inf")) -> bool:
        """Until a signal, the end of input, or `until_s` by `time.monotonic`. False if a source broke."""
        with logging_in_background(write_log), on_termination(self._stop), ExitStack() as closing:
            self._open(closing)
            while not (self._stopping or self._ended or time.monotonic() > until_s):
                self._decode(
                    0 if self._gatherer.busy else RECOVERY_POLL_S if self._recoveries.busy else TICK_S
                )
                self._take_gathered(self._gatherer.collect(time.monotonic()))
                if time.monotonic() >= self._tick_due_s:
                    self._tick()
            self._decode(0)
            while self._recoveries.busy:
                time.sleep(RECOVERY_POLL_S)
                self._pass_on(self._recoveries.collect(time.monotonic()))
            self._dispatcher.voice.tick(self._radios)
        return not (self._ended and any(status.problem for status in self._radios.statuses))

    @property
    def _ended(self) -> bool:
        return self._radios.ended and not self._settings.gather

    def _open(self, closing: ExitStack) -> None:
        settings = self._settings
        closing.callback(self._close_outputs)
        for output in self._outputs:
            if output.notice:
                log.info("%s", output.notice)
        self._dispatcher = dispatcher = Dispatcher(settings, self._outputs, demo=self._simulated)
        closing.callback(dispatcher.close)
        ports = [each.transport for each in self._outputs if isinstance(each.transport, SerialPort)]
        self._position_inputs = PositionInputs(
            settings.position.sources, ports, dispatcher.hear_nmea, dispatcher.hear_ais, self._ais
        )
        closing.callback(self._position_inputs.close)
        mmsi = settings.station.mmsi if settings.station else None
        self._status = Status(dispatcher, self._outputs, self._radios, mmsi, demo=self._simulated)
        closing.callback(self._radios.close)
        self._decode(0)  # starts the radios, which matter more than the console
        self._gatherer = Gatherer(settings.gather, settings.state_dir, settings.outputs)
        closing.callback(lambda: self._take_gathered(self._gatherer.close()))
        if settings.web:
            from dscwatch.console.server import Console

            console = Console(self._status, settings.web)
            closing.callback(console.close)
            dispatcher.on_call = console.announce
            if console.problem is None:
                log.info("the console is at %s", console.url)
        closing.callback(notify, "STOPPING=1")

    def _stop(self) -> None:
        self._stopping = True

    def _tick(self) -> None:
        now_s, statuses = time.monotonic(), self._radios.statuses
        self._tick_due_s = now_s + TICK_S / 2
        self._heap.tick(now_s)
        # A radio that is only slow to start, as on a Pi at boot, is reported but does not sound yet.
        patient = now_s - self._started_s < START_PATIENCE_S
        failing = (status for status in statuses if not patient or status.restarts or status.report)
        deaf = {status.name: status.problem for status in failing if status.problem}
        brokers = self._gatherer.statuses()
        for broker in brokers:
            if broker["hearing"]:
                self._brokers_heard.add(broker["url"])
            unheard = not broker["hearing"] and (not patient or broker["url"] in self._brokers_heard)
            if problem := broker["problem"] or (unheard and "no station is online and hearing"):
                deaf[broker["url"]] = problem
        self._dispatcher.tick(deaf)
        self._dispatcher.voice.tick(self._radios)
        self._status.update(self._position_inputs.statuses(), brokers, self._recoveries.shed)
        if now_s >= self._notify_due_s:
            self._notify_due_s = now_s + NOTIFY_EVERY_S
            links = (f"{each['url']}: {'connected' if each['ok'] else 'down'}" for each in brokers)
            summary = "; ".join([*(f"{status.name}: {status.state}" for status in statuses), *links])
            notify("READY=1", "WATCHDOG=1", f"STATUS={summary}")
            whole = self._status.status()
            self._dispatcher.outputs.tell(lambda output: output.beat(whole, now_s))
            self._dispatcher.wakers.vouch(healthy=whole["healthy"])

    def _decode(self, wait_s: float) -> None:
        for burst in self._radios.collect(wait_s):
            self._pass_on(self._recoveries.admit(self._stamped(burst), time.monotonic()))
        self._pass_on(self._recoveries.collect(time.monotonic()))

    def _stamped(self, burst: Burst) -> Burst:
        heard_s = burst.origin.offset_s
        stamp = utc.now() - timedelta(seconds=max(0.0, time.monotonic() - heard_s))
        origin = replace(burst.origin, offset_s=max(0.0, heard_s - self._started_s), time=stamp)
        return replace(burst, origin=origin)

    def _pass_on(self, decoded: Iterator[tuple[Burst, Outcome]]) -> None:
        try:
            for burst, outcome in decoded:
                self._status.count(outcome)
                if isinstance(outcome, Reception):
                    self._dispatcher.take(outcome, burst.signal)
                self._radios.supervisors[outcome.origin.source].note(outcome, time.monotonic())
        except Exception:  # one strange call must not end the watch
            self._blame_decoder("a call could not be handled")

    def _blame_decoder(self, what: str) -> None:
        """Only while an exception is being handled."""
        log.exception(what)
        self._status.note_fault(what)

    def _take_gathered(self, copies: Iterator[Reception]) -> None:
        for copy in copies:
            try:
                if self._dispatcher.take_gathered(copy):
                    self._status.count_gathered(copy)
            except Exception:
                self._blame_decoder("a gathered call could not be handled")

    def _close_outputs(self) -> None:
        deadline_s = time.monotonic() + LAST_CALLS_S
        for output in self._outputs:
            while output.status().queued and output.status().ok and time.monotonic() < deadline_s:
                time.sleep(0.02)
            output.close(drain=self._ended)  # when recordings end, nobody is in a hurry
