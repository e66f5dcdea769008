"""Bursts in which exactly the chosen words are damaged."""

from dscwatch.decoder.decoder import Decoder
from dscwatch.modem.burst import Burst
from dscwatch.protocol.bands import Band
from dscwatch.protocol.framing import frame_symbols
from dscwatch.protocol.reception import Origin
from dscwatch.protocol.symbols import word_bits

FORMAT_PLACES = (12, 14, 17, 19)


def both(*characters):
    """The DX and RX slots of characters, the format specifier being number 0."""
    return [slot for index in characters for slot in (14 + 2 * index, 19 + 2 * index)]


def eos_places(call):
    dx, rx = both(len(call) - 1)
    return [dx, dx + 4, rx, dx + 6]


def burst(call, expansion=(), *, lose=(), put=None, then=(), at_s=0.0, **origin):
    """`lose` flips one bit in each of these slots; `put` writes other sound words; `then` follows."""
    symbols = dict(enumerate([*frame_symbols(call, expansion), *then])) | (put or {})
    bits = [bit for symbol in symbols.values() for bit in word_bits(symbol)]
    for slot in lose:
        bits[10 * slot + slot % 10] ^= 1
    return Burst(Origin(**{"source": "test", "band": Band.VHF, "offset_s": at_s, **origin}), tuple(bits))


def decode(*args, **options):
    return Decoder(strict=True).decode(burst(*args, **options))
