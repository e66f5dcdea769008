"""Reads what left the guest, without dscwatch's help: the speaker's samples, and candump's frames."""

import re
from array import array
from collections.abc import Sequence
from itertools import groupby, pairwise

RATE_HZ, CHANNELS = 48_000, 2
DISTRESS_HZ = (2200, 1300)  # ITU-R M.493 annex 1 §12.1, for 250 ms each
_BLOCK_S = 0.05
_AUDIBLE = 1000  # of 32767; an alarm begins at 2600
DSC_PGN = 129808


def is_distress_alarm(recording: bytes) -> bool:
    """True if the two tones alternate for a second. The samples are 16-bit."""
    left, size = array("h", recording)[::CHANNELS], round(_BLOCK_S * RATE_HZ)
    blocks = (_tone_hz(left[start : start + size]) for start in range(0, len(left), size))
    # A note fills five blocks, or four if it straddles them.
    notes = [tone for tone, run in groupby(blocks) if tone and 4 <= len(list(run)) <= 5]
    return sum(first != second for first, second in pairwise(notes)) >= 3


def distress_callers(candump_log: str) -> set[str]:
    """The MMSI in each whole PGN 129808 that is a distress alert."""
    packets: list[bytes] = []
    for identifier, data in re.findall(r"(\w{8})#(\w+)", candump_log):
        if int(identifier, 16) >> 8 & 0x3FFFF == DSC_PGN:
            frame = bytes.fromhex(data)
            if frame[0] & 0x1F == 0 or not packets:  # the first frame of a fast packet
                packets.append(b"")
            packets[-1] += frame[1:]
    # Each is its length, the format, the category, and then ten digits in five bytes.
    alerts = (packet for packet in packets if len(packet) > packet[0] and packet[1:3] == bytes([112, 112]))
    return {"".join(f"{pair:02}" for pair in alert[3:8])[:9] for alert in alerts}


def _tone_hz(block: Sequence[int]) -> int | None:
    crossings = sum((first < 0) != (second < 0) for first, second in pairwise(block))
    heard_hz = crossings / 2 / _BLOCK_S
    return next((hz for hz in DISTRESS_HZ if abs(heard_hz - hz) <= 30 and max(block) > _AUDIBLE), None)
