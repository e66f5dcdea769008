"""Samples without a header, as rtl_sdr, hackrf_transfer and GNU Radio write them."""

from collections.abc import Iterator
from pathlib import Path

from dscwatch.modem.arrays import Samples
from dscwatch.radio.files.recording import BLOCK_SAMPLES, Hints, Recording, RecordingError
from dscwatch.radio.samples import SampleFormat, to_samples

SUFFIXES = {f".{each}": each for each in SampleFormat} | {".cfile": SampleFormat.CF32}
# Packed audio would pass for raw samples, and be decoded as noise.
_PACKED = (".aac", ".flac", ".gz", ".m4a", ".mp4", ".ogg", ".opus", ".xz", ".zip", ".zst")


def read(path: Path, hints: Hints) -> Recording:
    suffix = path.suffix.lower()
    if suffix in _PACKED:
        raise RecordingError(f"{suffix} files are not read: unpack it, or convert it to WAV")
    sample_format = hints.sample_format or SUFFIXES.get(suffix)
    if sample_format is None:
        raise RecordingError(
            f"it is not a WAV or MP3 file, and may be raw samples of any kind ({', '.join(SampleFormat)})",
            *(("sample_format",) if hints.rate_hz else ("sample_format", "rate_hz")),
        )
    if hints.rate_hz is None:
        raise RecordingError("a raw file does not state its sample rate", "rate_hz")
    size = sample_format.sample_bytes

    def blocks() -> Iterator[Samples]:
        with path.open("rb") as file:
            while data := file.read(BLOCK_SAMPLES * size):
                yield to_samples(data[: len(data) // size * size], sample_format)

    length = path.stat().st_size // size if path.is_file() else None
    return Recording(hints.rate_hz, sample_format.iq, length, blocks)
