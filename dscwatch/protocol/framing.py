"""Where each character stands on the air (ITU-R M.493 figure 1, and M.821).

Slots alternate DX, RX and are counted from the first phasing word:

    DX  125 ×6       format format … EOS ECC EOS EOS  specifier … EOS ECC EOS EOS
    RX  111 110 … 104       format format … EOS ECC   126 126 specifier … EOS ECC
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from dscwatch.protocol.symbols import NO_INFORMATION, error_check, word_bits

if TYPE_CHECKING:
    from numpy import bool_, integer
    from numpy.typing import NDArray

_Count = TypeVar("_Count", int, "NDArray[integer]")

DX_PHASING = (125,) * 6
RX_PHASING = tuple(range(111, 103, -1))
PHASING = {
    **{2 * pair: symbol for pair, symbol in enumerate(DX_PHASING)},
    **{2 * pair + 1: symbol for pair, symbol in enumerate(RX_PHASING)},
}
RX_DELAY_SLOTS = 5

SHORTEST_CALL = 7  # ATIS
LONGEST_CALL = 40  # an automatic call with 10 Hz frequencies and a full number has 33
SHORTEST_EXPANSION = 3  # a specifier, "none" and the EOS
LONGEST_EXPANSION = 43  # every M.821 field once, and the EOS
EXPANSION_SPECIFIERS = range(100, 107)


def phasing_achieved(dx_right: _Count, rx_right: _Count) -> "bool | NDArray[bool_]":
    """ITU-R M.493 §3.3: two DX and one RX, two RX and one DX, or three RX. Takes arrays too."""
    return (dx_right + rx_right >= 3) & (rx_right >= 1)


@dataclass(frozen=True)
class Part:
    """The slots of a call, or of its expansion: `length` characters, the last of them the EOS."""

    first_slot: int
    length: int

    def copies(self, index: int) -> tuple[int, int]:
        """The DX and RX slot of a character. The ECC is character number `length`."""
        dx = self.first_slot + 2 * index
        return dx, dx + RX_DELAY_SLOTS

    @property
    def ecc_slots(self) -> tuple[int, int]:
        return self.copies(self.length)

    @property
    def eos_slots(self) -> tuple[int, int, int, int]:
        dx, rx = self.copies(self.length - 1)
        return dx, dx + 4, rx, dx + 6

    @property
    def end_slot(self) -> int:
        return self.ecc_slots[1] + 1

    def expansion(self, length: int) -> "Part":
        return Part(self.end_slot, length)


def call_part(length: int) -> Part:
    """A call's characters count from the second of its two format specifiers."""
    return Part(2 * len(DX_PHASING) + 2, length)


FORMAT_SLOTS = (*call_part(0).copies(-1), *call_part(0).copies(0))


def frame_symbols(call: Sequence[int], expansion: Sequence[int] = ()) -> list[int]:
    """Every slot's symbol. `call` ends with its EOS; `expansion` is specifiers and data alone."""
    eos = call[-1]
    body = [call[0], *call, error_check(call)]
    dx, rx = [*DX_PHASING, *body, eos, eos], [*RX_PHASING, *body]
    if expansion:
        extra = [*expansion, eos, error_check([*expansion, eos])]
        dx += [*extra, eos, eos]
        rx += [NO_INFORMATION, NO_INFORMATION, *extra]
    return [symbol for pair in zip(dx, rx, strict=True) for symbol in pair]


def frame_bits(call: Sequence[int], expansion: Sequence[int] = (), dots: int = 20) -> list[int]:
    words = (bit for symbol in frame_symbols(call, expansion) for bit in word_bits(symbol))
    return [*(at % 2 for at in range(dots)), *words]
