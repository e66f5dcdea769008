"""What a call says of a casualty, and whether two calls are about the same one."""

from dataclasses import dataclass, replace
from functools import cached_property

from dscwatch.protocol.call import Call, parse_call
from dscwatch.protocol.expansion import Expansion, Specifier
from dscwatch.protocol.geography import UNKNOWN_POSITION, Point, Position
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import (
    NO_INFORMATION,
    Eos,
    Format,
    Symbol,
    Symbols,
    error_check,
    from_digits,
    mended,
    whole,
)
from dscwatch.watch.repeats import differences

UNDESIGNATED = 107
_COUNTING = ("123456789", "987654321", "012345678")


@dataclass(frozen=True)
class DistressInformation:
    identity: Symbols
    nature: Symbol
    position: Symbols
    stamp: Symbols
    mode: Symbol
    expansion: tuple[int, ...]
    error_free: bool
    syndrome: int | None = None  # of a call that fails its ECC: by this much one symbol may be wrong

    @classmethod
    def of(cls, reception: Reception) -> "DistressInformation":
        call, complete = reception.call, whole(reception.call.symbols)
        position = call.raw("position")[:5] or (None,) * 5
        if call.position and call.position.unknown and not call.position.damaged:
            position = from_digits(UNKNOWN_POSITION)  # however it was written, as 0°N 0°E for one
        return cls(
            call.raw("casualty") or call.raw("sender") or (None,) * 5,
            call.nature,
            position,
            call.raw("utc") or (None,) * 2,
            call.communication,
            call.expansion.symbols,
            reception.integrity is not Integrity.DAMAGED,
            error_check(complete) ^ reception.ecc if complete and reception.ecc is not None else None,
        )

    @property
    def symbols(self) -> Symbols:
        return (*self.identity, self.nature, *self.position, *self.stamp, self.mode)

    @cached_property
    def alert(self) -> Call:
        """The same, as the casualty's own alert would carry it."""
        return parse_call((int(Format.DISTRESS), *self.symbols, int(Eos.PLAIN)), self.expansion)

    @property
    def casualty(self) -> str | None:
        return None if NO_INFORMATION in self.identity else self.alert.sender.number

    @cached_property
    def is_named(self) -> bool:
        """By an identity that is whole, and no placeholder that many casualties might share."""
        number = self.casualty or "?"
        return number.isdecimal() and len(set(number)) > 1 and number not in _COUNTING

    @property
    def sure_mmsi(self) -> str | None:
        """A damaged one may be another vessel's."""
        return self.casualty if self.error_free and self.is_named else None

    @cached_property
    def point(self) -> Point | None:
        return self.alert.position.point if self.alert.position else None

    @property
    def is_blank(self) -> bool:
        return not self.is_named and self.point is None

    @property
    def has_critical_errors(self) -> bool:
        return None in self.symbols

    def names_the_same(self, other: "DistressInformation") -> bool:
        return self.is_named and self.casualty == other.casualty

    def is_about(self, known: "DistressInformation", *, same_attempt: bool) -> bool:
        """In doubt it is not: a second event costs a look, and a shared one may cost a casualty."""
        other_nature = differences((self.nature,), (known.nature,)) > 0
        if self.names_the_same(known):
            return self.error_free or not other_nature or self.explains_nature(known)
        if self.error_free and known.error_free:
            alike = (self.identity, self.nature, self.position) == (
                known.identity,
                known.nature,
                known.position,
            )
            return alike and (self.point is not None or self.stamp == known.stamp)
        same_place = bool(self.point or known.point) and _in_common(self.position, known.position) >= 4
        if differences(self.identity, known.identity):
            # Two beacons from one boat may also differ in just one symbol.
            one_slip = same_attempt and same_place and differences(self.symbols, known.symbols) == 1
            return one_slip or self._explains(self.identity, known.identity, known)
        if other_nature or differences(self.position, known.position):
            return False
        return (
            same_place
            or self.symbols == known.symbols
            or (same_attempt and _in_common(self.identity, known.identity) >= 3)
        )

    def explains_nature(self, other: "DistressInformation") -> bool:
        return self._explains((self.nature,), (other.nature,), other)

    def explains_position(self, other: "DistressInformation") -> bool:
        return self._explains(self.position, other.position, other)

    @property
    def names_a_radio(self) -> bool:
        """Other stations may type 0 for the tenth digit, but any other was copied from an alert."""
        return bool((self.identity[-1] or 0) % 10)

    def mended_by(self, news: "DistressInformation") -> "DistressInformation":
        """Both are damaged. Halves of two different positions must not make a third."""
        fix = news if news.point else self
        if not differences((*self.position, *self.stamp), (*news.position, *news.stamp)):
            fix = replace(
                self, position=mended(self.position, news.position), stamp=mended(self.stamp, news.stamp)
            )
        nature, mode = mended((self.nature, self.mode), (news.nature, news.mode))
        identity, expansion = mended(self.identity, news.identity), fix.expansion or news.expansion
        return DistressInformation(
            identity, nature, fix.position, fix.stamp, mode, expansion, False, self.syndrome
        )

    def extended_by(self, news: "DistressInformation", *, takes_fix: bool) -> "DistressInformation":
        """A refinement belongs to its own minutes of position. Other expansion fields are the vessel's."""
        fix = news if takes_fix else self
        ours, theirs = (dict(Expansion(each.expansion).fields()) for each in (self, news))
        for fields, owner in ((ours, self), (theirs, news)):
            if owner.position != fix.position or (owner is news and not news.alert.expansion.refinement):
                fields.pop(Specifier.REFINEMENT, None)
        fields = ours | theirs if takes_fix else theirs | ours
        expansion = tuple(symbol for specifier, data in fields.items() for symbol in (specifier, *data))
        return replace(self, position=fix.position, stamp=fix.stamp, expansion=expansion)

    def moved_to(self, point: Point, utc: str) -> "DistressInformation":
        """As its radio would have sent that position, at hh:mm."""
        position = Position.of(point, refined=True)
        return replace(
            self,
            position=from_digits(position.digits),
            stamp=from_digits(utc.replace(":", "")),
            expansion=(int(Specifier.REFINEMENT), *from_digits(position.refinement or "")),
        )

    def _explains(self, ours: Symbols, theirs: Symbols, other: "DistressInformation") -> bool:
        """Whether they differ in just the one symbol that a failed ECC accounts for."""
        slips = [
            a ^ b for a, b in zip(ours, theirs, strict=True) if a is not None and b is not None and a != b
        ]
        return len(slips) == 1 and slips[0] in (self.syndrome, other.syndrome)


def _in_common(first: Symbols, second: Symbols) -> int:
    return sum(a is not None and a == b for a, b in zip(first, second, strict=True))
