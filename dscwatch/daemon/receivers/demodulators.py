"""What a receiver does with its samples: each job is a Demodulator."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from dscwatch.daemon.receivers.load import Load
from dscwatch.daemon.receivers.messages import BurstHeard, Instruction, Listen, ReceiverMessage, Report
from dscwatch.modem.arrays import Samples
from dscwatch.modem.modem import Modem
from dscwatch.radio.calibration import Correction
from dscwatch.radio.self_tuning import SelfTuning
from dscwatch.runtime.clock import steady_s
from dscwatch.voice.listener import Listener


class Demodulator(Protocol):
    """They run in order of importance, and each sheds its own work when samples have waited too long."""

    def feed(self, samples: Samples, arrived_s: float) -> Sequence[ReceiverMessage]: ...

    def finish(self) -> Sequence[ReceiverMessage]: ...

    def control(self, instruction: Instruction) -> None:
        """It ignores what is meant for another."""

    def add_state(self, report: Report) -> Report: ...


class DscDemodulator:
    """Faint calls are given up before samples are lost, which would lose strong ones too."""

    def __init__(self, modem: Modem, rate_hz: float, *, may_shed: bool) -> None:
        self._modem, self._rate_hz, self._may_shed = modem, rate_hz, may_shed
        self._tuning = modem if isinstance(modem, SelfTuning) else None
        self._load, self._fed, self._zero_s = Load(), 0, 0.0

    def feed(self, samples: Samples, arrived_s: float) -> list[BurstHeard]:
        self._fed += len(samples)
        self._zero_s = arrived_s - self._fed / self._rate_hz
        began_s, was_too_slow = steady_s(), self._load.too_slow
        bursts = self._modem.feed(samples)
        if self._may_shed:
            now_s = steady_s()
            self._load.note(now_s, len(samples) / self._rate_hz, now_s - began_s, now_s - arrived_s)
        if self._load.too_slow != was_too_slow:
            self._modem.seek_faint(was_too_slow)
        return [BurstHeard(burst, self._zero_s) for burst in bursts]

    def finish(self) -> list[BurstHeard]:
        return [BurstHeard(burst, self._zero_s) for burst in self._modem.finish()]

    def control(self, instruction: Instruction) -> None:
        if self._tuning and isinstance(instruction, Correction):
            self._tuning.correct(instruction)

    def add_state(self, report: Report) -> Report:
        return replace(
            report,
            receiving=self._modem.receiving,
            stopped_on=self._modem.stopped_on,
            spectra=self._modem.spectra(),
            correction=self._tuning.correction if self._tuning else None,
            too_slow=self._load.too_slow,
        )


class VoiceDemodulator:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener

    def feed(self, samples: Samples, arrived_s: float) -> Sequence[ReceiverMessage]:
        return self._listener.feed(samples, arrived_s, steady_s() - arrived_s) if self._listener.busy else ()

    def finish(self) -> Sequence[ReceiverMessage]:
        return self._listener.finish()

    def control(self, instruction: Instruction) -> None:
        if isinstance(instruction, Listen):
            self._listener.wanted = instruction.channels

    def add_state(self, report: Report) -> Report:
        if known := report.correction:  # by DSC, which comes first
            self._listener.learned_ppm = None if known.searching else known.ppm
        return replace(report, voice_trouble=self._listener.trouble())
