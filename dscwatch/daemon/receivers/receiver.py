"""A receiver process: one radio in, bursts and reports out.

It is a process because drivers hang, and only a process can be killed and started again.
"""

import ctypes
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from statistics import median

import numpy as np

from dscwatch.daemon.receivers.load import Load
from dscwatch.daemon.receivers.messages import (
    REPORT_EVERY_S,
    Ended,
    Failed,
    Heard,
    Instruction,
    Listen,
    Loaded,
    News,
    Orders,
    Report,
    Started,
)
from dscwatch.daemon.service import HeapTrimmer
from dscwatch.modem.arrays import Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.demodulator import Demodulator
from dscwatch.modem.sample_formats import SampleFormat, to_packed, to_samples
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import CHANNEL_70, DISTRESS_CHANNELS
from dscwatch.radio.capture import READ_AHEAD_S, Capture
from dscwatch.radio.gain.choice import Choice
from dscwatch.radio.gain.control import FULL_SCALE, GainControl, given_gain
from dscwatch.radio.radio import Radio, RadioError
from dscwatch.radio.scan.call_filter import call_filter_for
from dscwatch.radio.scan.scanner import Scanner
from dscwatch.radio.self_tuning import SelfTuning, can_tune_itself
from dscwatch.radio.tuning import USABLE_SHARE, plan_watch
from dscwatch.voice.channels import View
from dscwatch.voice.listener import Listener
from dscwatch.voice.squelch import Speech

INSPECTED_BYTES = 512  # of each block: plenty to tell a dead or clipping input
VOICE_LATE_S = 1.0  # voice is given up when samples have waited this long
_PR_SET_PDEATHSIG = 1


class Receiver:
    def __init__(
        self,
        orders: Orders,
        radio: Radio,
        send: Callable[[News], None],
        instructions: Callable[[], Iterable[Instruction]] = tuple,
    ) -> None:
        self._radio, self._send, self._instructions = radio, send, instructions
        self._voice: Listener | None = None
        self._gain: GainControl | None = None
        self._gains: tuple[Choice, ...] = ()
        self._listener = self._start_tuner(orders) if radio.tunable else self._start_fixed(orders)
        self._capture = Capture(radio, self._rate_hz)
        self._inspected: list[bytes] = []
        self._heap = HeapTrimmer()
        self._lag_s = math.inf
        self._load, self._may_shed = Load(), not orders.settings.source.startswith("file:")
        self._reported_overruns, self._report_due_s = 0, 0.0

    def run(self) -> None:
        fed, zero_s, sample_format = 0, 0.0, self._radio.sample_format
        packs = self._radio.tunable and sample_format is SampleFormat.CU8
        try:
            for block in self._capture.blocks():
                samples = to_packed(block.data) if packs else to_samples(block.data, sample_format)
                if self._gain:
                    self._gain.inspect(block.data[:INSPECTED_BYTES], fed)
                fed += len(samples)
                zero_s = block.arrived_s - fed / self._rate_hz
                self._hand_over(self._demodulate(samples, block.arrived_s), zero_s)
                if self._voice and self._voice.busy:
                    late_s = time.monotonic() - block.arrived_s
                    self._send_all(self._voice.feed(samples, block.arrived_s, late_s))
                self._inspected.append(block.data[:INSPECTED_BYTES])
                self._lag_s = min(self._lag_s, zero_s)
                if time.monotonic() >= self._report_due_s:
                    self._report(fed)
        except RadioError:  # the modem may still hold a call
            self._finish(zero_s)
            raise
        self._finish(zero_s)

    def _demodulate(self, samples: Samples, arrived_s: float) -> list[Burst]:
        """Faint calls are given up before samples are lost, which would lose strong ones too."""
        began_s, was_too_slow = time.monotonic(), self._load.too_slow
        bursts = self._listener.feed(samples)
        if self._may_shed:
            now_s = time.monotonic()
            self._load.note(now_s, len(samples) / self._rate_hz, now_s - began_s, now_s - arrived_s)
        if self._load.too_slow != was_too_slow:
            self._listener.seek_faint(was_too_slow)
        return bursts

    def _finish(self, zero_s: float) -> None:
        self._hand_over(self._listener.finish(), zero_s)
        self._send_all(self._voice.finish() if self._voice else ())

    def _start_tuner(self, orders: Orders) -> Demodulator | SelfTuning | Scanner:
        radio, settings = self._radio, orders.settings
        plan = plan_watch(
            settings.channels or (CHANNEL_70,),
            radio.rates_hz,
            settings.retune_s + radio.buffered_s,
            radio.filters,
        )
        self._rate_hz, center_hz = plan.rate_hz, plan.tunings[0].center_hz
        radio.start(plan.rate_hz, center_hz)
        if settings.gain_db is None and radio.gains_db:
            self._gain = GainControl(radio, plan, orders.gains_db)
        else:
            self._gains = given_gain(radio, plan)
        named = {str(each): each.frequency_hz for each in plan.channels}
        view = None if plan.scans else self._open_view(center_hz, settings.ppm)
        self._send(
            Started(str(plan), named, tunable=True, doubt=radio.doubt, view=view, rate_hz=plan.rate_hz)
        )
        if plan.scans:
            return Scanner(
                plan, settings.name, self._retune, call_filter_for(orders.station), settings.ppm or 0
            )
        return _listener(
            Stream(plan.rate_hz, True, center_hz, None, plan.channels, settings.ppm or 0), orders
        )

    def _start_fixed(self, orders: Orders) -> Demodulator | SelfTuning:
        radio, settings, channels = self._radio, orders.settings, orders.settings.channels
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
        demodulator = _listener(stream, orders)
        named = {origin.where: origin.frequency_hz for origin in demodulator.origins}
        view = self._open_view(center_hz, settings.ppm) if stream.iq and center_hz else None
        self._send(
            Started(
                f"watching {', '.join(map(str, listening))}",
                named,
                tunable=False,
                view=view,
                rate_hz=self._rate_hz,
            )
        )
        return demodulator

    def _open_view(self, center_hz: float, ppm: float | None) -> View:
        radio, rate_hz = self._radio, self._rate_hz
        view = View(
            rate_hz, center_hz, min(rate_hz * USABLE_SHARE, radio.filters.widths_hz.get(rate_hz, rate_hz))
        )
        self._voice = Listener(view, ppm, VOICE_LATE_S if radio.live else READ_AHEAD_S)
        return view

    def _retune(self, center_hz: float) -> int:
        self._radio.tune(center_hz)
        if self._gain:
            self._gain.arrive(center_hz, self._capture.delivered)
        return self._capture.delivered

    def _hand_over(self, bursts: list[Burst], zero_s: float) -> None:
        for burst in bursts:
            origin = replace(burst.origin, offset_s=zero_s + burst.origin.offset_s)
            self._send(Heard(replace(burst, origin=origin)))

    def _send_all(self, spoken: Iterable[Speech]) -> None:
        for speech in spoken:
            self._send(speech)

    def _obey(self, tuning: SelfTuning | None) -> None:
        for instruction in self._instructions():
            if isinstance(instruction, Listen):
                if self._voice:
                    self._voice.wanted = instruction.channels
            elif tuning:
                tuning.correct(instruction)
        if self._voice and tuning:
            self._voice.learned_ppm = None if tuning.correction.searching else tuning.correction.ppm

    def _report(self, fed: int) -> None:
        values = to_samples(b"".join(self._inspected), self._radio.sample_format).view(np.float32)
        clipped = np.array_split(np.abs(values) >= FULL_SCALE, len(self._inspected))
        overruns = self._capture.overruns
        scanner = self._listener if isinstance(self._listener, Scanner) else None
        spectra = self._listener.spectra()
        if self._gain:
            listener = self._listener
            call = bool(listener.stopped_on) if isinstance(listener, Scanner) else listener.receiving
            spectra = self._gain.judge(spectra, fed, self._capture.delivered, call=call)
            self._gains = self._gain.choices
        tuning = self._listener if isinstance(self._listener, SelfTuning) else None
        self._obey(tuning)
        report = Report(
            overruns - self._reported_overruns,
            dead=bool(np.all(values[2:] == values[:-2])),  # two apart, as I and Q may differ
            clipped_share=median(int(each.sum()) / max(len(each), 1) for each in clipped),
            lag_s=self._lag_s,
            scanning=scanner is not None,
            stopped_on=scanner.stopped_on if scanner else None,
            spectra=spectra,
            gains=self._gains,
            correction=tuning.correction if tuning else None,
            too_slow=self._load.too_slow,
        )
        self._send(report)
        if self._voice and (trouble := self._voice.trouble()):
            self._send(trouble)
        self._inspected, self._reported_overruns, self._lag_s = [], overruns, math.inf
        self._heap.tick(time.monotonic())
        self._report_due_s = time.monotonic() + REPORT_EVERY_S


def _listener(stream: Stream, orders: Orders) -> Demodulator | SelfTuning:
    if orders.settings.ppm is None and can_tune_itself(stream):
        return SelfTuning(stream, orders.settings.name, orders.correction)
    return Demodulator(stream, orders.settings.name)


def _waiting_in(daemon: Connection) -> Iterator[Instruction]:
    while daemon.poll():
        yield daemon.recv()


def serve(daemon: Connection) -> None:
    orders: Orders = daemon.recv()
    daemon.send(Loaded())
    radio = None
    try:
        radio = orders.opener(orders.settings)
        Receiver(orders, radio, daemon.send, lambda: _waiting_in(daemon)).run()
        daemon.send(Ended())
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
