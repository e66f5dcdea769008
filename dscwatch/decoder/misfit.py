"""What can be believed of a call that fits no layout.

The ECC is blind to a 00, or to two equal characters, that is cut out or doubled. Every field after it is then
shifted. Numbers are below 100 and commands are not, so a command in its right place vouches for all up to it.
"""

from dscwatch.protocol.fields import CASUALTY, CATEGORY, TELECOMMAND
from dscwatch.protocol.layouts import HEADS, LAYOUTS, LENGTHS, Layout
from dscwatch.protocol.symbols import NO_INFORMATION, Category, Format, Symbols, Telecommand

FIRST_COMMAND = 100


def fits_a_layout(symbols: Symbols) -> bool:
    """With characters lost, only its length can tell."""
    if None in symbols:
        return len(symbols) in LENGTHS[Format(symbols[0] or 0)]
    return any(layout.fits(symbols) for layout in LAYOUTS)


def with_doubts_lost(symbols: Symbols) -> Symbols:
    """A distress call is given its layout's length, so that it still sounds. Any other keeps its own."""
    format_ = Format(symbols[0] or 0)
    layout = _distress_layout(format_, symbols)
    if layout is None:
        commands = _commands(Layout(format_, HEADS[format_]))
        sure = min(_in_place(symbols, commands), len(symbols) - 1)
        doubted = max(0, min(len(commands), len(symbols)) - 1 - sure)
        return (*symbols[:sure], *[None] * doubted, *symbols[sure + doubted :])
    commands = _commands(layout)
    head = min(_in_place(symbols, commands), len(commands) - 1, len(symbols) - 1)
    tail = min(_in_place(symbols[::-1], commands[::-1]), len(commands) - head, len(symbols) - head)
    return (*symbols[:head], *[None] * (len(commands) - head - tail), *symbols[-tail:])


def _distress_layout(format_: Format, symbols: Symbols) -> Layout | None:
    own = [each for each in LAYOUTS if each.format is format_]
    if format_ is Format.DISTRESS:
        return own[0]
    for layout in (each for each in own if CASUALTY in each.fields):
        said = {field: symbols[span] for field, span in layout.spans()}
        about_casualty = said[TELECOMMAND] in ((Telecommand.DISTRESS_ACK,), (Telecommand.DISTRESS_RELAY,))
        # A shorter address leaves the category earlier.
        commands = [each for each in symbols[1:] if each is not None and each >= FIRST_COMMAND]
        if said[CATEGORY] != (Category.VTS,) and (about_casualty or commands[0] == Category.DISTRESS):
            return layout
    return None


def _commands(layout: Layout) -> list[bool]:
    """For each character, through the one after its fields."""
    return [True, *(field.width == 1 for field in layout.fields for _ in range(field.width)), True]


def _in_place(symbols: Symbols, commands: list[bool]) -> int:
    """How many lie up to the last command before the first that is out of place."""
    sure = 1
    for at, (symbol, is_command) in enumerate(zip(symbols, commands, strict=False)):
        if symbol is None or (symbol == NO_INFORMATION and not is_command):
            continue
        if (symbol >= FIRST_COMMAND) != is_command:
            break
        sure = at + 1 if is_command else sure
    return sure
