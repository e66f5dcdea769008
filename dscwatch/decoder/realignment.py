"""Puts a spliced burst's words back into their slots, so that the Annex A flow can accept it as damaged.

Hard decisions cannot tell how sure a join is. So only recovery may vouch for such a call.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dscwatch.decoder import flow
from dscwatch.decoder.frame import Frame, Reading
from dscwatch.decoder.misfit import fits_a_layout, with_doubts_lost
from dscwatch.decoder.recovery.recovery import sure_characters, weigh
from dscwatch.decoder.rejection import RejectedError, RejectionReason
from dscwatch.modem.arrays import Real
from dscwatch.protocol.framing import call_part
from dscwatch.protocol.symbols import SYMBOL_COUNT

# Log-odds, as soft decisions give them. A good word is wrong about once in 500.
GOOD_WORD, OTHER_WORDS, WORD_IN_ERROR = 5.5, -5.5, -1.0
MOST_CHANCE_WORDS = 3  # good ones that noise may make where the call has faded
JUDGED_SLOTS, LEAST_GOOD_WORDS = 48, 24  # with fewer, noise is the trouble


def decode(frame: Frame, splices: Sequence[int]) -> flow.AcceptedCall:
    """As `flow.decode`. `splices` are the words at which the modem saw the timing jump."""
    try:
        message = flow.decode(frame)
    except RejectedError as error:
        if error.reason is not RejectionReason.NO_PHASING and (realigned := _realigned(frame, splices)):
            return realigned
        raise
    characters = message.reading.characters
    end_slot = call_part(len(characters)).end_slot
    spliced = any(word < end_slot for word in splices) or _is_contradicted(frame, message.reading)
    if spliced and (realigned := _realigned(frame, splices)):
        return realigned
    return message if fits_a_layout(characters) else _doubted(message, with_doubts_lost(characters))


def _realigned(frame: Frame, splices: Sequence[int]) -> flow.AcceptedCall | None:
    """None if there is no reason to think that words are out of place."""
    if len(frame.good(range(JUDGED_SLOTS))) < LEAST_GOOD_WORDS:
        return None
    weighing = weigh(_odds(frame), splices)
    if weighing is None or (words := weighing.alignment.words) is None:
        return None
    gaps = sum(word < weighing.alignment.next_word for word in splices)
    passed_over = frame.good(set(range(weighing.alignment.next_word)) - set(words.tolist()))
    if not (gaps or weighing.alignment.is_shifted or len(passed_over) > MOST_CHANCE_WORDS):
        return None
    try:
        message = flow.decode(Frame(tuple(frame.words[word] if word >= 0 else None for word in words)))
    except RejectedError:  # what the flow accepted as it stood must not be lost
        return None
    format_, *_, eos = characters = message.reading.characters
    if len(characters) == weighing.best.part.length:
        characters = (format_, *sure_characters(weighing), eos)
    if not fits_a_layout(characters):
        characters = with_doubts_lost(characters)
    return replace(_doubted(message, characters), gaps=max(gaps, 1))


def _doubted(message: flow.AcceptedCall, characters: tuple[int | None, ...]) -> flow.AcceptedCall:
    """Its ECC may check a repair from a repeat, but not the call by itself."""
    reading = Reading(characters, message.reading.ecc)
    return flow.AcceptedCall(replace(reading, ecc=None) if reading.checks else reading)


def _is_contradicted(frame: Frame, reading: Reading) -> bool:
    """Whether a good word differs from its copy, or stands where an EOS should."""
    part = call_part(len(reading.characters))
    places = [*map(part.copies, range(part.length - 1)), part.eos_slots, part.ecc_slots]
    return any(len(set(frame.good(slots))) > 1 for slots in places)


def _odds(frame: Frame) -> Real:
    odds = np.full((len(frame.words), SYMBOL_COUNT), WORD_IN_ERROR)
    for row, word in zip(odds, frame.words, strict=True):
        if word is not None:
            row[:], row[word] = OTHER_WORDS, GOOD_WORD
    return odds
