"""The decoder process: takes the radios' bursts, decodes them and publishes the calls."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from dscwatch.config.settings import Settings
from dscwatch.daemon.messages import Orders
from dscwatch.daemon.radios import Radios
from dscwatch.daemon.service import logging_in_background, notify, on_termination
from dscwatch.daemon.triage import Triage
from dscwatch.decoder.decoder import Decoder, Outcome
from dscwatch.modem.burst import Burst
from dscwatch.protocol.reception import Reception
from dscwatch.publish.outputs import Output, open_output, speaks_nmea
from dscwatch.radio.drivers import open_radio
from dscwatch.radio.radio import Radio, RadioSettings

TICK_S = 0.2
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
    ) -> None:
        self._station = None if settings.monitor else settings.station
        self._radios = Radios(Orders(radio, self._station, opener) for radio in settings.radios)
        self._triage = Triage(Decoder(strict=settings.strict))
        self._outputs = [*filter(None, [display]), *map(open_output, settings.outputs)]
        self._nmea_urls = set(filter(speaks_nmea, settings.outputs))
        self._started_s = time.monotonic()
        self._stopping = False

    def run(self, write_log: Callable[[str], None], until_s: float = float("inf")) -> bool:
        """Until a signal, the end of input, or `until_s` by `time.monotonic`. False if a source broke."""
        with logging_in_background(write_log), on_termination(self._stop), ExitStack() as closing:
            closing.callback(self._close_outputs)
            closing.callback(self._radios.close)
            closing.callback(notify, "STOPPING=1")
            self._announce()
            notify_due_s = 0.0
            while not (self._stopping or self._radios.ended or time.monotonic() > until_s):
                self._turn(0 if self._triage.busy else TICK_S)
                if time.monotonic() >= notify_due_s:
                    notify("READY=1", "WATCHDOG=1", f"STATUS={self._summary()}")
                    notify_due_s = time.monotonic() + NOTIFY_EVERY_S
            self._turn(0)
            while self._triage.busy:
                self._pass_on(self._triage.work(time.monotonic()))
        return not (self._radios.ended and any(status.problem for status in self._radios.statuses))

    def _stop(self) -> None:
        self._stopping = True

    def _announce(self) -> None:
        for output in self._outputs:
            if output.notice:
                log.info("%s", output.notice)
        if self._station and self._nmea_urls:
            log.info("NMEA outputs carry distress traffic and calls for %s only", self._station.mmsi)

    def _summary(self) -> str:
        return "; ".join(f"{status.name}: {status.state}" for status in self._radios.statuses)

    def _turn(self, wait_s: float) -> None:
        for burst in self._radios.collect(wait_s):
            self._pass_on(self._triage.admit(self._stamped(burst), time.monotonic()))
        self._pass_on(self._triage.work(time.monotonic()))

    def _stamped(self, burst: Burst) -> Burst:
        heard_s = burst.origin.offset_s
        stamp = datetime.now(UTC) - timedelta(seconds=max(0.0, time.monotonic() - heard_s))
        return replace(
            burst, origin=replace(burst.origin, offset_s=max(0.0, heard_s - self._started_s), time=stamp)
        )

    def _pass_on(self, outcomes: Iterator[Outcome]) -> None:
        try:
            for outcome in outcomes:
                if isinstance(outcome, Reception):
                    self._publish(outcome)
                    self._radios.supervisors[outcome.origin.source].calibration.note(outcome)
        except Exception:  # one strange call must not end the watch
            log.exception("a call could not be handled")

    def _publish(self, reception: Reception) -> None:
        """EN 300 338-1 §8.1 j keeps others' calls from NMEA outputs, but never distress traffic."""
        call = reception.call
        ours = call.is_distress or self._station is None or self._station.is_called_by(call, None)
        for output in self._outputs:
            if ours or output.url not in self._nmea_urls:
                output.publish(reception, time.monotonic())

    def _close_outputs(self) -> None:
        deadline_s = time.monotonic() + LAST_CALLS_S
        for output in self._outputs:
            # Recordings end by themselves, and then nobody is in a hurry.
            while output.status().queued and output.status().ok and time.monotonic() < deadline_s:
                time.sleep(0.02)
            output.close(drain=self._radios.ended)
