"""Recordings. Each format is a module with `recognises(path, head)` and `read(path, hints)`."""

import logging
from dataclasses import replace
from pathlib import Path

from dscwatch.radio.files import mp3, raw, sigmf, wav
from dscwatch.radio.files.recording import Hints, Recording, RecordingError
from dscwatch.units import format_hertz

__all__ = ["Hints", "Recording", "RecordingError", "open_recording"]

log = logging.getLogger(__name__)

_FORMATS = (sigmf, wav, mp3)  # what none of these recognises is raw
_HEAD_BYTES = 64
_LOWEST_CHANNEL_HZ = 400e3  # below all DSC: a smaller number is a tone, or has lost its k or M


def open_recording(path: Path, hints: Hints) -> Recording:
    """Raises OSError or RecordingError, as may the recording's blocks."""
    recording = _read(path, hints)
    if not recording.iq and hints.center_hz is not None and not hints.center_hz >= _LOWEST_CHANNEL_HZ:
        raise RecordingError(
            f"it is audio, whose centre is the radio channel, not {format_hertz(hints.center_hz)}: "
            "give one such as 156.525M or 2187.5k, or none"
        )
    if hints.rate_hz not in (None, recording.rate_hz):
        log.warning("%s: using its own sample rate, %s", path, format_hertz(recording.rate_hz, "S/s"))
    return recording if hints.center_hz is None else replace(recording, center_hz=hints.center_hz)


def _read(path: Path, hints: Hints) -> Recording:
    if path.is_dir():
        raise RecordingError("it is a folder: name the recordings in it")
    if path.exists() and not path.is_file():
        return raw.read(path, hints)  # looking into a pipe would use up its first samples
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise RecordingError("it is empty")
    recording: Recording = next((f for f in _FORMATS if f.recognises(path, head)), raw).read(path, hints)
    return recording
