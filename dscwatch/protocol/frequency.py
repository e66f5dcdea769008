"""Frequency and channel elements (ITU-R M.493 table 5)."""

from dataclasses import dataclass

from dscwatch.protocol.symbols import LOST_DIGIT, NO_INFORMATION, Symbols, from_digits, to_digits


@dataclass(frozen=True)
class Frequency:
    """One element: six digits, or eight when the first is 4. That digit tells the form."""

    digits: str

    @classmethod
    def of_hz(cls, hertz: int) -> "Frequency":
        if not 0 < hertz < 30_000_000 or hertz % 10:
            raise ValueError(f"{hertz} Hz cannot be sent: give a multiple of 10 Hz below 30 MHz")
        return cls(f"4{hertz // 10:07d}" if hertz % 100 else f"{hertz // 100:06d}")

    @classmethod
    def of_vhf_channel(cls, number: int) -> "Frequency":
        if not 0 <= number < 3000:
            raise ValueError(f"{number} is not a VHF channel: give one such as 72, 1002 or 2082")
        return cls(f"90{number:04d}")

    @classmethod
    def of_hf_channel(cls, number: int) -> "Frequency":
        if not 0 <= number < 100_000:
            raise ValueError(f"{number} is not an MF/HF channel: give one such as 402 or 1230")
        return cls(f"3{number:05d}")

    @property
    def hertz(self) -> int | None:
        if LOST_DIGIT in self.digits:
            return None
        if len(self.digits) == 8:
            return int(self.digits[1:]) * 10 if self.digits[0] == "4" else None
        return int(self.digits) * 100 if self.digits[0] in "012" else None

    @property
    def vhf_channel(self) -> int | None:
        """A thousands digit of 1 or 2 means simplex on the ship's or the coast's frequency."""
        if not self._has_form("90"):
            return None
        return int(self.digits[2:] if self.digits[2] in "012" else self.digits[3:])

    @property
    def hf_channel(self) -> int | None:
        return int(self.digits[1:]) if self._has_form("3") else None

    def _has_form(self, start: str) -> bool:
        return len(self.digits) == 6 and self.digits.startswith(start) and LOST_DIGIT not in self.digits

    def __str__(self) -> str:
        if self.hertz is not None:
            return f"{self.hertz / 1000:.10g} kHz"
        if self.vhf_channel is not None:
            return f"channel {self.vhf_channel}"
        if self.hf_channel is not None:
            return f"MF/HF channel {self.hf_channel}"
        if self._has_form("8"):
            return f"M.586 channel {int(self.digits[1:])}"
        return f"frequency {self.digits}"


Frequencies = tuple[Frequency | None, Frequency | None]  # the called station receives, and transmits


def parse_frequencies(symbols: Symbols) -> Frequencies:
    width = 4 if len(symbols) == 8 else 3
    if symbols[0] is None and NO_INFORMATION not in symbols:
        # The lost symbol may have been the 55 that turns all the others into a position.
        return Frequency(LOST_DIGIT * 2 * width), None
    return _parse_element(symbols[:width]), _parse_element(symbols[width:])


def _parse_element(symbols: Symbols) -> Frequency | None:
    unused = not symbols or set(symbols) - {None} == {NO_INFORMATION}
    return None if unused else Frequency(to_digits(symbols))


def encode_frequencies(frequencies: Frequencies, width: int) -> tuple[int, ...]:
    """`width` is 3 for a lone element, 6 for a pair, or 8 for a pair in 10 Hz steps."""
    receive, transmit = frequencies
    size = 4 if width == 8 else 3
    # M.493 §8.3.2 note 1: only on VHF may the second element be left out.
    alone = width == 3 and transmit is None and (receive is None or receive.vhf_channel is not None)
    elements = (receive,) if alone else (receive, transmit)
    return tuple(symbol for element in elements for symbol in _encode_element(element, size))


def _encode_element(element: Frequency | None, size: int) -> tuple[int, ...]:
    if element is None:
        return (NO_INFORMATION,) * size
    if size == 4 and element.hertz is not None:
        return from_digits(f"4{element.hertz // 10:07d}")
    return from_digits(element.digits)
