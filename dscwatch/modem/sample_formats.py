"""Bytes from a radio or a file to samples with a full scale of 1, and back."""

from enum import StrEnum

import numpy as np

from dscwatch.modem.arrays import PACKED, Real, Samples

# Some programs write floats on the scale of 32-bit integers. Anything larger is corruption, whose
# power would overflow float32 and leave the filters deaf.
LARGEST_SAMPLE = 2.0**31


class SampleFormat(StrEnum):
    """Little-endian samples without a header. Those that begin with c are I and Q in turn."""

    CU8 = "cu8"
    CS8 = "cs8"
    CS16 = "cs16"
    CF32 = "cf32"
    S16 = "s16"
    F32 = "f32"

    @property
    def iq(self) -> bool:
        return self.startswith("c")

    @property
    def number_type(self) -> str:
        return {"u8": "u1", "s8": "i1", "s16": "<i2", "f32": "<f4"}[self.removeprefix("c")]

    @property
    def sample_bytes(self) -> int:
        return np.dtype(self.number_type).itemsize * (2 if self.iq else 1)


def to_samples(data: bytes | bytearray | memoryview, sample_format: SampleFormat) -> Samples:
    """A new array of float32 audio or complex64 IQ. `data` must hold whole samples."""
    values = to_full_scale(np.frombuffer(data, sample_format.number_type))
    return values.view(np.complex64) if sample_format.iq else values


def to_packed(data: bytes) -> Samples:
    """From cu8, without a copy."""
    return np.frombuffer(data, PACKED)


def from_packed(packed: Samples) -> Samples:
    """What `to_samples` would have made of the same bytes."""
    return to_full_scale(packed.view(np.uint8)).view(np.complex64)


def to_full_scale(numbers: Samples) -> Real:
    """Real numbers of any type as a new float32 array, with zero for whatever is no sample."""
    if numbers.dtype.kind == "f":
        return _harmless(numbers)
    values = numbers.astype(np.float32)
    half_range = 2.0 ** (8 * numbers.itemsize - 1)
    if numbers.dtype.kind == "u":
        values -= half_range - 0.5
    values *= 1 / half_range
    return values


def _harmless(numbers: Real) -> Real:
    with np.errstate(over="ignore", invalid="ignore"):
        values = numbers.astype(np.float32)
        # A NaN fails every comparison, so two quick passes clear an ordinary block.
        if not (values.min(initial=0) >= -LARGEST_SAMPLE and values.max(initial=0) <= LARGEST_SAMPLE):
            values[~(np.abs(values) <= LARGEST_SAMPLE)] = 0
    return values


def to_bytes(samples: Samples, sample_format: SampleFormat) -> bytes:
    """The reverse of `to_samples`. Integers clip at full scale."""
    values = np.ascontiguousarray(samples, np.complex64 if sample_format.iq else np.float32).view(np.float32)
    number_type = np.dtype(sample_format.number_type)
    if number_type.kind == "f":
        return values.astype(number_type).tobytes()
    limits = np.iinfo(number_type)
    half_range = 2.0 ** (limits.bits - 1)
    middle = half_range - 0.5 if number_type.kind == "u" else 0.0
    steps: Real = np.rint(values * half_range + middle).clip(limits.min, limits.max)
    return steps.astype(number_type).tobytes()
