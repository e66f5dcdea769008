"""The clips on disk, within a quota and an age limit. Only its own thread writes."""

import io
import json
import wave
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from dscwatch.ports.faults import in_words
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.health import Health
from dscwatch.runtime.quota_folder import QuotaFolder
from dscwatch.runtime.threads import JobQueue
from dscwatch.voice.channels import CLIP_RATE_HZ
from dscwatch.voice.settings import VoiceSettings

MOST_CLIPS, MOST_WAITING = 5000, 16
FIRST_CLIPS = 10  # of a distress, among which is its Mayday
EXPIRE_EVERY_S, CLOSING_S = 600.0, 2.0
_FILE = r"(([0-9]{6,})-[0-9]{8}T[0-9]{6}Z)\.(wav|json)"


@dataclass(frozen=True)
class Clip:
    time: datetime
    duration_s: float
    channel: str
    about: tuple[str, ...]  # the events and calls that it was recorded for
    runs_on: bool = False
    number: int = 0
    size: int = 0

    @property
    def name(self) -> str:
        return f"{self.number:06d}-{self.time:%Y%m%dT%H%M%SZ}"


class ClipStore:
    """Each clip is a WAV file, with a JSON file beside it."""

    def __init__(self, folder: Path, settings: VoiceSettings, now: Callable[[], datetime]) -> None:
        self._folder, self._settings, self._now = (
            QuotaFolder(folder, settings.quota_mb, MOST_CLIPS),
            settings,
            now,
        )
        self.clips: tuple[Clip, ...] = ()  # oldest first; replaced whole, so any thread may read it
        self._open: Collection[str] = ()
        self.health = Health(f"keeping voice clips in {folder}")
        self._loaded, self._number, self._tidy_due_s = False, 0, 0.0
        self._jobs = JobQueue("voice clips", MOST_WAITING, lambda error: self._fail(in_words(error)))

    def follow(self, open_now: Collection[str]) -> None:
        """Call it first, and often, with the events and calls that are open. Their clips do not expire."""
        self._open = open_now
        if steady_s() >= self._tidy_due_s:
            self._tidy_due_s = steady_s() + EXPIRE_EVERY_S
            self._jobs.put(self._tidy)

    def keep(self, clip: Clip, pcm: bytes) -> None:
        """Never blocks or raises."""
        if not self._jobs.put(partial(self._write, clip, pcm)):
            self._fail("the disk is too slow")

    def read(self, name: str) -> bytes | None:
        """It may wait for the disk."""
        with suppress(FileNotFoundError):
            if any(clip.name == name for clip in self.clips):
                return (self._folder.path / f"{name}.wav").read_bytes()
        return None

    def close(self) -> None:
        self._jobs.close(CLOSING_S)

    def _fail(self, why: str) -> None:
        self.health.fail(f"voice clips cannot be kept in {self._folder.path}: {why}")

    def _tidy(self) -> None:
        if not self._loaded:
            self._load()
        oldest = self._now() - timedelta(days=self._settings.keep_days)
        for clip in self.clips:
            if clip.time < oldest and not any(each in self._open for each in clip.about):
                self._remove(clip)

    def _load(self) -> None:
        """Half a pair is what a power cut leaves."""
        files = self._folder.names(_FILE)
        self._number = max((int(found[2]) for found in files), default=0)
        clips = []
        for name, number in {(found[1], int(found[2])) for found in files}:
            try:
                clips.append(self._described(name, number))
            except (FileNotFoundError, ValueError, KeyError, TypeError):
                self._unlink(name)
        self.clips, self._loaded = tuple(sorted(clips, key=lambda clip: clip.number)), True
        self._make_room(None)  # the quota may have been lowered

    def _described(self, name: str, number: int) -> Clip:
        said = json.loads((self._folder.path / f"{name}.json").read_bytes())
        time, about = datetime.fromisoformat(said["time"]), tuple(map(str, said["about"]))
        size = (self._folder.path / f"{name}.wav").stat().st_size
        clip = Clip(time, float(said["duration_s"]), said["channel"], about, said["runs_on"], number, size)
        if clip.name != name or time.tzinfo is None:
            raise ValueError(name)
        return clip

    def _write(self, clip: Clip, pcm: bytes) -> None:
        self._tidy()
        data, self._number = _wav(pcm), self._number + 1
        clip = replace(clip, number=self._number, size=len(data))
        if not self._make_room(clip):
            if not clip.runs_on:
                raise OSError("the quota is full of Maydays: raise quota_mb under [voice]")
            return
        self._folder.require_space(len(data))
        said = {"time": clip.time.isoformat(), "duration_s": clip.duration_s, "channel": clip.channel}
        words = json.dumps(said | {"about": clip.about, "runs_on": clip.runs_on})
        try:
            self._folder.write(f"{clip.name}.wav", data)
            self._folder.write(f"{clip.name}.json", words.encode())
        except OSError:
            self._unlink(clip.name)
            raise
        self.clips = (*self.clips, clip)
        self.health.recover()

    def _make_room(self, new: Clip | None) -> bool:
        """The least worth goes first, then the oldest. If that is the new one, nothing is removed."""
        ranked = sorted(self._ranked((*self.clips, new) if new else self.clips))
        going = self._folder.over_quota({clip: clip.size for *_, clip in ranked})
        if new in going:
            return False
        for clip in going:
            self._remove(clip)
        return True

    def _ranked(self, clips: tuple[Clip, ...]) -> Iterator[tuple[int, int, Clip]]:
        """A stuck transmitter is worth least, and the first clips of whatever is open most."""
        counts = dict.fromkeys(self._open, 0)
        for index, clip in enumerate(clips):
            still_open = [] if clip.runs_on else [each for each in clip.about if each in counts]
            first = any(counts[each] < FIRST_CLIPS for each in still_open)
            counts |= {each: counts[each] + 1 for each in still_open}
            yield (0 if clip.runs_on else 1 + first), index, clip

    def _remove(self, clip: Clip) -> None:
        self._unlink(clip.name)
        self.clips = tuple(each for each in self.clips if each is not clip)

    def _unlink(self, name: str) -> None:
        for suffix in ("json", "wav"):
            self._folder.remove(f"{name}.{suffix}")


def _wav(pcm: bytes) -> bytes:
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, CLIP_RATE_HZ, 0, "NONE", ""))
        file.writeframes(pcm)
    return data.getvalue()
