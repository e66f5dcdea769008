"""A receiver process: one radio in, bursts and reports out.

It is a process because drivers hang, and only a process can be killed and started again.
"""

import ctypes
import math
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from statistics import median

import numpy as np

from dscwatch.daemon.receivers.demodulators import Demodulator, DscDemodulator, VoiceDemodulator
from dscwatch.daemon.receivers.messages import (
    REPORT_EVERY_S,
    Ended,
    Failed,
    Instruction,
    Loaded,
    ReceiverMessage,
    ReceiverSetup,
    Report,
    Tuned,
)
from dscwatch.daemon.service import HeapTrimmer
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.modem import Modem
from dscwatch.modem.sample_formats import SampleFormat, to_packed, to_samples
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import CHANNEL_70, DISTRESS_CHANNELS
from dscwatch.radio.capture import READ_AHEAD_S, Capture
from dscwatch.radio.gain.choice import GainChoice
from dscwatch.radio.gain.control import FULL_SCALE, GainControl, given_gain
from dscwatch.radio.radio import Radio, RadioError
from dscwatch.radio.scan.call_filter import call_filter_for
from dscwatch.radio.scan.scanner import Scanner
from dscwatch.radio.self_tuning import SelfTuning, can_tune_itself
from dscwatch.radio.tuning import USABLE_SHARE, plan_watch
from dscwatch.runtime.clock import steady_s
from dscwatch.voice.channels import IqSpan
from dscwatch.voice.listener import Listener

INSPECTED_BYTES = 512  # of each block: plenty to tell a dead or clipping input
VOICE_LATE_S = 1.0  # voice is given up when samples have waited this long
_PR_SET_PDEATHSIG = 1


class Receiver:
    def __init__(
        self,
        setup: ReceiverSetup,
        radio: Radio,
        send: Callable[[ReceiverMessage], None],
        instructions: Callable[[], Iterable[Instruction]] = tuple,
    ) -> None:
        self._radio, self._send, self._instructions = radio, send, instructions
        self._gain: GainControl | None = None
        self._gains: tuple[GainChoice, ...] = ()
        self._scans, settings = False, setup.settings
        modem, tuned = self._start_tuner(setup) if radio.tunable else self._start_fixed(setup)
        send(tuned)
        self._demodulators: list[Demodulator] = [
            DscDemodulator(modem, self._rate_hz, may_shed=not settings.is_recording)
        ]
        if tuned.span:
            late_s = VOICE_LATE_S if radio.live else READ_AHEAD_S
            self._demodulators.append(VoiceDemodulator(Listener(tuned.span, settings.ppm, late_s)))
        self.capture = Capture(radio, self._rate_hz)
        self._inspected: list[bytes] = []
        self._heap = HeapTrimmer()
        self._lag_s = math.inf
        self._reported_overruns, self._report_due_s = 0, 0.0

    def run(self) -> None:
        fed, sample_format = 0, self._radio.sample_format
        packs = self._radio.tunable and sample_format is SampleFormat.CU8
        try:
            for block in self.capture.blocks():
                samples = to_packed(block.data) if packs else to_samples(block.data, sample_format)
                if self._gain:
                    self._gain.inspect(block.data[:INSPECTED_BYTES], fed)
                fed += len(samples)
                for demodulator in self._demodulators:
                    for message in demodulator.feed(samples, block.arrived_s):
                        self._send(message)
                self._inspected.append(block.data[:INSPECTED_BYTES])
                self._lag_s = min(self._lag_s, block.arrived_s - fed / self._rate_hz)
                if steady_s() >= self._report_due_s:
                    self._report(fed)
        except RadioError:  # the modem may still hold a call
            self._finish()
            raise
        self._finish()

    def _finish(self) -> None:
        for demodulator in self._demodulators:
            for message in demodulator.finish():
                self._send(message)

    def _start_tuner(self, setup: ReceiverSetup) -> tuple[Modem, Tuned]:
        radio, settings = self._radio, setup.settings
        plan = plan_watch(
            settings.channels or (CHANNEL_70,),
            radio.rates_hz,
            settings.retune_s + radio.buffered_s,
            radio.filters,
        )
        self._rate_hz, center_hz = plan.rate_hz, plan.tunings[0].center_hz
        radio.start(plan.rate_hz, center_hz)
        if settings.gain_db is None and radio.gains_db:
            self._gain = GainControl(radio, plan, setup.gains_db)
        else:
            self._gains = given_gain(radio, plan)
        named = {str(each): each.frequency_hz for each in plan.channels}
        self._scans, ppm = plan.scans, settings.ppm or 0
        span = None if plan.scans else self._span(center_hz)
        tuned = Tuned(str(plan), named, tunable=True, doubt=radio.doubt, span=span, rate_hz=plan.rate_hz)
        if plan.scans:
            return Scanner(plan, settings.name, self._retune, call_filter_for(setup.station), ppm), tuned
        return _modem(Stream(plan.rate_hz, True, center_hz, None, plan.channels, ppm), setup), tuned

    def _start_fixed(self, setup: ReceiverSetup) -> tuple[Modem, Tuned]:
        radio, settings, channels = self._radio, setup.settings, setup.settings.channels
        self._rate_hz = radio.rates_hz[0]
        center_hz = radio.center_hz or settings.center_hz
        if len(channels) == 1 and (center_hz is None or not radio.sample_format.iq):
            center_hz = channels[0].frequency_hz
        stream = Stream(
            self._rate_hz,
            radio.sample_format.iq,
            center_hz,
            None,
            channels or DISTRESS_CHANNELS,
            settings.ppm or 0,
        )
        listening = plan_listening(stream)
        watched = tuple(each.channel for each in listening if each.channel)
        if missing := [str(channel) for channel in channels if channel not in watched]:
            raise RadioError(f"this source does not hold {', '.join(missing)}: check its rate and center")
        radio.start(self._rate_hz, None)
        modem = _modem(stream, setup)
        named = {origin.where: origin.frequency_hz for origin in modem.origins}
        span = self._span(center_hz) if stream.iq and center_hz else None
        plan = f"watching {', '.join(map(str, listening))}"
        return modem, Tuned(plan, named, tunable=False, span=span, rate_hz=self._rate_hz)

    def _span(self, center_hz: float) -> IqSpan:
        rate_hz, widths_hz = self._rate_hz, self._radio.filters.widths_hz
        return IqSpan(rate_hz, center_hz, min(rate_hz * USABLE_SHARE, widths_hz.get(rate_hz, rate_hz)))

    def _retune(self, center_hz: float) -> int:
        self._radio.tune(center_hz)
        if self._gain:
            self._gain.arrive(center_hz, self.capture.delivered)
        return self.capture.delivered

    def _report(self, fed: int) -> None:
        for instruction in self._instructions():
            for demodulator in self._demodulators:
                demodulator.control(instruction)
        values = to_samples(b"".join(self._inspected), self._radio.sample_format).view(np.float32)
        clipped = np.array_split(np.abs(values) >= FULL_SCALE, len(self._inspected))
        overruns = self.capture.overruns
        report = Report(
            overruns - self._reported_overruns,
            dead=bool(np.all(values[2:] == values[:-2])),  # two apart, as I and Q may differ
            clipped_share=median(int(each.sum()) / max(len(each), 1) for each in clipped),
            lag_s=self._lag_s,
            scanning=self._scans,
            gains=self._gains,
        )
        for demodulator in self._demodulators:
            report = demodulator.add_state(report)
        if gain := self._gain:
            spectra = gain.judge(report.spectra, fed, self.capture.delivered, call=report.receiving)
            report = replace(report, spectra=spectra, gains=gain.choices)
        self._send(report)
        self._inspected, self._reported_overruns, self._lag_s = [], overruns, math.inf
        self._heap.tick(steady_s())
        self._report_due_s = steady_s() + REPORT_EVERY_S


def _modem(stream: Stream, setup: ReceiverSetup) -> FixedModem | SelfTuning:
    if setup.settings.ppm is None and can_tune_itself(stream):
        return SelfTuning(stream, setup.settings.name, setup.correction)
    return FixedModem(stream, setup.settings.name)


def _waiting_in(daemon: Connection) -> Iterator[Instruction]:
    while daemon.poll():
        yield daemon.recv()


def serve(daemon: Connection) -> None:
    setup: ReceiverSetup = daemon.recv()
    daemon.send(Loaded())
    radio = None
    try:
        radio = setup.opener(setup.settings)
        receiver = Receiver(setup, radio, daemon.send, lambda: _waiting_in(daemon))
        signal.signal(signal.SIGTERM, lambda *_: receiver.capture.stop())
        receiver.run()
        daemon.send(Failed("its receiver process was stopped") if receiver.capture.stopped else Ended())
    except (RadioError, ValueError) as error:
        daemon.send(Failed(str(error)))
    except Exception as error:
        daemon.send(Failed(f"unexpected {type(error).__name__}: {error}"))
    finally:
        if radio:
            radio.close()


def _die_with_parent(parent: int) -> None:
    """The kernel does it, so that it works even while a driver has Python stuck."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def main() -> None:
    descriptor, parent = map(int, sys.argv[1:])
    _die_with_parent(parent)
    os.set_inheritable(descriptor, False)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the radio is closed, and its bias tee off
    with suppress(BaseException):
        serve(Connection(descriptor))
    os._exit(0)  # without waiting for a driver's threads


if __name__ == "__main__":
    main()
