"""The alarm tones of ITU-R M.493 annex 1 §12.1, as samples. The console plays the same."""

import numpy as np

from dscwatch.wake.sounder import Cadence
from dscwatch.watch.alarm import Tone

RATE_HZ, CHANNELS = 48_000, 2  # which nearly every card takes as they are
STEPS_HZ = {
    Tone.DISTRESS: (2200, 1300),
    Tone.URGENCY: (2200, 0),
    Tone.NOTICE: (660, 880, 0, 0, 0, 0, 0, 0),
    None: (660, 0) * 3 + (2200, 1300) * 5,  # three low pips mark a test
}
EDGE_S = 0.004  # without it each step clicks
SOFT_GAIN, FULL_GAIN = 0.08, 0.95  # a resampler needs some headroom
GROW_S, BRIEF_GROW_S = 10.0, 0.5


def samples(sound: Cadence, first: int, count: int) -> bytes:
    """So many frames of S16_LE, from that frame on."""
    frames, steps_hz = np.arange(first, first + count), np.array(STEPS_HZ[sound.tone])
    step, within = np.divmod(frames, length := round(sound.step_s * RATE_HZ))
    edges = np.minimum(1, np.minimum(within, length - within) / (EDGE_S * RATE_HZ))
    grown = np.minimum(1, frames / ((BRIEF_GROW_S if sound.brief else GROW_S) * RATE_HZ))
    gain = SOFT_GAIN * (FULL_GAIN / SOFT_GAIN) ** grown
    wave = gain * edges * np.sin(2 * np.pi * steps_hz[step % len(steps_hz)] * within / RATE_HZ)
    return np.repeat(wave * 32767, CHANNELS).astype("<i2").tobytes()
