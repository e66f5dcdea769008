"""Decides whether a burst's soft reading is a call that can be stated."""

import math
from dataclasses import replace

from dscwatch.decoder.recovery.attempts import Attempts
from dscwatch.decoder.recovery.priors import call_hypotheses, expansion_hypotheses
from dscwatch.decoder.recovery.trellis import Weighing
from dscwatch.modem.arrays import Real
from dscwatch.modem.burst import Signal
from dscwatch.modem.soft.reader import SoftFrame, read_softly
from dscwatch.protocol.call import Call, parse_call
from dscwatch.protocol.framing import FORMAT_SLOTS, call_part, frame_symbols
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import Symbols

CONFIDENT = 0.999
SURELY_DISTRESS = 0.99999  # to raise an alarm on a call that cannot all be read
POSSIBLY_DISTRESS = 0.01  # to be kept for its repeats
SURE_SENDER_SYMBOLS = 3
# A confidence only compares the calls that might have been sent. These log-odds are against there being none.
LEAST_MARKER_ODDS = 2.0  # for the format specifiers, and for the EOS, each by themselves
LEAST_CALL_ODDS = 15.0


class Recovery:
    def __init__(self) -> None:
        self._attempts = Attempts()

    def recover(self, signal: Signal, origin: Origin) -> Reception | None:
        """A recovered call; or a damaged one, if it is surely distress and partly sure; or nothing."""
        damaged = None
        for number, frame in enumerate(read_softly(signal)):
            measured = _measured(origin, frame)
            weighing, chance = Weighing(frame.odds, call_hypotheses()), 1.0
            found = _confident(weighing, chance, frame.odds)
            if number == 0 and weighing.log_evidence > 0 and weighing.chance_of_distress > POSSIBLY_DISTRESS:
                combined = self._attempts.combine(frame.odds, weighing, measured)
                if combined and not found and combined[0].best.distress:
                    weighing, chance = combined
                    found = _confident(weighing, chance, None)
            if found:
                symbols, confidence = found
                call = parse_call(symbols, _expansion(frame.odds, symbols))
                return Reception(call, Integrity.RECOVERED, measured, math.floor(confidence * 1e6) / 1e6)
            if damaged is None and (partial := _partly_sure_distress(weighing, chance)):
                damaged = Reception(partial, Integrity.DAMAGED, measured)
        return damaged


def recover_expansion(signal: Signal, symbols: tuple[int, ...]) -> tuple[int, ...]:
    """For a call that the Annex A flow has read, and whose expansion it could not."""
    return next(filter(None, (_expansion(frame.odds, symbols) for frame in read_softly(signal))), ())


def _confident(
    weighing: Weighing, chance: float, own_odds: Real | None
) -> tuple[tuple[int, ...], float] | None:
    if weighing.log_evidence < LEAST_CALL_ODDS:
        return None
    symbols = weighing.likeliest()
    confidence = chance * weighing.confidence(symbols)
    if confidence < CONFIDENT or (own_odds is not None and not _markers_stand(own_odds, symbols)):
        return None
    return symbols, confidence


def _markers_stand(odds: Real, symbols: tuple[int, ...]) -> bool:
    """Priors must not supply the format or the end. A destroyed word counts only a little against."""
    sent = frame_symbols(symbols)
    return all(
        sum(max(odds[slot, sent[slot]], -1) for slot in slots if slot < len(odds)) > LEAST_MARKER_ODDS
        for slots in (FORMAT_SLOTS, call_part(len(symbols)).eos_slots)
    )


def _expansion(odds: Real, symbols: tuple[int, ...]) -> tuple[int, ...]:
    call = call_part(len(symbols))
    if len(odds) < call.expansion(3).end_slot:
        return ()
    weighing = Weighing(odds, expansion_hypotheses(call, symbols[-1]), log_rival=0.0)
    if weighing.log_evidence < LEAST_MARKER_ODDS:
        return ()
    expansion = weighing.likeliest()
    return expansion[:-1] if weighing.confidence(expansion) >= CONFIDENT else ()


def _partly_sure_distress(weighing: Weighing, chance: float) -> Call | None:
    sure = chance * weighing.chance_of(weighing.best) >= SURELY_DISTRESS
    if not (weighing.best.distress and sure and weighing.log_evidence >= LEAST_CALL_ODDS):
        return None
    symbols: Symbols = tuple(
        int(row.argmax()) if row.max() >= CONFIDENT else None for row in weighing.marginals()
    )
    if symbols[-1] is None:
        return None
    call = parse_call(symbols, damaged=True)
    sender_known = sum(symbol is not None for symbol in call.raw("sender")) >= SURE_SENDER_SYMBOLS
    return call if sender_known and None not in call.raw("address") + call.raw("area") else None


def _measured(origin: Origin, frame: SoftFrame) -> Origin:
    error_hz = origin.frequency_error_hz
    return replace(
        origin, snr_db=frame.snr_db, frequency_error_hz=None if error_hz is None else frame.offset_hz
    )
