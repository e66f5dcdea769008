"""Plays recordings one after another on one clock, wherever each was decoded."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from dscwatch.decoder.rejection import Rejection, RejectionReason
from dscwatch.protocol.reception import Reception
from dscwatch.recording.file_player import FileEnded, FilePlayer, Playback, Played
from dscwatch.recording.folders import list_recordings
from dscwatch.recording.tally import ReadAs, Tally
from dscwatch.recording.worker_pool import WorkerPool


class PlaybackListener(Protocol):
    @property
    def gone(self) -> bool:
        """As after `| head`."""

    def call(self, reception: Reception, at_s: float) -> None: ...

    def rejection(self, rejection: Rejection) -> None: ...

    def bad_file(self, name: str, cause: str) -> None: ...

    def progress(self, label: str, share: float) -> None: ...


class _ListenerGoneError(Exception):
    pass


@dataclass
class Player:
    listener: PlaybackListener
    file_player: FilePlayer
    tally: Tally = field(default_factory=Tally, init=False)
    _file_start_s: float = field(default=0.0, init=False)
    _published_s: float = field(default=0.0, init=False)

    def play(self, names: Sequence[str]) -> None:
        """A file that cannot be read is reported, and the rest are still played."""
        playlist = list_recordings(names, any_raw=self.file_player.hints.sample_format is not None)
        names, self.tally.passed_over = playlist.names, playlist.passed_over
        for folder, fault in playlist.faults:
            self._skip(folder, fault)
        with closing(WorkerPool(self.file_player, names)) as pool, suppress(_ListenerGoneError):
            for index in range(len(names)):
                self._file_start_s = self.tally.played_s
                pool.play(index, partial(self._take, names, index))
                if self.listener.gone:
                    break

    def _take(self, names: Sequence[str], index: int, news: Playback) -> None:
        match news:
            case ReadAs():
                self.tally.note_reading(news)
            case Played(seconds, share):
                self.tally.played_s = self._file_start_s + seconds
                self.listener.progress(f"File {index + 1} of {len(names)}", (index + share) / len(names))
                if self.listener.gone:
                    self.tally.good_files += 1
                    raise _ListenerGoneError
            case Reception():
                self._publish(news, self._file_start_s + news.origin.offset_s)
            case Rejection():
                noise = news.reason is RejectionReason.NO_PHASING  # or mostly so
                self.tally.rejections += not (noise or news.within_call)
                self.listener.rejection(news)
            case FileEnded(fault=str(fault)):
                self._skip(names[index], fault)
            case FileEnded():
                self.tally.good_files += 1

    def _skip(self, name: str, cause: str) -> None:
        self.tally.bad_files += 1
        self.listener.bad_file(name, cause)

    def _publish(self, reception: Reception, at_s: float) -> None:
        self.tally.calls[reception.integrity] += 1
        self.tally.distress_calls += reception.call.is_distress
        # A slow call on one channel may end after a later one on another.
        self._published_s = max(self._published_s, at_s)
        self.listener.call(reception, self._published_s)
