"""Takes each burst through the Annex A flow, and says how far the result can be trusted."""

from dscwatch.decoder import flow
from dscwatch.decoder.frame import Frame
from dscwatch.decoder.rejection import RejectedError, Rejection
from dscwatch.decoder.repeats import Repeats
from dscwatch.modem.burst import Burst
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.reception import Integrity, Reception


class Decoder:
    """Every burst's `offset_s` must be on one steady clock."""

    def __init__(self, *, strict: bool = False) -> None:
        self._strict = strict
        self._repeats = Repeats()

    def decode(self, burst: Burst) -> Reception | Rejection:
        try:
            message = flow.decode(Frame.of(burst.bits))
        except RejectedError as error:
            return Rejection(burst.origin, error.reason)
        own = reading = message.reading
        if parse_call(own.characters, damaged=not own.checks).is_distress:
            reading = self._repeats.repair(own, burst.origin)
        integrity = (
            Integrity.CHECKED if own.checks else Integrity.RECOVERED if reading.checks else Integrity.DAMAGED
        )
        call = parse_call(reading.characters, message.expansion, damaged=not reading.checks)
        repaired = tuple(at for at, symbol in enumerate(call.symbols) if symbol != own.characters[at])
        return Reception(call, integrity, burst.origin, repaired=repaired)
