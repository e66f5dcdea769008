"""Samples to calls in one process, on the samples' own clock."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from dscwatch.decoder.decoder import Decoder
from dscwatch.decoder.rejection import Rejection
from dscwatch.modem.arrays import Samples
from dscwatch.modem.burst import Burst
from dscwatch.modem.demodulator import Demodulator
from dscwatch.modem.stream import Stream
from dscwatch.modem.survey import Survey
from dscwatch.protocol.reception import Reception


def decode_stream(
    blocks: Iterable[Samples],
    stream: Stream,
    *,
    source: str,
    start: datetime | None = None,
    strict: bool = False,
) -> Iterator[Reception | Rejection]:
    """`start` is the time of the first sample, where it is known."""
    decoder = Decoder(strict=strict)
    for burst in _bursts(blocks, (Survey if stream.surveyed else Demodulator)(stream, source)):
        time = start + timedelta(seconds=burst.origin.offset_s) if start else None
        yield decoder.decode(replace(burst, origin=replace(burst.origin, time=time)))


def _bursts(blocks: Iterable[Samples], demodulator: Demodulator | Survey) -> Iterator[Burst]:
    for block in blocks:
        yield from demodulator.feed(block)
    yield from demodulator.finish()
