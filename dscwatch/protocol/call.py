"""A call: its information characters, and the typed values in them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from dscwatch.protocol.expansion import Expansion
from dscwatch.protocol.fields import CASUALTY, CATEGORY, TELECOMMAND
from dscwatch.protocol.frequency import Frequencies
from dscwatch.protocol.geography import Area, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.layouts import LAYOUTS, Layout, partial_layout
from dscwatch.protocol.symbols import (
    EOS_SYMBOLS,
    FORMATS,
    NO_INFORMATION,
    Category,
    Eos,
    Format,
    Symbol,
    Symbols,
    Telecommand,
)


class Kind(StrEnum):
    DISTRESS_ALERT = "distress_alert"
    DISTRESS_ACK = "distress_ack"
    DISTRESS_CANCEL = "distress_cancel"
    DISTRESS_RELAY = "distress_relay"
    DISTRESS_RELAY_ACK = "distress_relay_ack"
    ALL_SHIPS = "all_ships"
    AREA = "area"
    GROUP = "group"
    INDIVIDUAL = "individual"
    INDIVIDUAL_ACK = "individual_ack"
    UNABLE_TO_COMPLY = "unable_to_comply"
    TEST = "test"
    TEST_ACK = "test_ack"
    POLLING = "polling"
    POLLING_ACK = "polling_ack"
    POSITION_REQUEST = "position_request"
    POSITION_REPLY = "position_reply"
    AUTOMATIC = "automatic"
    AUTOMATIC_ACK = "automatic_ack"
    ATIS = "atis"


# Each pair is a call and its acknowledgement.
_KINDS_BY_TELECOMMAND: dict[Symbol, tuple[Kind, Kind]] = {
    Telecommand.TEST: (Kind.TEST, Kind.TEST_ACK),
    Telecommand.POLLING: (Kind.POLLING, Kind.POLLING_ACK),
    Telecommand.POSITION: (Kind.POSITION_REQUEST, Kind.POSITION_REPLY),
    Telecommand.UNABLE_TO_COMPLY: (Kind.UNABLE_TO_COMPLY, Kind.UNABLE_TO_COMPLY),
}
_KINDS_BY_FORMAT = {
    Format.DISTRESS: (Kind.DISTRESS_ALERT, Kind.DISTRESS_ALERT),
    Format.ALL_SHIPS: (Kind.ALL_SHIPS, Kind.ALL_SHIPS),
    Format.AREA: (Kind.AREA, Kind.AREA),
    Format.GROUP: (Kind.GROUP, Kind.GROUP),
    Format.VTS_GROUP: (Kind.GROUP, Kind.GROUP),
    Format.INDIVIDUAL: (Kind.INDIVIDUAL, Kind.INDIVIDUAL_ACK),
    Format.AUTOMATIC: (Kind.AUTOMATIC, Kind.AUTOMATIC_ACK),
    Format.ATIS: (Kind.ATIS, Kind.ATIS),
}


@dataclass(frozen=True)
class Call:
    """Made by `parse_call` or `compose_call`. A value is None when lost, or not in this layout."""

    symbols: Symbols  # the format specifier once, through the EOS once
    layout: Layout = field(repr=False, compare=False)
    format: Format
    eos: Eos
    expansion: Expansion
    sender: Identity = field(default=Identity("?" * 10))
    address: Identity | None = None
    area: Area | None = None
    category: Symbol = None
    telecommand: Symbol = None
    second_telecommand: Symbol = None
    casualty: Identity | None = None
    nature: Symbol = None
    position: Position | None = None
    utc: str | None = None
    communication: Symbol = None
    frequencies: Frequencies = (None, None)
    number: str | None = None

    def raw(self, name: str) -> Symbols:
        """The symbols of the field with this name; empty when the layout has none."""
        return next((self.symbols[span] for part, span in self.layout.spans() if part.name == name), ())

    @property
    def is_distress(self) -> bool:
        """An alert, or a call about a casualty: an acknowledgement, cancel or relay."""
        return self.format is Format.DISTRESS or CASUALTY in self.layout.fields

    @property
    def kind(self) -> Kind:
        acknowledges = self.eos is Eos.ACK_GIVEN
        if CASUALTY in self.layout.fields:
            if self.telecommand != Telecommand.DISTRESS_ACK:
                return Kind.DISTRESS_RELAY_ACK if acknowledges else Kind.DISTRESS_RELAY
            return Kind.DISTRESS_CANCEL if self._is_about_sender else Kind.DISTRESS_ACK
        if self.format is Format.INDIVIDUAL and self.telecommand in _KINDS_BY_TELECOMMAND:
            return _KINDS_BY_TELECOMMAND[self.telecommand][acknowledges]
        return _KINDS_BY_FORMAT[self.format][acknowledges]

    @property
    def kind_assumed(self) -> bool:
        """EN 300 338-1 §8.2.2 d: without its telecommand, an acknowledgement passes for a relay."""
        known = (Telecommand.DISTRESS_ACK, Telecommand.DISTRESS_RELAY)
        return self.format is Format.ALL_SHIPS and self.is_distress and self.telecommand not in known

    @property
    def telephony_assumed(self) -> bool:
        """EN 300 338-1 §8.2.2: radio telephone is assumed when the mode is lost."""
        return self.is_distress and self.communication is None

    @property
    def duration(self) -> str | None:
        """hh:mm:ss, which ends an automatic call where other calls have a channel.

        M.493 table A1-4.10.1: only the ship's request has a channel. The coast station answers it with the
        duration, or sends that unasked with a plain EOS.
        """
        ends = self.format is Format.AUTOMATIC and self.telecommand == Telecommand.END_OF_CALL
        element = self.frequencies[0]
        if not ends or self.eos is Eos.ACK_REQUESTED or element is None or element.vhf_channel is not None:
            return None
        return ":".join(element.digits[at : at + 2] for at in (0, 2, 4))

    @property
    def refuses_position(self) -> bool:
        """M.493 annex 4 §3.2.1.2: a refusal has "no information", where a ship with no fix sends nines."""
        message = self.raw("position")[:-1] or self.raw("frequencies")  # less the padding, always 126
        return self.kind is Kind.POSITION_REPLY and set(message) - {None} == {NO_INFORMATION}

    @property
    def _is_about_sender(self) -> bool:
        casualty = self.casualty
        if casualty is None or casualty.damaged or self.sender.damaged:
            return False
        return casualty.number == self.sender.number


def parse_call(symbols: Sequence[Symbol], expansion: Sequence[int] = (), *, damaged: bool = False) -> Call:
    """Read any characters that start with a format specifier and end with an EOS."""
    symbols = tuple(symbols)
    first, last = (symbols[0], symbols[-1]) if symbols else (None, None)
    if first is None or last is None or first not in FORMATS or last not in EOS_SYMBOLS:
        raise ValueError("a call starts with a format specifier and ends with 117, 122 or 127")
    layout = _layout_of(Format(first), symbols, damaged or None in symbols)
    values = {part.name: part.parse(symbols[span]) for part, span in layout.spans()}
    call = Call(symbols, layout, Format(first), Eos(last), Expansion(tuple(expansion)), **values)  # type: ignore[arg-type]
    if call.is_distress:
        call = replace(call, category=int(Category.DISTRESS))
    if call.format is Format.DISTRESS:
        call = replace(call, casualty=call.sender)
    if call.position and call.position.point:
        refined = replace(call.position, refinement=call.expansion.refinement)
        call = replace(call, position=refined) if refined.point else call
    return call


def _layout_of(format_: Format, symbols: Symbols, damaged: bool) -> Layout:
    for layout in LAYOUTS:
        if layout.fits(symbols) and (CASUALTY not in layout.fields or _is_distress(layout, symbols, damaged)):
            return layout
    return partial_layout(format_, len(symbols))


def _is_distress(layout: Layout, symbols: Symbols, damaged: bool) -> bool:
    """EN 300 338-1 §8.2.2 b, c: a damaged call is distress by its length; any other says so itself."""
    first = {part: symbols[span.start] for part, span in layout.spans()}
    if first[CATEGORY] == Category.VTS:
        return False  # these come in any length
    says_so = first[TELECOMMAND] in (Telecommand.DISTRESS_ACK, Telecommand.DISTRESS_RELAY)
    return damaged or says_so or first[CATEGORY] == Category.DISTRESS


def compose_call(
    format_: Format, eos: Eos = Eos.PLAIN, expansion: Sequence[int] = (), **values: object
) -> Call:
    """Encode a call from a value for each field of one of the format's layouts."""
    for layout in LAYOUTS:
        if layout.format is not format_ or {part.name for part in layout.fields} != values.keys():
            continue
        encoded = [part.encode(values[part.name]) for part in layout.fields]
        symbols = (int(format_), *(symbol for part in encoded for symbol in part), int(eos))
        widths_fit = all(len(sent) == part.width for sent, part in zip(encoded, layout.fields, strict=True))
        if widths_fit and layout.fits(symbols):
            return parse_call(symbols, expansion)
    raise ValueError(f"no {format_.name.lower()} call is made of these values: {', '.join(values)}")
