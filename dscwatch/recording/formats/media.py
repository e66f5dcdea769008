"""Sound and video files of every kind that FFmpeg's libraries read, through PyAV."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from dscwatch.modem.arrays import Real
from dscwatch.recording.formats import containers
from dscwatch.recording.formats.labels import unix_time
from dscwatch.recording.formats.recording import HEAD_BYTES, Hints, Recording, RecordingError
from dscwatch.recording.formats.stereo import MOST_CHANNELS, from_channels

if TYPE_CHECKING:
    from av.container import InputContainer

log = logging.getLogger(__name__)

# A file with one of these endings is not taken for raw samples, even when it cannot be read.
SUFFIXES = (
    *(".aac", ".aif", ".aiff", ".caf", ".flac", ".m4a", ".mkv", ".mov"),
    *(".mp3", ".mp4", ".oga", ".ogg", ".opus", ".webm", ".wma"),
)
_LOSSLESS = ("pcm_", "flac", "alac", "wavpack")
_FIRST_FRAMES = 200  # among which a track must have a valid one
_SHORTFALL_S = 0.25  # more than a codec's padding


@dataclass(frozen=True)
class _Contents:
    rate_hz: int
    channels: tuple[int, ...]  # of each track
    lossless: bool
    duration_s: float | None
    dated: datetime | None


def recognises(path: Path, head: bytes) -> bool:
    """Without loading FFmpeg, which knows more."""
    return containers.is_marked(head) or path.suffix.lower() in SUFFIXES


def holds_sound(file: BinaryIO) -> bool:
    try:
        return bool(_contents(file, range(file.seek(0, 2)), None, None))
    except RecordingError:
        return False


def read(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file:
        kind = containers.kind_of(file.read(HEAD_BYTES))
        # A few frames, or ones that follow much else, are too little for FFmpeg to know an MP3 by.
        forced = "mp3" if path.suffix.lower() == ".mp3" and not kind and not holds_sound(file) else None
        parts = containers.joined_parts(file, kind)
        first = _contents(file, parts[0], kind, forced)
    if sum(first.channels) > MOST_CHANNELS:
        raise RecordingError(f"it has {sum(first.channels)} channels: save at most {MOST_CHANNELS} of them")

    def frames(warn: bool) -> Iterator[Real]:
        import av

        faults = _Faults(path, warned=not warn)
        with path.open("rb") as file:
            for part in parts:
                try:
                    yield from _part_frames(file, part, kind, forced, first.rate_hz, faults)
                except av.FFmpegError:
                    faults.note(0.0)
                faults.before_s = faults.done_s

    share = len(parts[0]) / parts[-1].stop
    length = round(first.duration_s * first.rate_hz / share) if first.duration_s else None
    recording = from_channels(first.rate_hz, length, first.channels, frames, hints, lossless=first.lossless)
    return replace(recording, dated=first.dated)


@dataclass
class _Faults:
    """Tells of a file's first fault."""

    path: Path
    warned: bool
    before_s: float = 0.0  # the joined parts before this one
    done_s: float = 0.0

    def note(self, in_part_s: float) -> None:
        if not self.warned:
            at_s = self.before_s + in_part_s
            log.warning("%s: it is damaged or cut short at %.1f s; decoding what is there", self.path, at_s)
        self.warned = True


def _part_frames(
    file: BinaryIO, part: range, kind: str | None, forced: str | None, rate_hz: int, faults: _Faults
) -> Iterator[Real]:
    from dscwatch.recording.formats.tracks import side_by_side, sound_tracks, track_blocks

    with ExitStack() as stack:
        first = stack.enter_context(containers.opened(file, part, forced))
        # Each track has a reader of its own, so that none piles up in memory, however the file is laid out.
        more = sound_tracks(first)[1:MOST_CHANNELS]
        readers = [first, *(stack.enter_context(containers.opened(file, part, forced)) for _ in more)]
        tracks = [
            track_blocks(reader, track, rate_hz, faults.note)
            for at, reader in enumerate(readers)
            for track in sound_tracks(reader)[at : at + 1]
        ]
        for block in side_by_side(tracks):
            faults.done_s += len(block) / rate_hz
            yield block[:, :MOST_CHANNELS]
        read_s = faults.done_s - faults.before_s
        # Where there is no header, or a picture sets it, the length is only an estimate.
        stated_s = _duration_s(first) if kind and not first.streams.video else None
        if read_s < (stated_s or 0) - _SHORTFALL_S or (
            kind == "Ogg" and not containers.has_last_ogg_page(file, part)
        ):
            faults.note(read_s)


def _contents(file: BinaryIO, part: range, kind: str | None, forced: str | None) -> _Contents:
    try:
        import av
    except ImportError as error:
        raise RecordingError(f"PyAV did not load ({error}): install av again, or convert it to WAV") from None
    from dscwatch.recording.formats.tracks import decoded, sound_tracks

    try:
        with containers.opened(file, part, forced) as container:
            if not container.streams.audio and container.streams.video:
                raise RecordingError("it has a picture but no sound: record it again, with the sound on")
            if not (tracks := sound_tracks(container)):
                raise RecordingError("it has no sound that FFmpeg can decode: export it as WAV")
            forms = [(each.codec_context.sample_rate, each.codec_context.channels) for each in tracks]
            # A header may not know the true rate, as of HE-AAC.
            if frame := next(filter(None, islice(decoded(container, tracks[0]), _FIRST_FRAMES)), None):
                forms[0] = frame.sample_rate, frame.layout.nb_channels
            if frame or (len(tracks) > 1 and kind):
                rates_hz, channels = zip(*forms, strict=True)
                lossless = tracks[0].codec_context.name.startswith(_LOSSLESS)
                return _Contents(max(rates_hz), channels, lossless, _duration_s(container), _dated(container))
    except av.FFmpegError:
        pass
    if kind == "MP4":
        raise RecordingError(
            "its index or its sound is missing, as when a recording or a copy is interrupted: "
            "copy it again, or mend it with a tool such as untrunc"
        )
    what = f"no {forced.upper()} audio" if forced else "no sound that can be read"
    raise RecordingError(
        f"it holds {what}, and may be damaged or cut short: copy it again, or convert it to WAV"
    )


def _duration_s(container: "InputContainer") -> float | None:
    return container.duration / 1e6 if container.duration and container.duration > 0 else None


def _dated(container: "InputContainer") -> datetime | None:
    with suppress(ValueError):
        time = datetime.fromisoformat(container.metadata.get("creation_time", ""))
        return unix_time(time.replace(tzinfo=time.tzinfo or UTC).timestamp())
    return None
