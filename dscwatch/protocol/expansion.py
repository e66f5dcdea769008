"""The expansion sequence that may follow a call (ITU-R M.821)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

from dscwatch.protocol.symbols import from_digits, to_digits

REQUEST = 110
_SPECIFIERS = range(100, REQUEST)
_ALPHABET = "0123456789?ABCDEFGHIJKLMNOPQRSTUVWXYZ.,-/ "  # 10 is not assigned
LONGEST_NAME = 10


class Specifier(IntEnum):
    REFINEMENT = 100
    SOURCE = 101
    SPEED = 102
    COURSE = 103
    NAME = 104
    AREA = 105
    PERSONS = 106


DATA_WIDTHS = {
    Specifier.REFINEMENT: 4,
    Specifier.SOURCE: 3,
    Specifier.SPEED: 2,
    Specifier.COURSE: 2,
    Specifier.AREA: 12,
    Specifier.PERSONS: 2,
}


@dataclass(frozen=True)
class Expansion:
    """Specifiers and their data, without the EOS. A value is None unless it was sent, and is valid."""

    symbols: tuple[int, ...] = ()

    @classmethod
    def of(
        cls,
        *,
        refinement: str | None = None,
        source: Sequence[int] | None = None,
        speed_kn: float | None = None,
        course_deg: float | None = None,
        name: str | None = None,
        persons: int | None = None,
    ) -> "Expansion":
        data = {
            Specifier.REFINEMENT: from_digits(refinement or ""),
            Specifier.SOURCE: source or (),
            Specifier.SPEED: _encode_number(speed_kn, 10, 999.9, "a speed"),
            Specifier.COURSE: _encode_number(course_deg, 10, 359.9, "a course"),
            Specifier.NAME: _encode_name(name or ""),
            Specifier.PERSONS: _encode_number(persons, 1, 9999, "a number of persons"),
        }
        return cls(tuple(int(symbol) for key, sent in data.items() if sent for symbol in (key, *sent)))

    def __bool__(self) -> bool:
        return bool(self.symbols)

    def fields(self) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each specifier with its data."""
        starts = [at for at, symbol in enumerate(self.symbols) if symbol in _SPECIFIERS]
        for start, end in zip(starts, [*starts[1:], len(self.symbols)], strict=False):
            yield self.symbols[start], self.symbols[start + 1 : end]

    @property
    def is_well_formed(self) -> bool:
        """The ECC cannot tell that a 00 of a refinement was cut out or doubled, but its width can."""
        widths = (1, DATA_WIDTHS[Specifier.REFINEMENT])
        return all(
            len(data) in widths for specifier, data in self.fields() if specifier == Specifier.REFINEMENT
        )

    @property
    def requested(self) -> tuple[int, ...]:
        return tuple(specifier for specifier, data in self.fields() if data == (REQUEST,))

    @property
    def refinement(self) -> str | None:
        digits = to_digits(self._data(Specifier.REFINEMENT))
        return digits if digits and digits != "9" * 8 else None

    @property
    def source(self) -> int | None:
        return data[0] if (data := self._data(Specifier.SOURCE)) else None

    @property
    def dilution(self) -> float | None:
        return data[1] / 10 if (data := self._data(Specifier.SOURCE)) else None

    @property
    def datum(self) -> int | None:
        return data[2] if (data := self._data(Specifier.SOURCE)) else None

    @property
    def speed_kn(self) -> float | None:
        return int(to_digits(data)) / 10 if (data := self._data(Specifier.SPEED)) else None

    @property
    def course_deg(self) -> float | None:
        digits = to_digits(self._data(Specifier.COURSE))
        return int(digits) / 10 if digits and int(digits) <= 3600 else None

    @property
    def name(self) -> str | None:
        letters = (_ALPHABET[s] if s < len(_ALPHABET) else "?" for s in self._data(Specifier.NAME))
        return "".join(letters).strip() or None

    @property
    def area_digits(self) -> str | None:
        """Raw, because published descriptions disagree on its scale."""
        return to_digits(self._data(Specifier.AREA)) or None

    @property
    def persons(self) -> int | None:
        return int(to_digits(data)) if (data := self._data(Specifier.PERSONS)) else None

    def _data(self, specifier: Specifier) -> tuple[int, ...]:
        data = dict(self.fields()).get(specifier, ())
        valid = len(data) == DATA_WIDTHS.get(specifier, len(data)) and all(symbol <= 99 for symbol in data)
        return data if valid else ()


def _encode_number(value: float | None, scale: int, most: float, what: str) -> tuple[int, ...]:
    if value is None:
        return ()
    if not 0 <= value <= most:
        raise ValueError(f"{value} cannot be sent as {what}: give 0 to {most}")
    return from_digits(f"{round(value * scale):04d}")


def _encode_name(name: str) -> tuple[int, ...]:
    letters = name.upper()
    if len(letters) > LONGEST_NAME or not set(letters) <= set(_ALPHABET) - {"?"}:
        raise ValueError(f"{name!r} cannot be sent: a name is up to ten of A-Z, 0-9, space and . , - /")
    return tuple(map(_ALPHABET.index, letters))
