"""The daemon's state, as the console shows it (docs/reference/http-api.md)."""

import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version

from dscwatch.console.bridge import Json
from dscwatch.daemon.dispatcher import Dispatcher
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.daemon.receivers.supervisor import State, Supervisor
from dscwatch.decoder.decoder import Outcome
from dscwatch.modem.frontend.interference import Interference
from dscwatch.network import utc
from dscwatch.protocol.reception import Integrity, Reception, iso_time
from dscwatch.publish.output import Output
from dscwatch.radio.gain.choice import Why

STALLED_S = 10.0  # without a turn of the main loop
FAULT_SHOWN_S = 600.0
MOST_NAMED = 5
TOO_SLOW_TO_RECOVER = "This computer is too slow to recover every weak call: stop other programs"


class Status:
    """The main loop writes it, and the console reads it and the dispatcher, as one bridge."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        outputs: Sequence[Output],
        radios: Radios,
        mmsi: str | None,
        *,
        demo: bool,
    ) -> None:
        self._dispatcher, self._outputs, self._radios = dispatcher, outputs, radios
        self._fixed = {"version": version("dscwatch"), "demo": demo, "mmsi": mmsi}
        self._started_s = self._updated_s = time.monotonic()
        self._calls = Counter(dict.fromkeys((integrity.value for integrity in Integrity), 0))
        self._rejections: Counter[str] = Counter()
        self._heard: dict[tuple[str, str], tuple[int, str]] = {}
        self._latest: Json = {}
        self._fault: tuple[str, float] | None = None
        self._shed_s = float("-inf")
        self.update([], [], 0)
        self.events, self.calls, self.silence = dispatcher.events, dispatcher.calls, dispatcher.silence
        self.close_event, self.enter_position = dispatcher.close_event, dispatcher.enter_position
        self.accept_floor, self.test_alarm = radios.accept_floor, dispatcher.test_alarm
        self.clip = dispatcher.voice.clip

    def note_fault(self, what: str) -> None:
        self._fault = what, time.monotonic()

    def count(self, outcome: Outcome) -> None:
        if not isinstance(outcome, Reception):
            self._rejections[outcome.reason.value] += 1
            return
        origin = outcome.origin
        self._calls[outcome.integrity.value] += 1
        calls, _ = self._heard.get((origin.source, origin.where), (0, ""))
        self._heard[origin.source, origin.where] = calls + 1, iso_time(origin.time or utc.now())

    def count_gathered(self, reception: Reception) -> None:
        self._calls[reception.integrity.value] += 1

    def update(self, position_inputs: list[Json], brokers: list[Json], recovery_shed: int) -> None:
        self._updated_s = time.monotonic()
        if recovery_shed > self._latest.get("recovery_shed", 0):
            self._shed_s = self._updated_s
        self._latest = {
            "radios": [self._radio(supervisor) for supervisor in self._radios.supervisors.values()],
            "position_inputs": position_inputs,
            "gather": brokers,
            "calls": dict(self._calls),
            "rejections": dict(self._rejections),
            "recovery_shed": recovery_shed,
        }

    def status(self) -> Json:
        dispatcher, latest, now_s = self._dispatcher, self._latest, time.monotonic()
        states = [
            radio["state"] for radio in latest["radios"] if radio["problem"] or radio["state"] != State.ENDED
        ]
        states += [State.HEARING if broker["hearing"] else State.DEAF for broker in latest["gather"]]
        stalled = now_s - self._updated_s > STALLED_S
        fault = self._fault[0] if self._fault and now_s - self._fault[1] < FAULT_SHOWN_S else None
        warnings = [
            "The decoder has stalled, and no calls are being heard" if stalled else None,
            TOO_SLOW_TO_RECOVER if now_s - self._shed_s < FAULT_SHOWN_S else None,
            fault and f"An internal error: {fault}. Please report it, with the daemon's messages",
            *(f"Radio {each['name']}: {each['warning']}" for each in latest["radios"] if each["warning"]),
            *(f"Radio {name}: {each.doubt}" for name, each in self._radios.supervisors.items() if each.doubt),
            dispatcher.logbook.problem,
            *dispatcher.problems(),
            *(f"{name.capitalize()}: {problem}" for name, problem in dispatcher.wakers.problems().items()),
            *map(_stations_amiss, latest["gather"]),
        ]
        return {
            **self._fixed,
            "time": iso_time(utc.now()),
            "uptime_s": round(now_s - self._started_s),
            "healthy": not (stalled or fault or dispatcher.logbook.failing)
            and set(states) == {State.HEARING},
            "alarms": dispatcher.alarms(),
            "indications": dispatcher.indications(),
            "warnings": list(filter(None, warnings)),
            "own_position": dispatcher.position.record(now_s),
            "ais": dispatcher.ais_status(),
            "log": {"ok": dispatcher.logbook.problem is None, "problem": dispatcher.logbook.problem},
            "outputs": [asdict(output.status()) for output in self._outputs],
            "waking": dispatcher.wakers.statuses(),
            "test": dispatcher.wakers.last_test(),
            "voice": dispatcher.voice.status(),
            **latest,
        }

    def _radio(self, supervisor: Supervisor) -> Json:
        status, report, health = supervisor.status, supervisor.status.report, supervisor.health
        channels = []
        for name, frequency_hz in status.channels.items():
            spectrum = status.spectra.get(name) if report else None
            gain = next((each for each in report.gains if name in each.channels), None) if report else None
            calls, last_call = self._heard.get((status.name, name), (0, None))
            channels.append(
                {
                    "name": name,
                    "frequency_hz": frequency_hz,
                    "noise_dbfs": spectrum.noise_dbfs if spectrum else None,
                    "spectrum_dbfs": list(spectrum.spectrum_dbfs) if spectrum else [],
                    "span_hz": round(spectrum.span_hz) if spectrum else None,
                    "interference": list(map(_interference, spectrum.interference)) if spectrum else [],
                    "gain_db": gain.gain_db if gain else None,
                    "gain_reason": gain.why.value if gain else None,
                    "stopped": report is not None and str(report.stopped_on) == name,
                    "last_call": last_call,
                    "calls": calls,
                }
            )
        return {
            "name": status.name,
            "state": status.state.value,
            "problem": status.problem,
            "warning": supervisor.warning,
            "can_accept_floor": health.floor_has_moved,
            "last_signal_s": health.last_signal_s and round(self._updated_s - health.last_signal_s),
            "overruns": status.overruns,
            "too_slow": report is not None and report.too_slow,
            "true_rate_hz": supervisor.true_rate_hz,
            "restarts": status.restarts,
            "clipping": status.clipping,
            "automatic_gain": report is not None and any(each.why is not Why.GIVEN for each in report.gains),
            "dead_input": report is not None and report.dead,
            "scanning": report is not None and report.scanning,
            "ppm": supervisor.calibration.correction.ppm,
            "ppm_basis": supervisor.calibration.basis.value,
            "ppm_reason": supervisor.calibration.reason,
            "suggested_ppm": supervisor.calibration.suggested_ppm,
            "channels": channels,
        }


def _interference(found: Interference) -> Json:
    kind = found.kind
    return {"kind": kind.name.lower(), "lift_db": found.lift_db, "text": kind.words, "causes": kind.causes}


def _stations_amiss(broker: Json) -> str | None:
    if not broker["ok"]:
        return None
    if not broker["stations"]:
        return f"No station has been heard from at {broker['url']}"
    names = [each["name"] for each in broker["stations"] if not each["online"] or each["healthy"] is False]
    more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
    return f"Stations offline or not hearing: {', '.join(names[:MOST_NAMED])}{more}" if names else None
