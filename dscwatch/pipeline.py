"""Samples to calls in one process, on the samples' own clock."""

from collections.abc import Iterable, Iterator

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
    strict: bool = False,
) -> Iterator[Reception | Rejection]:
    decoder = Decoder(strict=strict)
    for burst in _bursts(blocks, (Survey if stream.surveyed else Demodulator)(stream, source)):
        yield decoder.decode(burst)


def _bursts(blocks: Iterable[Samples], demodulator: Demodulator | Survey) -> Iterator[Burst]:
    for block in blocks:
        yield from demodulator.feed(block)
    yield from demodulator.finish()
