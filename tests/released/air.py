"""Calls as a receiver's audio, made from ITU-R M.493 without any of dscwatch. Identities are invented."""

from functools import reduce
from operator import xor

import numpy as np

RATE = 12000
_BAUD_AND_TONES_HZ = {"vhf": (1200, 2100, 1300), "hf": (100, 1785, 1615)}  # the tone of a 0, then of a 1

SHIP = (23, 57, 62, 0, 0)  # 235762000
OTHER_SHIP = (21, 19, 87, 65, 0)  # 211987650
COAST = (0, 23, 29, 87, 60)  # 002329876
FLEET = (2, 32, 98, 76, 50)  # 023298765
BEACON = (97, 29, 87, 65, 40)  # 972987654, a man-overboard device
SEA_AREA = (15, 50, 10, 10, 15)  # 55°N 010°W, 10° south and 15° east
SOLENT = (15, 5, 10, 1, 18)  # 50°51'N 001°18'W
SINKING = (105, *SOLENT, 14, 21, 100)  # at 14:21 UTC, radio telephone to follow
NOTHING = (126, 126, 126)

ALERT = (112, *SHIP, *SINKING, 127)
ROUTINE = (120, *OTHER_SHIP, 100, *SHIP, 100, 126, 90, 0, 72, *NOTHING, 117)
TEST_CALL = (120, *COAST, 108, *SHIP, 118, 126, *NOTHING, *NOTHING, 117)
ALL_SHIPS = (116, 108, *COAST, 100, 126, 90, 0, 16, *NOTHING, 127)
URGENCY = (116, 110, *COAST, 100, 126, 90, 0, 16, *NOTHING, 127)

REFINEMENT = (100, 12, 34, 56, 78)  # makes SOLENT 50°51.1234'N 001°18.5678'W
# Then GPS, 12.4 kn, 270.5°, SEA FOX and 12 persons.
EXPANSION = (*REFINEMENT, 101, 2, 15, 0, 102, 1, 24, 103, 27, 5, 104, 29, 15, 11, 41, 16, 25, 34, 106, 0, 12)


def audio(symbols, expansion=(), *, lost=(), band="vhf"):
    """One transmission between two pauses. Both copies of the symbols at the indexes `lost` are spoilt."""
    characters = [_word(symbol, index in lost) for index, symbol in enumerate(symbols)]
    end = characters[-1]
    message = [characters[0], *characters, _word(reduce(xor, symbols))]
    dx = [*[_word(125)] * 6, *message, end, end]
    rx = [*map(_word, range(111, 103, -1)), *message]
    if expansion:
        more = [*map(_word, expansion), end, _word(reduce(xor, expansion, symbols[-1]))]
        dx += [*more, end, end]
        rx += [_word(126), _word(126), *more]
    bits = [0, 1] * 100 + [bit for first, second in zip(dx, rx, strict=True) for bit in first + second]
    baud, *tones_hz = _BAUD_AND_TONES_HZ[band]
    frequency_hz = np.repeat(np.take(tones_hz, bits), RATE // baud)
    wave = np.pad(8000 * np.sin(2 * np.pi * np.cumsum(frequency_hz) / RATE), RATE // 4)
    return (wave + np.random.default_rng(0).normal(0, 300, len(wave))).astype("<i2").tobytes()


def noise(seconds, seed=0):
    return np.random.default_rng(seed).normal(0, 300, round(seconds * RATE)).astype("<i2").tobytes()


def _word(symbol, spoilt=False):
    if spoilt:
        return [0] * 10  # seven zeros, counted as none
    bits = [symbol >> place & 1 for place in range(7)]
    return bits + [bits.count(0) >> place & 1 for place in (2, 1, 0)]
