"""Takes each burst through the Annex A flow, then through recovery if the flow did not settle it."""

from dataclasses import replace

from dscwatch.decoder import flow
from dscwatch.decoder.frame import Frame
from dscwatch.decoder.recovery.recovery import Recovery, recover_expansion
from dscwatch.decoder.rejection import RejectedError, Rejection
from dscwatch.decoder.repeats import Repeats
from dscwatch.modem.burst import Burst
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.framing import SHORTEST_EXPANSION, call_part
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import whole

Outcome = Reception | Rejection


class Decoder:
    """Every burst's `offset_s` must be on one steady clock."""

    def __init__(self, *, strict: bool = False) -> None:
        self._strict = strict
        self._repeats, self._recovery = Repeats(), Recovery()

    def decode(self, burst: Burst) -> Outcome:
        outcome = self.read(burst)
        return self.recover(burst, outcome) if self.may_improve(burst, outcome) else outcome

    def read(self, burst: Burst) -> Outcome:
        """The Annex A flow, with its repair from repeats."""
        try:
            message = flow.decode(Frame.of(burst.bits))
        except RejectedError as error:
            return Rejection(burst.origin, error.reason)
        own = reading = message.reading
        if parse_call(own.characters, damaged=not own.checks).is_distress:
            reading = self._repeats.repair(own, burst.origin)
        integrity = Integrity.RECOVERED if reading.checks else Integrity.DAMAGED
        call = parse_call(reading.characters, message.expansion, damaged=not reading.checks)
        repaired = tuple(at for at, symbol in enumerate(call.symbols) if symbol != own.characters[at])
        return Reception(
            call, Integrity.CHECKED if own.checks else integrity, burst.origin, repaired=repaired
        )

    def may_improve(self, burst: Burst, outcome: Outcome) -> bool:
        if self._strict or burst.signal is None:
            return False
        if isinstance(outcome, Rejection) or outcome.integrity is Integrity.DAMAGED:
            return True
        expansion = call_part(len(outcome.call.symbols)).expansion(SHORTEST_EXPANSION)
        return not outcome.call.expansion and burst.signal.slots >= expansion.end_slot

    def recover(self, burst: Burst, outcome: Outcome) -> Outcome:
        """Soft decoding. It can only add to what `read` gave."""
        if burst.signal is None:
            return outcome
        if isinstance(outcome, Reception) and outcome.integrity is not Integrity.DAMAGED:
            symbols = whole(outcome.call.symbols) or ()
            return replace(outcome, call=parse_call(symbols, recover_expansion(burst.signal, symbols)))
        found = self._recovery.recover(burst.signal, burst.origin)
        if found is None or (isinstance(outcome, Reception) and not _is_better(found, outcome)):
            return outcome
        hard = Frame.of(burst.bits).characters(call_part(len(found.call.symbols)))
        repaired = (at for at, own in enumerate(hard) if found.call.symbols[at] not in (own, None))
        if isinstance(outcome, Reception) and not found.call.expansion:
            damaged = found.integrity is Integrity.DAMAGED
            found = replace(
                found, call=parse_call(found.call.symbols, outcome.call.expansion.symbols, damaged=damaged)
            )
        return replace(found, repaired=tuple(repaired))


def _is_better(found: Reception, damaged: Reception) -> bool:
    return found.integrity is Integrity.RECOVERED or found.call.symbols.count(
        None
    ) < damaged.call.symbols.count(None)
