"""Takes each burst through the Annex A flow, then through recovery if the flow did not settle it."""

from contextlib import suppress
from dataclasses import replace
from typing import TypeGuard

from dscwatch.decoder import flow, realignment
from dscwatch.decoder.frame import Frame
from dscwatch.decoder.recovery.recovery import Recovery, recover_expansion
from dscwatch.decoder.rejection import RejectedError, Rejection, RejectionReason
from dscwatch.decoder.repeats import Repeats
from dscwatch.decoder.residuals import Residuals
from dscwatch.modem.burst import Burst
from dscwatch.modem.search import reads_better
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.framing import SHORTEST_EXPANSION, call_part
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import whole

Outcome = Reception | Rejection


class Decoder:
    """Every burst's `offset_s` must be on one steady clock."""

    def __init__(self, *, strict: bool = False) -> None:
        self._strict = strict
        self._repeats, self._recovery, self._residuals = Repeats(), Recovery(), Residuals()

    def decode(self, burst: Burst) -> Outcome:
        outcome = self.read(burst)
        return self.recover(burst, outcome) if self.may_improve(burst, outcome) else outcome

    def read(self, burst: Burst) -> Outcome:
        """The Annex A flow, with its repair from repeats."""
        try:
            message, timed = _by_flow(burst)
        except RejectedError as error:
            return Rejection(burst.origin, error.reason)
        own = reading = message.reading
        clock_error = timed.signal.clock_error if timed.signal else 0.0
        if parse_call(own.characters, damaged=not own.checks).is_distress:
            reading = self._repeats.repair(own, burst.origin)
        integrity = Integrity.RECOVERED if reading.checks else Integrity.DAMAGED
        call = parse_call(reading.characters, message.expansion, damaged=not reading.checks)
        repaired = tuple(at for at, symbol in enumerate(call.symbols) if symbol != own.characters[at])
        reception = Reception(
            call,
            Integrity.CHECKED if own.checks else integrity,
            replace(burst.origin, gaps=message.gaps, clock_error=clock_error),
            repaired=repaired,
            ecc=None if reading.checks else reading.ecc,
        )
        if message.gaps and self._residuals.is_one(reception, burst):
            return Rejection(burst.origin, RejectionReason.NO_PHASING, within_call=True)
        self._residuals.note(reception, burst)
        return reception

    def may_improve(self, burst: Burst, outcome: Outcome) -> bool:
        if self._strict or burst.signal is None:
            return False
        if not _is_settled(outcome, burst):
            return True
        expansion = call_part(len(outcome.call.symbols)).expansion(SHORTEST_EXPANSION)
        return not outcome.call.expansion and burst.slots >= expansion.end_slot

    def recover(self, burst: Burst, outcome: Outcome) -> Outcome:
        """Soft decoding. What `read` vouched for stands, unless it is confidently shown to be wrong."""
        if _is_settled(outcome, burst):
            return _with_expansion(outcome, recover_expansion(burst, whole(outcome.call.symbols) or ()))
        checked = isinstance(outcome, Reception) and outcome.integrity is Integrity.CHECKED
        recovered = self._recovery.recover(burst, alone=checked)
        if recovered is None or self._residuals.is_one(recovered[0], burst):
            return outcome
        found, branch = recovered
        self._residuals.note(found, burst)
        if isinstance(outcome, Reception):
            confirmed = found.integrity is Integrity.DAMAGED or found.call.symbols == outcome.call.symbols
            if outcome.integrity is not Integrity.DAMAGED and confirmed:
                return _with_expansion(outcome, found.call.expansion.symbols)
            found = _with_expansion(found, outcome.call.expansion.symbols)
        frame, part = _frame_of(found, branch), call_part(len(found.call.symbols))
        hard = frame.characters(part)
        repaired = (at for at, own in enumerate(hard) if found.call.symbols[at] not in (own, None))
        ecc = frame.character(part.ecc_slots) if found.integrity is Integrity.DAMAGED else None
        return replace(found, repaired=tuple(repaired), ecc=ecc)


def _by_flow(burst: Burst) -> tuple[flow.AcceptedCall, Burst]:
    """And the timing that gave it. Interference can mislead the word synchroniser, so both are tried."""
    timings = [each for each in (burst, burst.retimed) if each]
    if burst.retimed and reads_better(burst.retimed, burst) and not _checks_as_cut(burst):
        timings.reverse()
    errors = []
    for timed in timings:
        splices = timed.signal.splices if timed.signal else ()
        try:
            return realignment.decode(Frame.of(timed.bits), splices), timed
        except RejectedError as error:
            errors.append(error)
    raise errors[0]


def _checks_as_cut(burst: Burst) -> bool:
    frame = Frame.of(burst.bits)
    with suppress(RejectedError):
        reading = flow.decode(frame).reading
        return reading.checks and _has_both_copies(frame, len(reading.characters))
    return False


def _has_both_copies(frame: Frame, length: int) -> bool:
    """Of all characters but one. Two wrong ones can cancel in the ECC, if each rests on a single copy."""
    part = call_part(length)
    return sum(len(frame.good(part.copies(index))) < 2 for index in range(length + 1)) < 2


def _is_settled(outcome: Outcome, burst: Burst) -> TypeGuard[Reception]:
    if isinstance(outcome, Rejection) or outcome.integrity is Integrity.DAMAGED or outcome.origin.gaps:
        return False
    return _has_both_copies(_frame_of(outcome, burst), len(outcome.call.symbols))


def _frame_of(reception: Reception, burst: Burst) -> Frame:
    """At the pace at which it was read."""
    return Frame.of((burst.retimed if burst.retimed and reception.origin.clock_error else burst).bits)


def _with_expansion(reception: Reception, expansion: tuple[int, ...]) -> Reception:
    """Unless it has one already."""
    if reception.call.expansion or not expansion:
        return reception
    damaged = reception.integrity is Integrity.DAMAGED
    return replace(reception, call=parse_call(reception.call.symbols, expansion, damaged=damaged))
