"""Keeps one radio hearing: notices when it is not, says so, and starts it again, for ever."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from dscwatch.daemon.receivers.learned import Learned
from dscwatch.daemon.receivers.messages import (
    BurstHeard,
    Ended,
    Failed,
    Listen,
    Loaded,
    ReceiverMessage,
    ReceiverSetup,
    Report,
    Tuned,
)
from dscwatch.daemon.receivers.process import ReceiverProcess
from dscwatch.decoder.decoder import Outcome
from dscwatch.decoder.sample_clock import SampleClock
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.radio.calibration import Calibration, may_tune_itself
from dscwatch.radio.call_losses import CallLosses
from dscwatch.radio.gain.choice import GainChoice, GainReason
from dscwatch.radio.signal_health import SignalHealth, loss_words
from dscwatch.runtime.health import Health
from dscwatch.runtime.retry import backoff_s
from dscwatch.voice.channels import IqSpan, VoiceChannel

SILENCE_S = 3.5  # with the reports' and the loop's own periods, under 5 s
SLOW_SILENCE_S = 15.0  # one that is behind may be busy with a call, which a restart would lose
SLOW_START_S = 4.5  # is reported, but a Pi or a far KiwiSDR may need longer
LONGEST_LOAD_S = 300.0  # for Python to load the receiver, which no driver can hang
LONGEST_START_S = 75.0  # from then to its first samples; each start that needs longer doubles it
MOST_START_S = 300.0
NO_SAMPLES_YET = "it has given no samples yet"
FIRST_RETRY_S, LONGEST_RETRY_S = 0.5, 8.0
STEADY_S = 60.0  # of hearing, after which retries start quick again
STALL_S = 2.0  # between ticks: the daemon itself was suspended, or starved
CATCH_UP_S = 1.0  # two reports
CLIPPING_SHARE = 0.01
REMIND_S = 600.0
DOUBT_AFTER_S = 600.0  # without a first call
TOO_SLOW = (
    "this computer is too slow for it, so faint calls are not being sought: "
    "stop other programs, or set a lower rate"
)

log = logging.getLogger(__name__)


class RadioState(StrEnum):
    STARTING = "starting"
    HEARING = "hearing"
    DEAF = "deaf"
    ENDED = "ended"


@dataclass
class RadioCondition:
    name: str
    channels: Mapping[str, int | None]
    state: RadioState = RadioState.STARTING
    problem: str | None = None
    overruns: int = 0
    restarts: int = 0
    report: Report | None = None
    spectra: dict[str, Spectrum] = field(default_factory=dict)

    @property
    def clipping(self) -> bool:
        return self.report is not None and self.report.clipped_share > CLIPPING_SHARE


class Supervisor:
    def __init__(
        self,
        setup: ReceiverSetup,
        spawn: Callable[[ReceiverSetup], ReceiverProcess],
        learned: Learned | None = None,
    ) -> None:
        self._setup, self._spawn, self.settings = setup, spawn, setup.settings
        self.status = RadioCondition(
            setup.settings.name, {str(each): each.frequency_hz for each in setup.settings.channels}
        )
        self.calibration = Calibration(
            self.settings.name, self.settings.ppm, learned.ppm if learned else None
        )
        self.calibration.applies = may_tune_itself(self.settings.channels)  # until the receiver reports
        self._losses, self._clock = CallLosses(), SampleClock(fewest_calls=3)
        self.health = (
            SignalHealth(learned.floors_db, learned.earlier_floors_db) if learned else SignalHealth({})
        )
        self.part = Health(self.settings.name, kind="radio")
        self._found_gains: tuple[GainChoice, ...] = learned.gains if learned else ()
        self.process: ReceiverProcess | None = None
        self._started: Tuned | None = None
        self._failures, self._start_s, self._give_up_s = 0, LONGEST_START_S, 0.0
        self._start_due_s = self._launched_s = self._alive_s = self._varied_s = float("-inf")
        self._ticked_s = float("-inf")
        self._excused_until_s: float | None = None
        self._said_s: dict[str, float] = {}
        self._has_heard_call = False
        self.doubt: str | None = None
        self._told, self._may_tell = Listen(), False

    @property
    def learned(self) -> Learned:
        return Learned(
            self.health.usual_db, self._found_gains, self.calibration.learned_ppm, self.health.earlier_db
        )

    @property
    def warning(self) -> str | None:
        """What costs calls, or may soon count as deafness."""
        fault = self.health.fault
        words = fault.words if fault else self._losing(self._alive_s) or self._cause_of_losses(self._alive_s)
        return words if self.status.state is RadioState.HEARING else None

    @property
    def true_rate_hz(self) -> float | None:
        """If its calls show that it is not the stated one."""
        stated_hz = self._started and self._started.rate_hz
        return self._clock.true_rate_hz(stated_hz) if stated_hz else None

    @property
    def span(self) -> IqSpan | None:
        return self._started.span if self._started else None

    def listen_to(self, channels: Sequence[VoiceChannel]) -> None:
        """Call it often: a receiver that has started again knows nothing."""
        if self.process and self._may_tell and self._told.channels != tuple(channels):
            self._told, self._may_tell = Listen(tuple(channels)), False
            self.process.instruct(self._told)

    def change_floor(self, *, accept: bool) -> None:
        """Calls that were heard over the old floor prove nothing of the new."""
        if accept:
            self.health.accept_floor()
            self.part.forget()
        else:
            self.health.restore_floor()

    def tick(self, now_s: float) -> None:
        self._watch_process(now_s)
        status = self.status
        starting = status.report is None and not status.restarts and status.state is not RadioState.ENDED
        if not starting or now_s - self._launched_s > LONGEST_START_S:
            self.part.note(status.problem or self.warning, quietly=True)
        self.part.doubt = (
            "it is starting" if starting else "its input has ended" if self.process is None else None
        )

    def _watch_process(self, now_s: float) -> None:
        excused = self._excuse(now_s)
        if self.process is None:
            if self.status.state is not RadioState.ENDED and now_s >= self._start_due_s:
                self._launch(now_s)
        elif excused:
            return
        elif self.status.report is None:
            if now_s > self._give_up_s and self.settings.reopens:
                self._start_s = min(2 * self._start_s, MOST_START_S)
                self._fail("it gave no samples after starting", now_s)
            elif now_s - self._launched_s > SLOW_START_S and self.status.state is RadioState.STARTING:
                self.status.state, self.status.problem = RadioState.DEAF, NO_SAMPLES_YET
                log.info("%s: %s", self.status.name, NO_SAMPLES_YET)
        elif now_s - self._alive_s > (SLOW_SILENCE_S if self.status.report.too_slow else SILENCE_S):
            problem = "its samples have stopped: it may be unplugged or hung"
            (self._fail if self.settings.reopens else self._deafened)(problem, now_s)

    def hear(self, message: ReceiverMessage, now_s: float) -> None:
        if self._excused_until_s is not None and now_s >= self._excused_until_s:
            self._excused_until_s = None
        match message:
            case Loaded():
                self._give_up_s = now_s + self._start_s
            case Tuned():
                self._started, self.status.channels = message, message.channels
            case Report():
                self._take_report(message, now_s)
            case Failed():
                self._fail(message.problem, now_s)
            case Ended():
                self._end("its input has ended", failed=False)
            case BurstHeard():
                self._alive_s = now_s

    def note(self, outcome: Outcome, now_s: float) -> None:
        """What became of one of its bursts."""
        self._losses.note(outcome, now_s)
        if isinstance(outcome, Reception):
            self.health.last_signal_s, self._has_heard_call, self.doubt = now_s, True, None
            if outcome.integrity is not Integrity.DAMAGED and not (self.status.problem or self.warning):
                self.part.prove(f"decoded a call on {outcome.origin.where}")
            self.calibration.note(outcome)
            self._clock.note(outcome)

    def _losing(self, now_s: float) -> str | None:
        if not self._losses.lost(now_s):
            return None
        cause = self._cause_of_losses(now_s) or "look for distortion, a wrong rate or mode, or interference"
        return f"strong calls begin, but none can be decoded; {cause}"

    def _cause_of_losses(self, now_s: float) -> str | None:
        report, started, shortfall = self.status.report, self._started, self.health.shortfall
        if report is None or started is None:
            return None
        # Only a tuner's crystal is known to keep time. Another source may just be slower than it says.
        losing = self._losses.has_gaps(now_s) or (shortfall and (started.tunable or self._losses.lost(now_s)))
        cure = "check its USB lead or network" if started.tunable else "set rate = {rate}"
        samples = loss_words(shortfall) if losing else self._clock.advice(started.rate_hz or 0, cure)
        return ". Also, ".join(filter(None, [samples, TOO_SLOW if report.too_slow else None])) or None

    def _excuse(self, now_s: float) -> bool:
        """After a stall of our own, the receiver gets one chance to speak: a restart would lose its calls."""
        if self.process and now_s - self._ticked_s > STALL_S and self._excused_until_s is None:
            self._excused_until_s = now_s + CATCH_UP_S
        self._ticked_s = now_s
        return self._excused_until_s is not None and now_s < self._excused_until_s

    def _launch(self, now_s: float) -> None:
        self._launched_s, self._told, self._may_tell = now_s, Listen(), False
        self._give_up_s = now_s + LONGEST_LOAD_S
        gains_db = {name: each.gain_db for each in self._found_gains for name in each.channels}
        try:
            setup = replace(self._setup, gains_db=gains_db, correction=self.calibration.correction)
            self.process = self._spawn(setup)
        except OSError as error:
            self._fail(f"its receiver process cannot be started: {error}", now_s)

    def _take_report(self, report: Report, now_s: float) -> None:
        status, started = self.status, self._started
        if not report.dead or status.report is None:
            self._varied_s = now_s
        status.report, self._alive_s, self._may_tell = report, now_s, True
        status.overruns += report.overruns
        status.spectra |= report.spectra
        self.calibration.applies = report.correction is not None
        if self.process and report.correction not in (None, self.calibration.correction):
            self.process.instruct(self.calibration.correction)
        if report.overruns:
            self._remind(
                "overruns", now_s, f"samples were lost (overruns: {status.overruns}): try a lower rate"
            )
        whys = {each.why for each in report.gains}
        if whys and not whys & {GainReason.GIVEN, GainReason.SEARCHING}:
            self._found_gains = report.gains
        if status.clipping and whys <= {GainReason.GIVEN}:
            self._remind("clipping", now_s, "the input is clipping: lower the gain")
        if not report.dead:
            self._judge(report, now_s)
        if now_s - self._varied_s > SILENCE_S:
            problem = "its input is dead, every sample being the same: check the cable, and open any squelch"
            (self._fail if started and started.tunable else self._deafened)(problem, now_s)
        elif self.health.fault and self.health.is_deaf(now_s):
            self._deafened(self.health.fault.words, now_s)
        elif self._losses.has_lasted(now_s):
            losing = (
                status.problem if status.state is RadioState.DEAF else None
            )  # an alarm's words stay as they are
            self._deafened(losing or self._losing(now_s) or "", now_s)
        elif status.state is RadioState.STARTING or (status.state is RadioState.DEAF and not report.dead):
            again = "" if status.problem in (None, NO_SAMPLES_YET) else "hearing again, "
            log.info("%s: %s%s", status.name, again, started.plan if started else "")
            status.state, status.problem = RadioState.HEARING, None
            self._said_s.pop("deaf", None)
        if now_s - self._launched_s > STEADY_S:
            self._failures = 0

    def _judge(self, report: Report, now_s: float) -> None:
        self.health.note(now_s, report.spectra, report.clipped_share, report.lag_s, report.gains)
        if fault := self.health.fault:
            self._remind(fault.cause.name, now_s, fault.words)
        elif warning := self.warning:
            self._remind(" ".join(filter(str.isalpha, warning.split())), now_s, warning)
        unproven = not (self._has_heard_call or self.doubt) and now_s - self._launched_s > DOUBT_AFTER_S
        if unproven and self._started and self._started.doubt:
            self.doubt = f"it has heard no call yet; {self._started.doubt}"
            log.warning("%s: %s", self.status.name, self.doubt)

    def _fail(self, problem: str, now_s: float) -> None:
        if not self.settings.reopens:
            self._end(problem, failed=True)
            return
        self._stop_process()
        self._deafened(problem, now_s)
        self.status.restarts += 1
        self._failures += 1
        self._start_due_s = now_s + backoff_s(self._failures, FIRST_RETRY_S, LONGEST_RETRY_S)

    def _end(self, why: str, *, failed: bool) -> None:
        self._stop_process()
        self.status.state, self.status.problem = RadioState.ENDED, why if failed else None
        log.warning("%s is no longer listening: %s", self.status.name, why)

    def _stop_process(self) -> None:
        if self.process:
            self.process.kill()
        self.process = self.status.report = None

    def _deafened(self, problem: str, now_s: float) -> None:
        if problem != self.status.problem:
            self._said_s.pop("deaf", None)
        self.status.state, self.status.problem = RadioState.DEAF, problem
        self._remind("deaf", now_s, f"not hearing, and still trying: {problem}", logging.ERROR)

    def _remind(self, topic: str, now_s: float, text: str, level: int = logging.WARNING) -> None:
        if now_s - self._said_s.get(topic, float("-inf")) >= REMIND_S:
            self._said_s[topic] = now_s
            log.log(level, "%s: %s", self.status.name, text)
