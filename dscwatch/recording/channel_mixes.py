"""The ways of hearing a recording with several channels: each alone, two summed, and two as I and Q.

No test on the samples tells every pair of microphones or receivers from IQ, so each mix gets a modem, and the
best copy of each call is kept. A mix starts only when its channels differ, so sides that are equal, in
antiphase or silent cost no more than mono.
"""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from dscwatch.modem.arrays import Real, Samples
from dscwatch.recording.formats.stereo import pick

Mix = Literal["iq", "sum"] | int  # a number is one channel

_LEAST_OWN_SHARE = 1e-4  # of a channel's power, that no multiple of another channel accounts for


class ChannelMixes:
    def __init__(self, *, iq: bool, may_be_iq: bool) -> None:
        """`iq` is the likelier reading, which is heard from the start."""
        self.first: Mix = "iq" if iq else 0
        self._may_be_iq = may_be_iq
        self._started: list[Mix] = [self.first]

    def split(self, block: Samples) -> Iterator[tuple[Mix, Samples]]:
        """Of a block of samples, or one with a column for each channel."""
        if block.ndim == 1:
            yield self.first, block
            return
        self._start_those_that_differ(block)
        for mix in self._started:
            if mix == "iq":
                yield mix, pick(block, "iq")
            elif mix == "sum":
                yield mix, block[:, :2].mean(axis=1)
            else:  # a later part of the file may have fewer channels
                yield mix, block[:, mix] if mix < block.shape[1] else np.zeros(len(block), np.float32)

    def _start_those_that_differ(self, block: Real) -> None:
        started, width = self._started, block.shape[1]
        for column in range(width):
            heard = (block[:, each] for each in range(width) if each in started)
            if (
                column not in started
                and block[:, column].any()
                and all(_differs(block[:, column], each) for each in heard)
            ):
                started.append(column)
        pairs: list[Mix] = ["sum"] if self.first != "iq" and width == 2 else []
        pairs += ["iq"] if self._may_be_iq else []
        waiting = [mix for mix in pairs if mix not in started]
        if waiting and width > 1 and block[:, 0].any() and _differs(block[:, 1], block[:, 0]):
            started += waiting


def _differs(channel: Real, other: Real) -> bool:
    one, two = channel.astype(float), other.astype(float)
    shared = (one @ two) ** 2 / (two @ two) if two.any() else 0.0
    return bool(shared < (1 - _LEAST_OWN_SHARE) * (one @ one))
