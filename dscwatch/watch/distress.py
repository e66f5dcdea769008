"""One distress among those of an MMSI. A ship and its handhelds share one, and each may alert for itself."""

from dataclasses import dataclass

from dscwatch.protocol.reception import Reception
from dscwatch.protocol.symbols import Symbol, Symbols
from dscwatch.watch.fix import Fix


@dataclass
class Distress:
    radio: Symbols | None  # all ten digits of the sender; None if only other stations have told of it
    nature: Symbol
    fix: Fix | None = None
    call: Reception | None = None  # the latest that told of it
    waiting: bool = False  # for an acknowledgement
    acknowledged: tuple[str, float] | None = None  # by whom, and when
    silenced: bool = False
    cancelled: bool = False
