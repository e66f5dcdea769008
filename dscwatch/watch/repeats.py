"""Tells a further copy in one attempt from a call that is made again."""

from dataclasses import dataclass

from dscwatch.protocol.bands import Band
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import Symbols

ATTEMPT_S = {Band.VHF: 10.0, Band.HF: 45.0}  # from the first of five alerts, with room for slow decoding


@dataclass
class Attempt:
    symbols: Symbols
    damaged: bool
    band: Band
    first_s: float
    checked_as: Symbols = ()  # by its latest copy that was checked

    @classmethod
    def of(cls, reception: Reception, heard_s: float) -> "Attempt":
        damaged = reception.integrity is Integrity.DAMAGED
        symbols, checked = reception.call.symbols, reception.integrity is Integrity.CHECKED
        return cls(symbols, damaged, reception.origin.band, heard_s, symbols if checked else ())

    def is_like(self, other: "Attempt") -> bool:
        if len(self.symbols) != len(other.symbols):
            return False
        return differences(self.symbols, other.symbols) <= (self.damaged or other.damaged)

    def includes(self, other: "Attempt") -> bool:
        return self.is_meanwhile(other) and self.is_like(other)

    def is_meanwhile(self, other: "Attempt") -> bool:
        return self.band is other.band and abs(other.first_s - self.first_s) < ATTEMPT_S[self.band]


def differences(first: Symbols, second: Symbols) -> int:
    """Among the symbols that both have."""
    return sum(None not in pair and pair[0] != pair[1] for pair in zip(first, second, strict=True))
