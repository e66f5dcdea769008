"""Calls in plain language (EN 300 338-1 §4.1)."""

from collections.abc import Iterator

from dscwatch.protocol import vocabulary
from dscwatch.protocol.call import Call, Kind
from dscwatch.protocol.expansion import Expansion, Specifier
from dscwatch.protocol.symbols import NO_INFORMATION, Category, Eos, Format, Telecommand

_TITLES = {
    Kind.DISTRESS_ALERT: "Distress alert",
    Kind.DISTRESS_ACK: "Distress acknowledgement",
    Kind.DISTRESS_CANCEL: "Distress cancelled",
    Kind.DISTRESS_RELAY: "Distress relay",
    Kind.DISTRESS_RELAY_ACK: "Distress relay acknowledgement",
    Kind.INDIVIDUAL_ACK: "{category} acknowledgement",
    Kind.UNABLE_TO_COMPLY: "Unable to comply",
    Kind.TEST: "Test call",
    Kind.TEST_ACK: "Test acknowledgement",
    Kind.POLLING: "Polling call",
    Kind.POLLING_ACK: "Polling acknowledgement",
    Kind.POSITION_REQUEST: "Position request",
    Kind.POSITION_REPLY: "Position reply",
    Kind.AUTOMATIC: "Automatic service call",
    Kind.AUTOMATIC_ACK: "Automatic service acknowledgement",
    Kind.ATIS: "ATIS identification",
}
_TELECOMMANDS_IN_TITLE = {
    Telecommand.TEST,
    Telecommand.POLLING,
    Telecommand.POSITION,
    Telecommand.UNABLE_TO_COMPLY,
}
_EXPANSION_WORDS: dict[int, str] = {
    Specifier.REFINEMENT: "a finer position",
    Specifier.SOURCE: "the position's source",
    Specifier.SPEED: "speed",
    Specifier.COURSE: "course",
    Specifier.NAME: "the name",
    Specifier.AREA: "a finer area",
    Specifier.PERSONS: "the number of persons on board",
}


def title(call: Call) -> str:
    """Such as "Distress alert" or "Safety call"."""
    known = call.category in vocabulary.CATEGORY.terms
    category = vocabulary.CATEGORY.words(call.category) if known else "DSC"
    return _TITLES.get(call.kind, "{category} call").format(category=category)


def addressee(call: Call) -> str | None:
    if call.format is Format.ALL_SHIPS:
        return "all ships"
    target = call.address or call.area
    return str(target) if target else None


def headline(call: Call) -> str:
    to = addressee(call)
    return f"{title(call)} from {call.sender}" + (f" to {to}" if to else "")


def details(call: Call) -> list[str]:
    """Everything that the headline leaves out, as short phrases."""
    message = _distress_details(call) if call.is_distress else _other_details(call)
    phrases = [*message, *_expansion_details(call.expansion)]
    if call.eos is Eos.ACK_REQUESTED:
        phrases.append(vocabulary.END_OF_SEQUENCE.words(call.eos))
    return phrases


def second_vocabulary(call: Call) -> vocabulary.Vocabulary:
    connecting = call.format is Format.INDIVIDUAL and call.category == Category.BUSINESS
    return vocabulary.CONNECTION_TELECOMMAND if connecting else vocabulary.SECOND_TELECOMMAND


def nature(call: Call) -> str:
    return "Nature of distress lost" if call.nature is None else vocabulary.NATURE.words(call.nature)


def _distress_details(call: Call) -> Iterator[str]:
    if call.format is not Format.DISTRESS:
        yield f"vessel in distress {call.casualty or 'unknown'}"
    yield nature(call)
    yield _where(call)
    if call.telephony_assumed:
        yield "radio telephone assumed, as the mode was lost"
    elif call.communication != NO_INFORMATION:
        yield vocabulary.FIRST_TELECOMMAND.words(call.communication)
    if call.kind_assumed:
        yield "call type in error: this may be an acknowledgement"


def _other_details(call: Call) -> Iterator[str]:
    category = vocabulary.CATEGORY.words(call.category)
    if call.raw("category") and call.category not in vocabulary.CATEGORY.terms:
        yield "category lost" if call.category is None else f"category {category}"
    elif call.category in (Category.URGENCY, Category.DISTRESS) and category not in title(call):
        yield f"category {category.lower()}"
    in_title = call.format is Format.INDIVIDUAL and call.telecommand in _TELECOMMANDS_IN_TITLE
    if call.raw("telecommand") and call.telecommand != NO_INFORMATION and not in_title:
        yield (
            "mode lost" if call.telecommand is None else vocabulary.FIRST_TELECOMMAND.words(call.telecommand)
        )
    if call.second_telecommand not in (None, NO_INFORMATION):
        yield second_vocabulary(call).words(call.second_telecommand)
    yield from _working_frequencies(call)
    if call.refuses_position:
        yield "unable to comply: the request was refused"
    elif call.position:
        yield _where(call)
    if call.number:
        yield f"telephone number {call.number}"
    if unread := call.symbols[call.layout.length - 1 : -1]:
        yield "further symbols " + " ".join("?" if symbol is None else str(symbol) for symbol in unread)


def _where(call: Call) -> str:
    return f"{call.position or 'position unknown'}" + (f" at {call.utc} UTC" if call.utc else "")


def _working_frequencies(call: Call) -> Iterator[str]:
    receive, transmit = call.frequencies
    if call.duration:
        yield f"chargeable time {call.duration}"
    elif receive and transmit and transmit != receive and receive.vhf_channel is None:
        yield f"receive on {receive}, transmit on {transmit}"
    elif receive or transmit:
        yield f"on {receive or transmit}"


def _expansion_details(expansion: Expansion) -> Iterator[str]:
    if expansion.name:
        yield f"name {expansion.name}"
    if expansion.speed_kn is not None:
        yield f"speed {expansion.speed_kn:g} kn"
    if expansion.course_deg is not None:
        yield f"course {expansion.course_deg:g}°"
    if expansion.persons is not None:
        yield f"{expansion.persons} on board"
    if expansion.source is not None:
        source = vocabulary.POSITION_SOURCE.words(expansion.source)
        datum = vocabulary.DATUM.words(expansion.datum)
        yield f"position source {source} (DOP {expansion.dilution:g}, {datum})"
    if expansion.area_digits:
        yield f"finer area {expansion.area_digits}"
    for specifier in expansion.requested:
        yield f"asks for {_EXPANSION_WORDS.get(specifier, f'expansion field {specifier}')}"
