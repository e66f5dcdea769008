"""Names for the kinds of array that the signal code passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[Any]  # real audio or complex IQ, full scale 1
Complex = NDArray[np.complexfloating[Any, Any]]
Real = NDArray[np.floating[Any]]
Whole = NDArray[np.integer[Any]]

# A dongle's IQ, left as its pair of bytes: as floats, its millions of samples would flush the cache.
PACKED = np.uint16
PACKED_ZERO, PACKED_FULL_SCALE = 127.5, 128  # of each byte

TINY = 1e-30  # keeps digital silence from dividing by zero, and is below any real signal


def silence_like(samples: Samples) -> Samples:
    """As near as two bytes can come to it, if they are packed."""
    return np.full_like(samples, 0x8080 if samples.dtype == PACKED else 0)


def power(samples: Samples) -> Real:
    squared: Real = samples.real**2 + samples.imag**2
    return squared


def strided(whole: Samples, shape: tuple[int, ...], strides: tuple[int, ...]) -> Samples:
    """Like NumPy's `as_strided`, but bounded by the array, and several times quicker to call."""
    return np.ndarray(shape, whole.dtype, np.ascontiguousarray(whole), 0, strides)


def phasor(cycles: Real) -> Complex:
    """exp(2πj·cycles), by way of float32 sines, which are many times quicker."""
    angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    out = np.empty(angle.shape, np.complex64)
    out.real, out.imag = np.cos(angle), np.sin(angle)
    return out


def interpolated(samples: Complex, places: Real) -> Complex:
    """Of an oversampled signal, by a cubic through the four samples around each place."""
    index = np.minimum(places.astype(np.intp), len(samples) - 3)
    part = (places - index).astype(np.float32)
    before, left, right, after = (samples[index + shift] for shift in (-1, 0, 1, 2))
    bend = (2 - part) * (before - 2 * left + right) + (1 + part) * (left - 2 * right + after)
    between: Complex = left + part * (right - left) - part * (1 - part) / 6 * bend
    return between


def total(values: Real) -> Real:
    """The sum over a short last axis, for which a matrix product is several times quicker."""
    summed: Real = values.reshape(-1, values.shape[-1]) @ np.ones(values.shape[-1], values.dtype)
    return summed.reshape(values.shape[:-1])


def log_mean_exp(values: Real) -> Real:
    """Over the last axis."""
    peak = values.max(axis=-1, keepdims=True)
    mean = total(np.exp(np.maximum(values - peak, -60))) / values.shape[-1]
    result: Real = peak[..., 0] + np.log(mean)
    return result
