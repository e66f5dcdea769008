"""A recording to calls: each part is surveyed, and each call's frequency checked against what is known."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

from dscwatch.decoder.decoder import Decoder
from dscwatch.decoder.rejection import Rejection
from dscwatch.modem.burst import Burst
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.modem.survey import Survey
from dscwatch.protocol.bands import DISTRESS_CHANNELS, Band, Channel
from dscwatch.protocol.reception import Reception
from dscwatch.radio.files import Recording, RecordingError
from dscwatch.radio.files.placing import by_dial, unless_mirrored

log = logging.getLogger(__name__)


def plan_streams(recording: Recording, band: Band | None, channels: Sequence[Channel] = ()) -> list[Stream]:
    """One for each part. `channels` are watched besides the distress channels. Raises ValueError."""
    watched = tuple(dict.fromkeys((*DISTRESS_CHANNELS, *channels)))
    streams = []
    for part in recording.parts:
        center_hz = part.center_hz
        if channels and center_hz is None and part.iq:
            raise RecordingError("channels cannot be found in IQ whose centre is not known", "center_hz")
        if len(channels) == 1 and center_hz is None and part.dial is None:
            center_hz = channels[0].frequency_hz
        # A retuned recording may visit both bands, and only some of its parts the one asked for.
        own_band = Channel(round(center_hz)).band if recording.later and center_hz else band
        streams.append(Stream(part.rate_hz, part.iq, center_hz, own_band, watched, surveyed=True))
    inside = {listening.channel for stream in streams for listening in plan_listening(stream)}
    if channels and recording.iq and inside.isdisjoint(channels):
        log.warning("none of the channels named lies inside the recording; searching all of it")
    return streams


def decode_recording(
    recording: Recording, streams: Sequence[Stream], *, source: str, strict: bool = False
) -> Iterator[Reception | Rejection]:
    before_s, warned = 0.0, False
    for part, stream in zip(recording.parts, streams, strict=True):
        decoder = Decoder(strict=strict)
        for burst in _bursts(part, Survey(stream, source)):
            time = part.start and part.start + timedelta(seconds=burst.origin.offset_s)
            heard = decoder.decode(replace(burst, origin=replace(burst.origin, time=time)))
            origin, inverted = heard.origin, burst.signal is not None and burst.signal.inverted
            if part.dial:
                origin = by_dial(origin, part.dial, stream, inverted=inverted)
            elif part.iq:
                origin = unless_mirrored(origin, stream, inverted=inverted)
                if origin != heard.origin and isinstance(heard, Reception) and not warned:
                    warned = True
                    log.warning(
                        "%s: I and Q look swapped, so a call's frequency is left unknown: "
                        "give --swap-iq, or leave it out if it was given",
                        source,
                    )
            yield replace(heard, origin=replace(origin, offset_s=before_s + origin.offset_s))
        before_s += (part.length or 0) / part.rate_hz


def _bursts(part: Recording, survey: Survey) -> Iterator[Burst]:
    try:
        for block in part.blocks():
            yield from survey.feed(block)
    except OSError:  # the modems may still hold a call
        yield from survey.finish()
        raise
    yield from survey.finish()
