"""A VHF receiver's audio, in real time: hiss, and once each WAV that is linked into /run/air."""

import random
import sys
import time
import wave
from array import array
from collections.abc import Iterator
from pathlib import Path

AIR = Path("/run/air")
RATE_HZ = 12_000


def audio() -> Iterator[bytes]:
    hiss = array("h", (random.randint(-2000, 2000) for _ in range(RATE_HZ))).tobytes()
    past = set(AIR.iterdir())  # so that an alarm after a restart can only have come from the log
    while True:
        for path in set(AIR.iterdir()) - past:
            past.add(path)
            with wave.open(str(path)) as call:
                yield call.readframes(call.getnframes())
        start = 2 * random.randrange(RATE_HZ // 2)
        yield hiss[start : start + RATE_HZ // 2]


due_s = None
for chunk in audio():
    sys.stdout.buffer.write(chunk)
    sys.stdout.buffer.flush()
    due_s = (due_s or time.monotonic()) + len(chunk) / 2 / RATE_HZ
    time.sleep(max(0, due_s - time.monotonic()))
