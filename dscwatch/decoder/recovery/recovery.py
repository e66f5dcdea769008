"""Decides whether a burst's soft reading is a call that can be stated.

A confidence only compares the calls that might have been sent, and leans on priors. So the format, the end
and all but one of the characters must also have been heard for themselves.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dscwatch.decoder.misfit import fits_a_layout, with_doubts_lost
from dscwatch.decoder.recovery.attempts import AttemptCombiner
from dscwatch.decoder.recovery.priors import call_hypotheses, expansion_hypotheses, layout_hypotheses
from dscwatch.decoder.recovery.splices import likely_alignments
from dscwatch.decoder.recovery.trellis import Alignment, Weighing
from dscwatch.modem.arrays import Real
from dscwatch.modem.burst import Burst
from dscwatch.modem.reading.soft.reader import SoftFrame, read_softly
from dscwatch.protocol.call import Call, parse_call
from dscwatch.protocol.expansion import Expansion
from dscwatch.protocol.framing import FORMAT_SLOTS, SHORTEST_EXPANSION, call_part, frame_symbols
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import WORD_BITS, Symbols, error_check

CONFIDENT = 0.9995  # foretells about 1 wrong in 30,000 near the threshold, well inside 1 in 10,000
TEMPER = 0.88  # no model is exact: errors come as often as the computed doubt to this power foretells
SURELY_DISTRESS = 0.99999  # to raise an alarm on a call that cannot all be read
POSSIBLY_DISTRESS = 0.01  # to be kept for its repeats
SURE_CHARACTER = 0.99  # to be shown in a damaged call
SURE_SENDER_SYMBOLS = 3
MOST_LOST_OF_MISFIT = 4  # characters, of a call that fits no layout

# Log-odds against there being nothing. A sure word is worth 5.5.
LEAST_CALL_ODDS = 15.0
LEAST_MARKER_ODDS = 2.0  # of the format specifiers, and of the EOS
CLEAR_END_ODDS = 7.0
LEAST_CHARACTER_ODDS = -1.0
WORST_COPY_ODDS = -1.0  # a destroyed word counts only a little against its copies
CONTRADICTING_ODDS = 7.0  # noise seldom favours a wrong word by so much


@dataclass(frozen=True)
class _Reading:
    weighing: Weighing
    chance: float = 1.0  # that the repeats added up in it are of one call
    tries: int = 1  # readings of the burst so far; each is one more chance of being sure by luck

    def discounted(self, confidence: float) -> float:
        return 1 - self.tries * (1 - self.chance * confidence)


class Recovery:
    def __init__(self) -> None:
        self._attempts = AttemptCombiner()

    def recover(self, burst: Burst, *, alone: bool = False) -> tuple[Reception, Burst] | None:
        """A recovered call, or a damaged one if it is surely distress; and the branch that gave it.

        A burst that is read `alone` is kept for later repeats, but takes nothing from earlier ones.
        """
        damaged = None
        for earlier, branch in enumerate((burst, *burst.branches)):
            found, best = _read(branch, burst.origin, earlier)
            if best and earlier == 0:
                frame, weighing, origin = best
                together = self._with_repeats(weighing, origin)
                if together and not alone and not _is_whole(found):
                    found = _stated(frame, together, origin)
            if found and _is_whole(found):
                return found, branch
            damaged = damaged or (found and (found, branch))
        return damaged or None

    def _with_repeats(self, weighing: Weighing, origin: Origin) -> _Reading | None:
        if weighing.log_evidence <= 0 or weighing.chance_of_distress <= POSSIBLY_DISTRESS:
            return None
        if weighing.alignment.is_spliced:  # its odds leave out the doubt about where they belong
            return None
        combined = self._attempts.combine(weighing.alignment.odds, weighing, origin)
        return _Reading(*combined) if combined and combined[0].best.distress else None


def recover_expansion(burst: Burst, symbols: tuple[int, ...]) -> tuple[int, ...]:
    """For a call that the Annex A flow has read, and whose expansion it could not."""
    end = call_part(len(symbols)).end_slot
    return next(filter(None, (_expansion(frame, end, symbols) for frame in _readings(burst))), ())


def weigh(odds: Real, splices: Sequence[int]) -> Weighing | None:
    """The words as they stand if nothing speaks against that; otherwise in each likely alignment."""
    as_they_stand = Weighing(odds, call_hypotheses())
    unspliced = all(word >= as_they_stand.best.part.end_slot for word in splices)
    if unspliced and as_they_stand.best in layout_hypotheses() and not _is_contradicted(as_they_stand):
        return as_they_stand
    if alignments := likely_alignments(odds, splices, call_hypotheses()):
        return Weighing(alignments, call_hypotheses())
    return as_they_stand if unspliced else None


def sure_characters(weighing: Weighing) -> Symbols:
    """Between the format specifier and the EOS."""
    return tuple(
        int(row.argmax()) if row.max() >= SURE_CHARACTER and _heard(weighing, at, int(row.argmax())) else None
        for at, row in enumerate(weighing.marginals[1:-1], 1)
    )


def _read(
    branch: Burst, origin: Origin, earlier: int
) -> tuple[Reception | None, tuple[SoftFrame, Weighing, Origin] | None]:
    """What can be stated, after `earlier` branches have failed; and the reading that explains it best."""
    found, best = None, None
    for tries, frame in enumerate(_readings(branch), earlier + 1):
        measured, weighing = _measured(origin, frame), weigh(frame.odds, frame.splices)
        if weighing is None:
            continue
        if best is None or weighing.log_evidence > best[1].log_evidence:
            best = frame, weighing, measured
        elif branch.retimed:  # read at the wrong timing, a call can be sure and wrong
            continue
        found = _stated(frame, _Reading(weighing, tries=tries), measured) or found
        if _is_whole(found):
            break
    return found, best


def _readings(burst: Burst) -> Iterator[SoftFrame]:
    """Interference can mislead the word synchroniser, so the samples are also read as they were cut."""
    for signal in filter(None, (each.signal for each in (burst.retimed, burst) if each)):
        yield from read_softly(signal)


def _is_contradicted(weighing: Weighing) -> bool:
    """Whether some slot surely holds another word than the likeliest call puts there."""
    odds, sent = weighing.alignment.odds, frame_symbols(weighing.likeliest())
    slots = np.arange(FORMAT_SLOTS[0], min(len(sent), len(odds)))
    return bool((odds[slots].max(axis=1) - odds[slots, np.take(sent, slots)] > CONTRADICTING_ODDS).any())


def _stated(frame: SoftFrame, reading: _Reading, origin: Origin) -> Reception | None:
    weighing = reading.weighing
    if weighing.log_evidence < LEAST_CALL_ODDS:
        return None
    end = weighing.alignment.next_word or weighing.best.part.end_slot
    gaps = max(sum(word < end for word in frame.splices), weighing.alignment.is_spliced)
    origin = replace(origin, gaps=gaps)
    found = _confident(reading)
    has_format = found and _own_odds(weighing, FORMAT_SLOTS, found[0][0]) > LEAST_MARKER_ODDS
    if found and has_format and fits_a_layout(found[0]):
        symbols, confidence = found
        call = parse_call(symbols, _expansion(frame, end, symbols))
        return Reception(call, Integrity.RECOVERED, origin, math.floor(confidence * 1e6) / 1e6)
    partial = _partly_sure_distress(reading) if weighing.best in layout_hypotheses() else _misfit(weighing)
    return Reception(partial, Integrity.DAMAGED, origin) if partial else None


def _is_whole(found: Reception | None) -> bool:
    return found is not None and found.integrity is Integrity.RECOVERED


def _confident(reading: _Reading) -> tuple[tuple[int, ...], float] | None:
    weighing = reading.weighing
    symbols, part = weighing.likeliest(), weighing.best.part
    confidence = reading.discounted(1 - (1 - weighing.confidence(symbols)) ** TEMPER)
    if confidence < CONFIDENT or _own_odds(weighing, part.eos_slots, symbols[-1]) <= LEAST_MARKER_ODDS:
        return None
    if weighing.alignment.may_hide_a_swap:
        return None
    sent = (*symbols, error_check(symbols))
    unheard = [
        at for at, symbol in enumerate(sent) if at != len(symbols) - 1 and not _heard(weighing, at, symbol)
    ]
    # Across a splice the ECC is needed to check the join, and cannot supply a character too.
    return (symbols, confidence) if len(unheard) <= (not weighing.alignment.is_spliced) else None


def _heard(weighing: Weighing, character: int, symbol: int) -> bool:
    return _own_odds(weighing, weighing.best.part.copies(character), symbol) > LEAST_CHARACTER_ODDS


def _own_odds(weighing: Weighing, slots: tuple[int, ...], symbol: int) -> float:
    alignment = weighing.alignment
    return sum(
        max(float(alignment.odds[slot, symbol]), WORST_COPY_ODDS) if alignment.has(slot) else WORST_COPY_ODDS
        for slot in slots
    )


def _expansion(frame: SoftFrame, first_word: int, symbols: tuple[int, ...]) -> tuple[int, ...]:
    call, odds = call_part(len(symbols)), frame.odds[first_word:]
    if len(odds) < call.expansion(SHORTEST_EXPANSION).end_slot - call.end_slot:
        return ()
    hypotheses = expansion_hypotheses(call, symbols[-1])
    heard = [Alignment(np.pad(odds, ((call.end_slot, 0), (0, 0))))]
    if splices := [word - first_word for word in frame.splices if word >= first_word]:
        heard = likely_alignments(odds, splices, hypotheses)
    found = _confident(_Reading(Weighing(heard, hypotheses, log_rival=0.0))) if heard else None
    return found[0][:-1] if found and Expansion(found[0][:-1]).is_well_formed else ()


def _partly_sure_distress(reading: _Reading) -> Call | None:
    weighing = reading.weighing
    if not weighing.best.distress or reading.discounted(weighing.chance_of(weighing.best)) < SURELY_DISTRESS:
        return None
    format_, *_, eos = weighing.marginals.argmax(axis=1).tolist()
    if weighing.marginals[-1, eos] < SURE_CHARACTER:
        return None
    call = parse_call((format_, *sure_characters(weighing), eos), damaged=True)
    sender_known = sum(symbol is not None for symbol in call.raw("sender")) >= SURE_SENDER_SYMBOLS
    return call if sender_known and None not in call.raw("address") + call.raw("area") else None


def _misfit(weighing: Weighing) -> Call | None:
    """A call of no known layout, whose start and end are clear: if all of it is, or if it is distress."""
    format_, *_, eos = weighing.likeliest()
    ends = (FORMAT_SLOTS, format_), (weighing.best.part.eos_slots, eos)
    if any(_own_odds(weighing, *each) < CLEAR_END_ODDS for each in ends):
        return None
    heard = (format_, *sure_characters(weighing), eos)
    if fits_a_layout(heard):  # by its length, which the weighing has doubted
        return None
    call = parse_call(with_doubts_lost(heard), damaged=True)
    enough_heard = None not in heard or (call.is_distress and heard.count(None) <= MOST_LOST_OF_MISFIT)
    return call if enough_heard else None


def _measured(origin: Origin, frame: SoftFrame) -> Origin:
    error_hz = None if origin.frequency_error_hz is None else frame.offset_hz
    offset_s = max(0.0, origin.offset_s + frame.slip_slots * WORD_BITS / origin.band.baud)
    return replace(
        origin,
        offset_s=offset_s,
        snr_db=frame.snr_db,
        frequency_error_hz=error_hz,
        clock_error=frame.clock_error,
    )
