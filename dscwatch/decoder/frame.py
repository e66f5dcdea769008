"""A burst's words, and the characters that they give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dscwatch.protocol.framing import Part
from dscwatch.protocol.symbols import WORD_BITS, Symbol, Symbols, error_check, read_word, whole


@dataclass(frozen=True)
class Frame:
    words: Symbols  # one for each slot; None where in error

    @classmethod
    def of(cls, bits: Sequence[int]) -> "Frame":
        """EN 300 338-1 §8.1 e: the count of zeros marks each word good or in error."""
        return cls(tuple(read_word(bits[at : at + WORD_BITS]) for at in range(0, len(bits), WORD_BITS)))

    def good(self, slots: Iterable[int]) -> list[int]:
        """The words of these slots that are not in error."""
        words = (self.words[slot] for slot in slots if slot < len(self.words))
        return [word for word in words if word is not None]

    def character(self, copies: tuple[int, int]) -> Symbol:
        """§8.1 i: a character is in error when both copies are, or when both are good and differ."""
        values = set(self.good(copies))
        return values.pop() if len(values) == 1 else None

    def characters(self, part: Part, start: int = 0) -> Symbols:
        """Those before the part's EOS."""
        return tuple(self.character(part.copies(index)) for index in range(start, part.length - 1))


@dataclass(frozen=True)
class Reading:
    """The information characters of a call or an expansion, through its EOS, and its ECC."""

    characters: Symbols
    ecc: Symbol

    @property
    def checks(self) -> bool:
        """§8.1 k: the ECC is computed only when no character is in error."""
        characters = whole(self.characters)
        return characters is not None and error_check(characters) == self.ecc
