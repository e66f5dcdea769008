"""Calls for people to read."""

from datetime import UTC

from dscwatch.protocol import language
from dscwatch.protocol.call import Call, Kind
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import Category
from dscwatch.publish.message import Message

_DETAILS_WIDTH = 76  # with the margin, an 80-column terminal
# ANSI graphic renditions.
_BOLD, _DIM, _YELLOW, _BOLD_RED, _BOLD_YELLOW, _WHITE_ON_RED = "1", "2", "33", "1;31", "1;33", "1;97;41"
_MARKS = {
    Integrity.RECOVERED: "[recovered]",
    Integrity.DAMAGED: "[DAMAGED: any detail may be wrong]",
}


def describe(reception: Reception, *, colour: bool = False) -> str:
    """Where and when, then the headline, then the details and the names."""

    def painted(words: str, style: str) -> str:
        return f"\x1b[{style}m{words}\x1b[0m" if colour else words

    call = reception.call
    margin, headline = "    ", language.headline(call)
    if call.is_distress:
        title = language.title(call)
        margin, headline = "!!! ", headline.replace(title, title.upper(), 1)
    first = painted(_heard(reception.origin), _DIM)
    if mark := _MARKS.get(reception.integrity):
        first += "  " + painted(mark, _YELLOW)
    lines = [first, painted(margin + headline, _style(call))]
    lines += [margin + line for line in _wrapped(language.details(call))]
    lines += [f"{margin}{number} is {name}" for number, name in reception.names]
    return "\n".join(lines)


def encode(reception: Reception, *, colour: bool = False) -> Message:
    return Message((describe(reception, colour=colour) + "\n\n",))


def _wrapped(phrases: list[str]) -> list[str]:
    """Breaks only between phrases, so that a position stays on one line."""
    lines: list[str] = []
    for phrase in phrases:
        if lines and len(f"{lines[-1]}; {phrase}") <= _DETAILS_WIDTH:
            lines[-1] += f"; {phrase}"
        else:
            lines.append(phrase[:1].upper() + phrase[1:])
    return lines


def _style(call: Call) -> str:
    if call.kind in (Kind.DISTRESS_ALERT, Kind.DISTRESS_RELAY):
        return _WHITE_ON_RED
    if call.category == Category.DISTRESS:
        return _BOLD_RED
    return _BOLD_YELLOW if call.category == Category.URGENCY else _BOLD


def _heard(origin: Origin) -> str:
    minutes, tenths = divmod(round(max(origin.offset_s, 0) * 10), 600)
    when = f"{minutes}:{tenths / 10:04.1f}"
    if origin.time:
        when = f"{origin.time.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
    # A file's name may hold escape codes.
    source = "".join(letter if letter.isprintable() else "?" for letter in origin.source)
    strength = [] if origin.snr_db is None else [f"Eb/N0 {origin.snr_db:.0f} dB"]
    return "  ".join([when, origin.where, *strength, source])
