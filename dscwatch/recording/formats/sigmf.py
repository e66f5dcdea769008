"""SigMF recordings, as a pair of files or as one archive. They state their rate, centre and start."""

import json
import logging
import math
import operator
import os
import tarfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from dscwatch.modem.arrays import Samples
from dscwatch.recording.formats.raw import numbers_in
from dscwatch.recording.formats.recording import Hints, Recording, RecordingError
from dscwatch.runtime.json_types import Json

log = logging.getLogger(__name__)

_LARGEST_METADATA_BYTES = 50_000_000
_LEAST_GAP_S = 1.0  # some writers give times in whole seconds


@dataclass(frozen=True)
class _Segment:
    """Samples with no retune or gap among them."""

    first: int
    center_hz: float | None
    start: datetime | None
    lost: int  # samples that the recorder dropped before it


def recognises(path: Path, head: bytes) -> bool:
    suffix = path.suffix.lower()
    return suffix in (".sigmf", ".sigmf-meta") or (suffix == ".sigmf-data" and _beside(path, "meta").exists())


def described_by(path: Path) -> Path | None:
    """The file of samples that playing this one plays, if it is metadata."""
    if path.suffix.lower() != ".sigmf-meta":
        return None
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        return path.parent / str(json.loads(_metadata(path))["global"]["core:dataset"])
    return _beside(path, "data")


def _beside(path: Path, kind: str) -> Path:
    suffix = f".sigmf-{kind}"
    spellings = [path.with_suffix(each) for each in (path.suffix[:-4] + kind, suffix, suffix.upper())]
    return path if path.suffix.lower() == suffix else next(filter(os.path.exists, spellings), spellings[1])


def _metadata(path: Path) -> str:
    if path.stat().st_size > _LARGEST_METADATA_BYTES:
        raise RecordingError(f"{path.name} is over 50 MB: remove its annotations")
    return path.read_text(encoding="utf-8-sig")


def read(path: Path, hints: Hints) -> Recording:
    try:
        with warnings.catch_warnings(action="ignore"):  # about annotations and extensions, which are not used
            return _recording(_opened(path), hints)
    except (OSError, RecordingError):
        raise
    except Exception as error:  # the library lets out whatever its parsers raise
        cause = next(iter(str(error).splitlines()), "")[:200]
        raise RecordingError(f"it is not valid SigMF ({cause}): check it with sigmf_validate") from None


def _opened(path: Path) -> Any:
    from sigmf import sigmffile

    if path.suffix.lower() == ".sigmf":
        with tarfile.open(path, "r:") as archive:
            described = [member for member in archive if member.name.endswith(".sigmf-meta")]
        if len(described) > 1 or any(member.size > _LARGEST_METADATA_BYTES for member in described):
            raise RecordingError("it holds several recordings, or over 50 MB of metadata: unpack it with tar")
        return sigmffile.fromarchive(path, skip_checksum=True)
    meta = _beside(path, "meta")
    file = sigmffile.SigMFFile(_metadata(meta))
    data = described_by(meta)
    if data is None or not data.is_file():
        raise RecordingError(f"its samples are missing: put {(data or meta).name} beside it")
    header_bytes = (file.get_captures() or [{}])[0].get("core:header_bytes", 0)
    file.set_data_file(data, skip_checksum=True, offset=header_bytes)
    return file


def _recording(file: Any, hints: Hints) -> Recording:
    from sigmf.sigmffile import dtype_info

    captures = file.get_captures() or [{}]
    if file.get_global_field("core:num_channels", 1) != 1:
        raise RecordingError("it interleaves several channels: save each as a recording of its own")
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise RecordingError("it has headers among its samples: convert it to conforming SigMF")
    rate_hz = float(file.get_global_field("core:sample_rate") or hints.rate_hz or 0)
    if not rate_hz:
        raise RecordingError("it does not state its sample rate", "rate_hz")
    centers_hz = (float(capture.get("core:frequency") or 0) for capture in captures)
    if not all(map(math.isfinite, (rate_hz, *centers_hz))):
        raise ValueError("its rate or frequency is not a number")
    datatype = dtype_info(file.get_global_field("core:datatype"))
    iq, path = datatype["is_complex"], Path(file.data_file)

    def part(run: _Segment, end: int) -> Recording:
        offset, length = file.data_offset + run.first * datatype["sample_size"], end - run.first

        def blocks() -> Iterator[Samples]:
            for values in numbers_in(path, offset, length * (1 + iq), np.dtype(datatype["component_dtype"])):
                yield values.view(np.complex64 if iq else np.float32)

        return Recording(rate_hz, iq, length, blocks, run.center_hz, run.start)

    runs = _runs(captures, rate_hz, file.get_global_field("core:offset", 0), file.sample_count)
    parts = list(map(part, runs, [*(run.first for run in runs[1:]), file.sample_count]))
    return replace(parts[0], later=tuple(parts[1:]))


def _runs(captures: list[Json], rate_hz: float, origin: int, length: int) -> list[_Segment]:
    """Captures that carry on from one another are joined, so that no call is cut in two."""
    runs: list[_Segment] = []
    if origin > captures[0].get("core:sample_start", 0):
        origin = 0  # not every writer counts from it
    for capture in captures:
        first = operator.index(capture.get("core:sample_start", 0) - origin)
        center_hz, start = float(capture.get("core:frequency") or 0) or None, _start(capture)
        lost = capture["core:global_index"] - first if "core:global_index" in capture else None
        if not runs:
            runs.append(
                _Segment(0, center_hz, start and start - timedelta(seconds=first / rate_hz), lost or 0)
            )
            continue
        last = runs[-1]
        if first < last.first:
            raise ValueError("its captures are out of order")
        if first >= length:
            log.warning("a SigMF recording ends before its last capture; decoding what is there")
            break
        if first == last.first and center_hz not in (None, last.center_hz):
            raise RecordingError("it says that the radio was retuned, but not when: mend its captures")
        lost = last.lost if lost is None else lost
        due = last.start and last.start + timedelta(seconds=(first - last.first + lost - last.lost) / rate_hz)
        gap = (lost - last.lost) / rate_hz > _LEAST_GAP_S
        stepped = start and due and abs(start - due).total_seconds() > _LEAST_GAP_S
        if center_hz not in (None, last.center_hz) or gap or stepped:
            runs.append(_Segment(first, center_hz or last.center_hz, start or due, lost))
    return runs


def _start(capture: Json) -> datetime | None:
    try:
        time = datetime.fromisoformat(capture.get("core:datetime") or "")
    except ValueError:
        return None
    if not 1900 < time.year < 9000:
        return None  # a placeholder, which leaves no room for arithmetic
    return time.replace(tzinfo=time.tzinfo or UTC)
