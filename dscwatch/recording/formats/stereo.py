"""Two channels are I and Q, or audio: one receiver's twice over, two microphones, or two receivers.

The first samples can only suggest which, so `recording/channel_mixes.py` tries the other readings too.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from dscwatch.modem.arrays import Real, Samples
from dscwatch.recording.formats.recording import Hints, Recording, Stereo

MOST_CHANNELS = 16
# I and Q vary independently and about equally. One receiver's audio is alike in both channels, or in one
# alone, which leaves the second principal component far weaker than this share of the first.
_LEAST_IQ_BALANCE = 0.01
_BLOCKS_JUDGED = 8
_HIGHEST_AUDIO_RATE_HZ = 192_000


def from_channels(
    rate_hz: float,
    length: int | None,
    channels: Sequence[int],
    frames: Callable[[bool], Iterator[Real]],
    hints: Hints,
    *,
    lossless: bool = True,
) -> Recording:
    """`channels` is of each track. `frames(warn)` reads from the start, with a column for each channel."""
    pair = tuple(channels) == (2,)
    stereo = hints.stereo or "left"
    if pair:
        stereo = choose_stereo(frames(False), hints, may_be_iq=lossless)
    elif sum(channels) == 1 and stereo == "iq":
        stereo = "left"
    return as_recording(rate_hz, length, lambda: frames(True), stereo, hints, pair=pair)


def as_recording(
    rate_hz: float,
    length: int | None,
    frames: Callable[[], Iterator[Real]],
    stereo: Stereo,
    hints: Hints,
    *,
    pair: bool,
) -> Recording:
    iq = stereo == "iq"
    settled = hints.stereo or (iq and (hints.label.iq or rate_hz > _HIGHEST_AUDIO_RATE_HZ))
    return Recording(
        rate_hz,
        iq,
        length,
        lambda: (pick(block, stereo) for block in frames()),
        channel_blocks=None if settled else frames,
        may_be_iq=pair and hints.label.iq is None,
    )


def choose_stereo(blocks: Iterable[Real], hints: Hints, *, may_be_iq: bool = True) -> Stereo:
    """Judge by the first blocks that are not silent. Each has one column for each channel."""
    if hints.stereo or hints.label.iq:
        return hints.stereo or "iq"
    covariances = (np.cov(_pair(block).T) for block in blocks if len(block) > 1 and block.any())
    covariance = sum(islice(filter(np.any, covariances), _BLOCKS_JUDGED), np.zeros((2, 2)))
    weaker, stronger = np.linalg.eigvalsh(covariance)
    if may_be_iq and hints.label.iq is None and weaker >= _LEAST_IQ_BALANCE * stronger:
        return "iq"
    return "left" if covariance[0, 0] >= covariance[1, 1] else "right"


def pick(block: Real, stereo: Stereo) -> Samples:
    if stereo == "iq":
        return _pair(block).view(np.complex64)[:, 0]
    return np.ascontiguousarray(block[:, 0] if stereo == "left" else _pair(block)[:, 1])


def _pair(block: Real) -> Real:
    """The first two channels. One alone is on both sides."""
    return np.ascontiguousarray(block[:, :2]) if block.shape[1] > 1 else block.repeat(2, axis=1)
