"""Gathers the status from the station, its sinks and its radios."""

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

from dscwatch.daemon.parts import part_health, woken
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.daemon.receivers.supervisor import RadioState, Supervisor
from dscwatch.daemon.sinks import Sinks
from dscwatch.daemon.station import Station
from dscwatch.decoder.decoder import Outcome
from dscwatch.protocol.reception import Integrity, Reception, iso_time
from dscwatch.publish.output import Output
from dscwatch.radio.gain.choice import GainReason
from dscwatch.runtime.clock import steady_s, utc_now
from dscwatch.runtime.health import Health
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.status import (
    BrokerStatus,
    ChannelStatus,
    InputStatus,
    InterferenceStatus,
    PartStatus,
    RadioStatus,
    Status,
    WakerStatus,
)
from dscwatch.wake.alarm_test import AlarmTest
from dscwatch.wake.waker import Waker

STALLED_S = 10.0  # without a turn of the main loop
FAULT_SHOWN_S = 600.0
MOST_NAMED = 5
TOO_SLOW_TO_RECOVER = "This computer is too slow to recover every weak call: stop other programs"
_INTERNAL = "An internal error: {problem}. Please report it, with the daemon's messages"


class StatusBoard:
    """The main loop writes it, and any thread may read it."""

    def __init__(
        self, station: Station, radios: Radios, sinks: Sinks, test: AlarmTest, mmsi: str | None, *, demo: bool
    ) -> None:
        self._station, self._radios, self._sinks, self._test = station, radios, sinks, test
        self._version, self._mmsi, self._demo = version("dscwatch"), mmsi, demo
        self._started_s = steady_s()
        self._calls = Counter(dict.fromkeys((integrity.value for integrity in Integrity), 0))
        self._rejections: Counter[str] = Counter()
        self._heard: dict[tuple[str, str], tuple[int, str]] = {}
        self.decoder = Health("the decoder", _INTERNAL, FAULT_SHOWN_S)
        self._recovery, self._shed = Health("recovery", lasts_s=FAULT_SHOWN_S), 0
        self.inputs: Sequence[Health] = ()
        self.brokers: Sequence[Health] = ()
        self.update([], 0)

    def count(self, outcome: Outcome) -> None:
        if not isinstance(outcome, Reception):
            self._rejections[outcome.reason.value] += 1
            return
        origin = outcome.origin
        self._calls[outcome.integrity.value] += 1
        calls, _ = self._heard.get((origin.source, origin.where), (0, ""))
        self._heard[origin.source, origin.where] = calls + 1, iso_time(origin.time or utc_now())

    def count_gathered(self, reception: Reception) -> None:
        self._calls[reception.integrity.value] += 1

    def update(self, brokers: list[BrokerStatus], recovery_shed: int) -> None:
        if recovery_shed > self._shed:
            self._recovery.fail(TOO_SLOW_TO_RECOVER, quietly=True)
        self._updated_s, self._brokers, self._shed = steady_s(), brokers, recovery_shed
        self._radio_statuses = list(map(self._radio, self._radios.supervisors.values()))

    @property
    def parts(self) -> list[Health]:
        radios = (each.part for each in self._radios.supervisors.values())
        sinks = (each.health for each in self._sinks.of(Sink) if each.health.kind)
        return [*radios, *self.brokers, *self.inputs, self._station.logbook.health, *sinks]

    def status(self) -> Status:
        station, radios, brokers = self._station, self._radio_statuses, self._brokers
        at, alarms, log_problem = station.now(), station.alarms(), station.logbook.problem
        hearing = [
            each.state == RadioState.HEARING
            for each in radios
            if each.problem or each.state != RadioState.ENDED
        ]
        hearing += [broker.hearing for broker in brokers]
        stalled = steady_s() - self._updated_s > STALLED_S
        warnings = [
            "The decoder has stalled, and no calls are being heard" if stalled else None,
            self._recovery.warning,
            self.decoder.warning,
            *(f"Radio {each.name}: {each.warning}" for each in radios if each.warning),
            *(f"Radio {name}: {each.doubt}" for name, each in self._radios.supervisors.items() if each.doubt),
            *station.warnings(),
            *self._sinks.warnings(),
            *map(_stations_amiss, brokers),
        ]
        inputs = [(each.name, each.problem) for each in self.inputs]
        wakers = [(each.name, each.health.problem) for each in self._sinks.of(Waker)]
        parts = [part_health(each, at.time.timestamp()) for each in self.parts]
        fault = "the decoder has stalled" if stalled else self.decoder.problem
        return Status(
            version=self._version,
            demo=self._demo,
            mmsi=self._mmsi,
            time=iso_time(at.time),
            uptime_s=round(steady_s() - self._started_s),
            healthy=set(hearing) == {True}
            and not (stalled or self.decoder.problem or station.logbook.failing),
            woken=woken(parts, fault or (None if hearing else "no radio is listening")),
            parts=parts,
            alarms=[each for each in alarms if each.sounding],
            indications=[each for each in alarms if each.is_indication],
            warnings=list(filter(None, warnings)),
            own_position=station.position.status(at.uptime_s),
            ais=station.traffic.status(at.uptime_s),
            log=PartStatus(ok=not log_problem, problem=log_problem),
            outputs=[output.status() for output in self._sinks.of(Output)],
            waking=[WakerStatus(name, ok=not problem, problem=problem) for name, problem in wakers],
            test=self._test.status(),
            voice=station.voice.status(),
            radios=radios,
            position_inputs=[InputStatus(url, ok=not problem, problem=problem) for url, problem in inputs],
            gather=brokers,
            calls=dict(self._calls),
            rejections=dict(self._rejections),
            recovery_shed=self._shed,
        )

    def _radio(self, supervisor: Supervisor) -> RadioStatus:
        status, health, calibration = supervisor.status, supervisor.health, supervisor.calibration
        report = status.report
        return RadioStatus(
            name=status.name,
            state=status.state.value,
            problem=status.problem,
            warning=supervisor.warning,
            can_accept_floor=health.floor_has_moved,
            can_restore_floor=bool(health.earlier_db),
            last_signal_s=health.last_signal_s and round(self._updated_s - health.last_signal_s),
            overruns=status.overruns,
            too_slow=report is not None and report.too_slow,
            true_rate_hz=supervisor.true_rate_hz,
            restarts=status.restarts,
            clipping=status.clipping,
            automatic_gain=report is not None
            and any(each.why is not GainReason.GIVEN for each in report.gains),
            dead_input=report is not None and report.dead,
            scanning=report is not None and report.scanning,
            ppm=calibration.correction.ppm,
            ppm_basis=calibration.basis.value,
            ppm_reason=calibration.reason,
            suggested_ppm=calibration.suggested_ppm,
            channels=[self._channel(supervisor, name) for name in status.channels],
        )

    def _channel(self, supervisor: Supervisor, name: str) -> ChannelStatus:
        status, report = supervisor.status, supervisor.status.report
        spectrum = status.spectra.get(name) if report else None
        gain = next((each for each in report.gains if name in each.channels), None) if report else None
        calls, last_call = self._heard.get((status.name, name), (0, None))
        return ChannelStatus(
            name=name,
            frequency_hz=status.channels[name],
            noise_dbfs=spectrum.noise_dbfs if spectrum else None,
            spectrum_dbfs=list(spectrum.spectrum_dbfs) if spectrum else [],
            span_hz=round(spectrum.span_hz) if spectrum else None,
            interference=[
                InterferenceStatus(each.kind.name.lower(), each.lift_db, each.kind.words, each.kind.causes)
                for each in (spectrum.interference if spectrum else ())
            ],
            gain_db=gain.gain_db if gain else None,
            gain_reason=gain.why.words if gain else None,
            stopped=report is not None and str(report.stopped_on) == name,
            last_call=last_call,
            calls=calls,
        )


def _stations_amiss(broker: BrokerStatus) -> str | None:
    if not broker.ok:
        return None
    if not broker.stations:
        return f"No station has been heard from at {broker.url}"
    names = [each.name for each in broker.stations if not each.online or each.healthy is False]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return f"Stations offline or not hearing: {', '.join(names[:MOST_NAMED])}{more}" if names else None
