"""What the console and the button may ask of the daemon."""

from collections.abc import Callable

from dscwatch.daemon.plotter_test import try_plotters
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.daemon.sinks import Sinks
from dscwatch.daemon.station import Station
from dscwatch.publish.output import QueuedOutput
from dscwatch.snapshot.status import Status
from dscwatch.wake.alarm_test import AlarmTest
from dscwatch.wake.waker import Waker
from dscwatch.watch.alarm import Tone


class Controls:
    """A Bridge."""

    def __init__(
        self, station: Station, radios: Radios, sinks: Sinks, test: AlarmTest, status: Callable[[], Status]
    ) -> None:
        self._station, self._sinks, self._test = station, sinks, test
        self.status, self.events, self.calls, self.clip = (
            status,
            station.events,
            station.calls,
            station.voice.clip,
        )
        self.silence, self.close_event = station.silence, station.close_event
        self.enter_position, self.accept_floor = station.enter_position, radios.accept_floor
        self.restore_floor = radios.restore_floor

    def test_alarm(self, *, plotter: bool) -> str | None:
        station = self._station
        if any(alarm.tone is not Tone.NOTICE for alarm in station.alarms()):
            return "a real alarm is sounding: attend to it, and silence it first"
        if (test := self._test.status()) and test.running:
            return "a test is running: wait for it to end"
        plotters = [each for each in self._sinks.of(QueuedOutput) if each.speaks_nmea]
        tests = {waker.name: waker.test() for waker in self._sinks.of(Waker)}
        self._test.begin(
            tests | (try_plotters(plotters, station.now(), station.own_point) if plotter else {})
        )
        return None
