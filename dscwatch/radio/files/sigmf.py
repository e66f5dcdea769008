"""SigMF recordings, as a pair of files or as one archive. They state their rate, centre and start."""

import math
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from dscwatch.modem.arrays import Samples
from dscwatch.radio.files.recording import BLOCK_SAMPLES, Hints, Recording, RecordingError
from dscwatch.radio.samples import to_full_scale

_LARGEST_METADATA_BYTES = 50_000_000


def recognises(path: Path, head: bytes) -> bool:
    described = path.suffix == ".sigmf-data" and path.with_suffix(".sigmf-meta").exists()
    return described or path.suffix in (".sigmf", ".sigmf-meta")


def read(path: Path, hints: Hints) -> Recording:
    try:
        with warnings.catch_warnings(action="ignore"):  # about annotations and extensions, which are not used
            return _recording(_opened(path), hints)
    except (OSError, RecordingError):
        raise
    except Exception as error:  # the library lets out whatever its parsers raise
        cause = next(iter(str(error).splitlines()), "")[:200]
        raise RecordingError(f"it is not sound SigMF ({cause}): check it with sigmf_validate") from None


def _opened(path: Path) -> Any:
    from sigmf import sigmffile

    if path.suffix == ".sigmf":
        return sigmffile.fromarchive(path, skip_checksum=True)
    meta = path.with_suffix(".sigmf-meta")
    if meta.stat().st_size > _LARGEST_METADATA_BYTES:
        raise RecordingError(f"{meta.name} is over 50 MB: remove its annotations")
    text = meta.read_text(encoding="utf-8-sig")
    fields = sigmffile.SigMFFile(text).get_global_info()
    data = sigmffile.get_dataset_filename_from_metadata(meta, {"global": fields})
    if data is None:
        raise RecordingError(f"its samples are missing: put {meta.stem}.sigmf-data beside it")
    return sigmffile.SigMFFile(text, data_file=data, skip_checksum=True)


def _recording(file: Any, hints: Hints) -> Recording:
    from sigmf.sigmffile import dtype_info

    captures = file.get_captures() or [{}]
    if file.get_global_field("core:num_channels", 1) != 1:
        raise RecordingError("it interleaves several channels: save each as a recording of its own")
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise RecordingError("it has headers among its samples: convert it to conforming SigMF")
    centers_hz = {float(capture["core:frequency"]) for capture in captures if capture.get("core:frequency")}
    if len(centers_hz) > 1:
        raise RecordingError("the radio was retuned during it: split it at each change of frequency")
    rate_hz = float(file.get_global_field("core:sample_rate") or hints.rate_hz or 0)
    if not rate_hz:
        raise RecordingError("it does not state its sample rate", "rate_hz")
    if not all(map(math.isfinite, (rate_hz, *centers_hz))):
        raise ValueError("its rate or frequency is not a number")
    datatype = dtype_info(file.get_global_field("core:datatype"))
    iq, size = datatype["is_complex"], datatype["sample_size"]
    length = file.sample_count

    def blocks() -> Iterator[Samples]:
        with Path(file.data_file).open("rb") as data:
            data.seek(file.data_offset)
            for done in range(0, length, BLOCK_SAMPLES):
                block = data.read(min(BLOCK_SAMPLES, length - done) * size)
                numbers = np.frombuffer(block[: len(block) // size * size], datatype["component_dtype"])
                yield to_full_scale(numbers).view(np.complex64 if iq else np.float32)

    return Recording(rate_hz, iq, length, blocks, next(iter(centers_hz), None), _start(captures[0], rate_hz))


def _start(capture: dict[str, Any], rate_hz: float) -> datetime | None:
    if not capture.get("core:datetime"):
        return None
    time = datetime.fromisoformat(capture["core:datetime"])
    if not 1900 < time.year < 9000:
        return None  # a placeholder, which leaves no room for arithmetic
    before = timedelta(seconds=capture.get("core:sample_start", 0) / rate_hz)
    return time.replace(tzinfo=time.tzinfo or UTC) - before
