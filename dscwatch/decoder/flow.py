"""The decoding flow of EN 300 338-1 annex A, clause by clause as §8.1 words it."""

from collections.abc import Iterator
from dataclasses import dataclass

from dscwatch.decoder.frame import Frame, Reading
from dscwatch.decoder.rejection import RejectedError, RejectionReason
from dscwatch.protocol.expansion import Expansion
from dscwatch.protocol.framing import (
    EXPANSION_SPECIFIERS,
    FORMAT_SLOTS,
    LONGEST_CALL,
    LONGEST_EXPANSION,
    PHASING,
    SHORTEST_EXPANSION,
    Part,
    call_part,
    phasing_achieved,
)
from dscwatch.protocol.layouts import LENGTHS, shortest_length
from dscwatch.protocol.symbols import EOS_SYMBOLS, FORMATS, NO_INFORMATION, Format, whole

BROADCAST_FORMATS = (Format.DISTRESS, Format.ALL_SHIPS)
ADDRESS_CHARACTERS = range(1, 6)


@dataclass(frozen=True)
class AcceptedCall:
    """An accepted call. It is damaged unless its reading checks (§8.2.1)."""

    reading: Reading
    expansion: tuple[int, ...] = ()
    gaps: int = 0  # places where samples were missing


def decode(frame: Frame) -> AcceptedCall:
    """Raises RejectedError, with the reason of the likeliest format, when the frame is no call."""
    require_phasing(frame)
    messages, errors = [], []
    for format_ in allowed_formats(frame):
        try:
            require_format_twice(frame, format_)
            require_address(frame, format_)
            messages.append(find_end(frame, format_))
        except RejectedError as error:
            errors.append(error)
    if not messages:
        raise errors[0]
    return max(messages, key=lambda message: message.reading.checks)


def require_phasing(frame: Frame) -> None:
    """§8.1 b, c: phasing is by word recognition, and needs no dot pattern."""
    right = [slot for slot, symbol in PHASING.items() if frame.good([slot]) == [symbol]]
    rx_right = sum(slot % 2 for slot in right)
    if not phasing_achieved(len(right) - rx_right, rx_right):
        raise RejectedError(RejectionReason.NO_PHASING)


def allowed_formats(frame: Frame) -> list[Format]:
    """§8.1 f, g: the format specifier is good in one of four places, and has an allowed value.

    Where good words differ, the commonest counts; on a tie each is tried, and the ECC decides.
    """
    words = frame.good(FORMAT_SLOTS)
    if not words:
        raise RejectedError(RejectionReason.FORMAT_LOST)
    most = max(map(words.count, words))
    formats = [Format(word) for word in dict.fromkeys(words) if word in FORMATS and words.count(word) == most]
    if not formats:
        raise RejectedError(RejectionReason.FORMAT_NOT_ALLOWED)
    return formats


def require_format_twice(frame: Frame, format_: Format) -> None:
    """§8.1 h: a call without an address needs two good format specifiers."""
    if format_ in BROADCAST_FORMATS and frame.good(FORMAT_SLOTS).count(format_) < 2:
        raise RejectedError(RejectionReason.FORMAT_ONLY_ONCE)


def require_address(frame: Frame, format_: Format) -> None:
    """§8.1 j: any other call needs all five address characters. `Station` tells whether it is for us."""
    address = (frame.character(call_part(0).copies(index)) for index in ADDRESS_CHARACTERS)
    if format_ not in BROADCAST_FORMATS and None in address:
        raise RejectedError(RejectionReason.ADDRESS_LOST)


def find_end(frame: Frame, format_: Format) -> AcceptedCall:
    """§8.1 m, o: one of the four EOS is good, or else the expansion's, whatever follows.

    A telecommand or an ECC may have the value of an EOS, so every possible end is weighed.
    """
    ends = list(_possible_ends(frame, format_))
    if not ends:
        raise RejectedError(RejectionReason.NO_END)
    return max(ends, key=lambda end: end[0])[1]


def _possible_ends(frame: Frame, format_: Format) -> Iterator[tuple[float, AcceptedCall]]:
    for length in range(shortest_length(format_), LONGEST_CALL + 1):
        part, usual = call_part(length), length in LENGTHS[format_]
        words = frame.good(part.eos_slots)
        expansion = find_expansion(frame, part) if usual or EOS_SYMBOLS.intersection(words) else None
        borrowed = [expansion.characters[-1]] if expansion else []
        for eos in sorted(EOS_SYMBOLS.intersection([*words, *borrowed])):
            characters = (int(format_), *frame.characters(part, start=1), eos)
            reading = Reading(characters, frame.character(part.ecc_slots))
            support = _votes(words, eos) + 4 * (eos in borrowed)
            # Only the ECC can vouch for an unheard-of length; that keeps out land selcall, which has none.
            if (usual and support >= 0) or (reading.checks and (usual or words.count(eos) >= 2)):
                yield support + 2 * reading.checks + 2.5 * usual, _with_expansion(reading, expansion)


def find_expansion(frame: Frame, call: Part) -> Reading | None:
    """The M.821 expansion after this end of the call, if its start and one of its own EOS are there."""
    first = call.end_slot
    specifier = frame.character(call.expansion(0).copies(0))
    if specifier not in EXPANSION_SPECIFIERS and frame.good([first + 1, first + 3]) != [NO_INFORMATION] * 2:
        return None
    readings = []
    for length in range(SHORTEST_EXPANSION, LONGEST_EXPANSION + 1):
        part = call.expansion(length)
        words = frame.good(part.eos_slots)
        for eos in sorted(EOS_SYMBOLS.intersection(words)):
            reading = Reading((*frame.characters(part), eos), frame.character(part.ecc_slots))
            if specifier in (*EXPANSION_SPECIFIERS, None) and _votes(words, eos) + 2 * reading.checks > 0:
                readings.append((_votes(words, eos) + 2 * reading.checks, reading))
    return max(readings, key=lambda found: found[0])[1] if readings else None


def _with_expansion(reading: Reading, expansion: Reading | None) -> AcceptedCall:
    """§8.1 n: an expansion in error is left out, and never costs the call."""
    symbols = (whole(expansion.characters[:-1]) or ()) if expansion and expansion.checks else ()
    return AcceptedCall(reading, symbols if Expansion(symbols).is_well_formed else ())


def _votes(words: list[int], eos: int) -> int:
    """Good words for this EOS, less good words against it."""
    return 2 * words.count(eos) - len(words)
