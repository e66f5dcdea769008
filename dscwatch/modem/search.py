"""Finds calls in one branch of a channel's baseband, and cuts them out of it."""

import math
from dataclasses import replace

import numpy as np

from dscwatch.modem.arrays import Complex, Real
from dscwatch.modem.burst import MARGIN_BITS, Burst, Signal
from dscwatch.modem.detection.call_end import (
    EXPANSION_LEAD_SLOTS,
    FIRST_LOOK_SLOTS,
    RoughReading,
    slipped_length_slots,
    words_in_error,
)
from dscwatch.modem.detection.phasing import RIVALRY_BITS, Detection, PhasingSearch
from dscwatch.modem.detection.phasing_words import PAIR_SLIPS, confirm
from dscwatch.modem.frontend.buffers import SampleHistory
from dscwatch.modem.modes import Mode
from dscwatch.modem.reading import fm
from dscwatch.modem.reading.slicer import slice_bits
from dscwatch.modem.reading.word_sync import retimed
from dscwatch.modem.tones import HOPS_PER_BIT, ToneBank, shifted
from dscwatch.modem.words import PHASING_SPAN_BITS, valid_share
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import WORD_BITS

PHASING_ODDS, CONFIRMED_PHASING_ODDS = 6.0, 1.0
STRONG = 9.0  # a detection's strength, above any of noise
COVERED_BITS = 36 * WORD_BITS  # an alert, less the phasing of a call that begins as it ends
SLIP_BITS = max(PAIR_SLIPS) // HOPS_PER_BIT + 1
MOST_PULL_HZ = 1200.0  # less than to the nearest sideband
LEAST_MEASURED_EBN0 = 0.3  # no call can be read at less, so the measurement has failed


def memory_bits(mode: Mode) -> int:
    """How long after its start a call may be detected."""
    return PHASING_SPAN_BITS + RIVALRY_BITS + SLIP_BITS + 2 * (mode.step_bits + MARGIN_BITS)


def first_sample(mode: Mode, hop: int) -> int:
    return (hop - HOPS_PER_BIT) * mode.samples_per_bit // HOPS_PER_BIT


def whole_steps(mode: Mode, history: SampleHistory, earliest: float = -math.inf) -> tuple[int, Complex]:
    """The first sample of the earliest whole step, and a row for each step from there."""
    length = mode.step_samples
    start = -(-int(max(history.first, earliest)) // length) * length
    return start, history.since(start).reshape(-1, length)


class Search:
    """Samples and hops are counted from the channel's first, and this search begins at sample `start`."""

    def __init__(self, mode: Mode, start: int = 0) -> None:
        self._mode = mode
        self._begin(start)

    def _begin(self, start: int) -> None:
        mode, self._start = self._mode, start
        self._covered_hops = range(0)
        self._bank, self._phasing = ToneBank(mode), PhasingSearch(mode)
        # Silence before the start lets a call be found whose beginning was not recorded.
        bits = memory_bits(mode)
        self.samples = SampleHistory(np.zeros(bits * mode.samples_per_bit, np.complex64), start)
        silence = np.zeros((bits * HOPS_PER_BIT, self._bank.columns), np.float32)
        self._contrast = SampleHistory(silence, start * HOPS_PER_BIT // mode.samples_per_bit)

    @property
    def undecided(self) -> bool:
        return self._phasing.undecided

    def feed(self, step: Complex, *, faint_too: bool) -> list[Detection]:
        """Those that have passed a second look."""
        self.samples.append(step)
        self._contrast.append(self._bank.feed(step))
        first_hop = self._contrast.end - self._phasing.window_bits * HOPS_PER_BIT
        if self._start > 0 and first_sample(self._mode, first_hop) < self._start:
            return []  # that time was judged before, and the silence would be taken for the usual noise
        detections = self._phasing.feed(self._contrast.since(first_hop), first_hop)
        worthy = (each for each in detections if self._is_worth_a_look(each, faint_too=faint_too))
        return list(filter(None, map(self._believed, worthy)))

    def again(self, *, faint_too: bool) -> list[Detection]:
        """Search all that is remembered, which has been overwritten."""
        start, steps = whole_steps(self._mode, self.samples)
        self._begin(start)
        return [detection for step in steps for detection in self.feed(step, faint_too=faint_too)]

    def forget_before(self, hop: int) -> None:
        self._contrast.forget_before(hop)
        self.samples.forget_before(first_sample(self._mode, hop))

    def read(self, detection: Detection) -> RoughReading:
        discriminated = detection.column == len(self._mode.tunings_hz)
        return RoughReading(
            self._column(detection)[::HOPS_PER_BIT],
            recognised=detection.recognised,
            discriminated=discriminated,
        )

    def length_slots(self, detection: Detection, alone_slots: float) -> int | None:
        """None until the call has ended. An end that is out of time is its own only within `alone_slots`."""
        if self._contrast.end - detection.hop < FIRST_LOOK_SLOTS * WORD_BITS * HOPS_PER_BIT:
            return None
        reading = self.read(detection)
        if (slots := reading.length_slots()) or reading.is_on_time:
            return slots
        slots = slipped_length_slots(self._column(detection))
        return slots if slots and slots - EXPANSION_LEAD_SLOTS <= alone_slots else None

    def _column(self, detection: Detection) -> Real:
        column = self._contrast.since(detection.hop)[: -MARGIN_BITS * HOPS_PER_BIT, detection.column]
        return -column if detection.inverted else column

    def _is_worth_a_look(self, detection: Detection, *, faint_too: bool) -> bool:
        """On FM that is costly. A call that begins under a strong one is found once that is subtracted."""
        if detection.recognised:
            if self._mode.fm and detection.strength > STRONG:
                self._covered_hops = range(detection.hop, detection.hop + COVERED_BITS * HOPS_PER_BIT)
            return True
        # One sideband of a call passes for an inverted call 3.4 kHz away.
        doubtful = detection.faint or (self._mode.fm and detection.inverted)
        return detection.hop not in self._covered_hops and (faint_too or not doubtful)

    def _believed(self, detection: Detection) -> Detection | None:
        if detection.recognised:
            confirmed = self._confirmed(detection) if self._mode.fm else None
            if (
                confirmed
                and confirmed.inverted == detection.inverted
                and abs(confirmed.hop - detection.hop) < 3
            ):
                return replace(detection, tuning_hz=confirmed.tuning_hz)
            return detection
        confirmed = self._confirmed(detection)
        if detection.faint and not confirmed:
            return None
        detection, least_odds = (
            (confirmed, CONFIRMED_PHASING_ODDS) if confirmed else (detection, PHASING_ODDS)
        )
        return detection if self.read(detection).phasing_odds >= least_odds else None

    def _confirmed(self, detection: Detection) -> Detection | None:
        first = first_sample(self._mode, detection.hop - SLIP_BITS * HOPS_PER_BIT)
        start = first_sample(self._mode, detection.hop) - first
        found = confirm(self._mode, self.samples.since(first), start, inverted=detection.inverted)
        if found is None:
            return None
        column = int(np.argmin(np.abs(np.array(self._mode.tunings_hz) - found.tuning_hz)))
        hop = detection.hop + found.slip_hops
        return replace(detection, hop=hop, column=column, inverted=found.inverted, tuning_hz=found.tuning_hz)


def cut(mode: Mode, history: SampleHistory, detection: Detection, slots: int, origin: Origin) -> Burst:
    """`origin` has the time of the detection."""
    margin = MARGIN_BITS * mode.samples_per_bit
    length = slots * WORD_BITS * mode.samples_per_bit + 2 * margin
    samples = history.span(first_sample(mode, detection.hop) - margin, length)
    signal = Signal(mode, samples, slots, detection.inverted)
    tuning_hz, doubt_hz = _tuning_hz(signal, detection)
    signal = replace(
        signal,
        samples=shifted(samples, tuning_hz, mode.rate_hz),
        tuning_hz=tuning_hz,
        tuning_doubt_hz=doubt_hz,
    )
    burst = _sliced(signal, origin, detection.strength)
    on_time = retimed(signal) if words_in_error(np.array(burst.bits)) else None
    if on_time is None:
        return burst
    again = _sliced(on_time, origin, detection.strength)
    return replace(burst, origin=again.origin if reads_better(again, burst) else burst.origin, retimed=again)


def reads_better(one: Burst, other: Burst) -> bool:
    """Within the shortest alert, or else within the longest relay: what follows may be another call."""
    spans = [min(slots * WORD_BITS, len(one.bits), len(other.bits)) for slots in (48, 76)]
    return [valid_share(one.bits[:span]) for span in spans] > [
        valid_share(other.bits[:span]) for span in spans
    ]


def _sliced(signal: Signal, origin: Origin, sync_score: float) -> Burst:
    sliced = slice_bits(signal)
    origin = replace(
        origin,
        frequency_error_hz=signal.tuning_hz + sliced.offset_hz if signal.mode.linear else None,
        level_dbfs=10 * math.log10(sliced.power),
        snr_db=10 * math.log10(sliced.ebn0) if sliced.ebn0 > LEAST_MEASURED_EBN0 else None,
    )
    return Burst(origin, tuple(sliced.bits.tolist()), signal, sync_score)


def _tuning_hz(signal: Signal, detection: Detection) -> tuple[float, float]:
    """And its doubt."""
    mode, by_words_hz = signal.mode, detection.tuning_hz
    doubt_hz = 0.9 * mode.tuning_step_hz
    if detection.column < len(mode.tunings_hz):
        if by_words_hz is None:
            return mode.tunings_hz[detection.column], doubt_hz
        return by_words_hz, mode.band.baud / 20  # a bin of the second look
    # Another signal pulls the spectrum's centre, but off the grid a sideband may pass for the carrier.
    centre_hz = fm.carrier_offset_hz(signal)
    if by_words_hz is None or abs(by_words_hz - centre_hz) > MOST_PULL_HZ:
        return centre_hz, doubt_hz
    return by_words_hz, doubt_hz
