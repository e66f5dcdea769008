"""Samples to calls in one process, on the samples' own clock."""

import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from dscwatch.decoder.decoder import Decoder, Outcome
from dscwatch.modem.arrays import Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import DISTRESS_CHANNELS, Band, Channel
from dscwatch.protocol.reception import Reception
from dscwatch.recording.call_frequency import by_dial, unless_mirrored
from dscwatch.recording.channel_mixes import ChannelMixes, Mix
from dscwatch.recording.formats import Recording, RecordingError
from dscwatch.recording.mix_deduplication import MixDeduplicator, MixOutcome
from dscwatch.recording.survey import Survey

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


def decode_stream(
    blocks: Iterable[Samples], stream: Stream, *, source: str, strict: bool = False
) -> Iterator[Outcome]:
    """Of samples in memory, as the benchmarks make them."""
    modem, decoder = (Survey if stream.surveyed else FixedModem)(stream, source), Decoder(strict=strict)
    for block in blocks:
        yield from map(decoder.decode, modem.feed(block))
    yield from map(decoder.decode, modem.finish())


def decode_recording(
    recording: Recording, streams: Sequence[Stream], *, source: str, strict: bool = False
) -> Iterator[Outcome]:
    """Each call also gets its time, and its frequency is checked against what is known of the file."""
    before_s, warned = 0.0, False
    for part, stream in zip(recording.parts, streams, strict=True):
        for heard in _decode_part(part, stream, source, strict):
            if heard.mirrored and isinstance(heard.outcome, Reception) and not warned:
                warned = True
                log.warning(
                    "%s: I and Q look swapped, so a call's frequency is left unknown: "
                    "give --swap-iq, or leave it out if it was given",
                    source,
                )
            origin = replace(heard.origin, offset_s=before_s + heard.origin.offset_s)
            yield replace(heard.outcome, origin=origin)
        before_s += (part.length or 0) / part.rate_hz


def _decode_part(part: Recording, stream: Stream, source: str, strict: bool) -> Iterator[MixOutcome]:
    mixes = ChannelMixes(iq=part.iq, may_be_iq=part.may_be_iq)
    copies, done = MixDeduplicator(mixes.first), 0
    decoders: dict[Mix, _MixDecoder | None] = {}
    fault = None
    try:
        for block in part.fullest_blocks():
            start_s, done = done / part.rate_hz, done + len(block)
            for mix, samples in mixes.split(block):
                if mix not in decoders:
                    decoders[mix] = None
                    with suppress(ValueError):  # the rate or the centre rules this mix out
                        own = replace(stream, iq=mix == "iq")
                        decoders[mix] = _MixDecoder(part, own, mix, source, start_s, strict)
                if decoder := decoders[mix]:
                    copies.hold(decoder.hear(decoder.modem.feed(samples)), done / part.rate_hz)
            yield from copies.release(done / part.rate_hz, alone=len(decoders) == 1)
    except OSError as error:  # the modems may still hold a call
        fault = error
    for decoder in filter(None, decoders.values()):
        copies.hold(decoder.hear(decoder.modem.finish()), done / part.rate_hz)
    yield from copies.release(math.inf, alone=True)
    if fault:
        raise fault


class _MixDecoder:
    """One mix's modem and decoder. A shared decoder would take another mix's copy for a repeat."""

    def __init__(
        self, part: Recording, stream: Stream, mix: Mix, source: str, start_s: float, strict: bool
    ) -> None:
        self.modem, self._decoder = Survey(stream, source), Decoder(strict=strict)
        self._part, self._stream, self._mix, self._start_s = part, stream, mix, start_s

    def hear(self, bursts: Iterable[Burst]) -> Iterator[MixOutcome]:
        part, stream = self._part, self._stream
        for burst in bursts:
            offset_s = self._start_s + burst.origin.offset_s
            time = part.start and part.start + timedelta(seconds=offset_s)
            outcome = self._decoder.decode(replace(burst, origin=replace(burst.origin, time=time)))
            origin, inverted = outcome.origin, burst.signal is not None and burst.signal.inverted
            channel_hz = (
                origin.frequency_hz - stream.center_hz if origin.frequency_hz and stream.center_hz else 0
            )
            offset_hz = channel_hz + (origin.frequency_error_hz or 0)
            if stream.iq:
                origin = unless_mirrored(origin, stream, inverted=inverted)
            elif part.dial:
                origin = by_dial(origin, part.dial, stream, inverted=inverted)
            mirrored = stream.iq and origin != outcome.origin
            origin = replace(origin, offset_s=self._start_s + origin.offset_s)
            yield MixOutcome(replace(outcome, origin=origin), self._mix, offset_hz, mirrored)
