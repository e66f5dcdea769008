"""Decodes the files of a list ahead of their turn, on all cores, and tells of each in its turn.

This process starts on the files itself, and workers take later ones once they are ready. So a short replay
never waits for them, and whatever they cannot do is still done.
"""

import logging
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path

from dscwatch.recording.file_player import FileEnded, FilePlayer, Playback, Played
from dscwatch.recording.worker import DecoderProcess, Logged
from dscwatch.runtime.clock import steady_s

ALONE_S = 0.3  # a replay that is over by then gains nothing from workers
MOST_HELD = 5000  # pieces of news that wait for their turn: then the workers wait too
MEMORY_A_WORKER = 500e6  # of the machine's: over twice what the widest recording needs
_OURS_ALONE = ("/dev/fd/", "/dev/std", "/proc/")  # names that mean another file in another process

log = logging.getLogger(__name__)


class WorkerPool:
    def __init__(self, file_player: FilePlayer, names: Sequence[str]) -> None:
        self._file_player, self._names = file_player, names
        self._workers: list[DecoderProcess] = []
        self._held: dict[int, deque[Playback | Logged]] = {}  # for each file that a worker was given
        self._held_count = self._playing = self._given = 0
        self._start_due_s = float("inf") if file_player.realtime else steady_s() + ALONE_S

    def play(self, index: int, tell: Callable[[Playback], None]) -> None:
        """As `FilePlayer.play` would. Files must be asked for in order."""
        self._playing, told = index, 0
        for news in self._relayed(index):
            if isinstance(news, Logged):
                log.log(news.level, "%s", news.message)
                continue
            tell(news)
            told += not isinstance(news, Played)
            if isinstance(news, FileEnded):
                return
        self._play_here(index, tell, told)

    def close(self) -> None:
        for worker in self._workers:
            worker.end()

    def _play_here(self, index: int, tell: Callable[[Playback], None], told: int) -> None:
        """Leaves out what was `told` by a worker that died."""

        def tell_and_tend(news: Playback) -> None:
            nonlocal told
            if isinstance(news, Played | FileEnded) or (told := told - 1) < 0:
                tell(news)
            self._tend(timeout_s=0)

        self._file_player.play(self._names[index], tell_and_tend)

    def _relayed(self, index: int) -> Iterator[Playback | Logged]:
        while self._held.get(index) or any(worker.file == index for worker in self._workers):
            if self._held[index]:
                self._held_count -= 1
                if isinstance(news := self._held[index].popleft(), FileEnded):
                    del self._held[index]
                yield news
            else:
                self._tend(timeout_s=None)

    def _tend(self, timeout_s: float | None) -> None:
        if steady_s() >= self._start_due_s:
            self._start_workers()
        if not self._workers:
            return
        full = self._held_count >= MOST_HELD
        heeded = {each.link: each for each in self._workers if not full or each.file == self._playing}
        spoken = wait(heeded, timeout_s)
        for link, worker in heeded.items():
            try:
                if link in spoken:
                    self._hold(worker, link.recv())
                if worker.ready and not full:
                    self._give_file(worker)
            except (EOFError, OSError):
                log.warning(
                    "a decoding process ended unexpectedly: no file is lost, but the rest may take longer"
                )
                worker.end()
                self._workers.remove(worker)

    def _start_workers(self) -> None:
        self._start_due_s = float("inf")
        if (most := most_workers()) > 1:
            with suppress(OSError):  # fewer will do
                for _ in range(min(most, len(self._names) - 1 - self._playing)):
                    self._workers.append(DecoderProcess())

    def _hold(self, worker: DecoderProcess, news: Playback | Logged) -> None:
        if worker.file is not None:
            held = self._held[worker.file]
            if isinstance(news, Played) and held and isinstance(held[-1], Played):
                held[-1] = news
            else:
                held.append(news)
                self._held_count += 1
        if isinstance(news, FileEnded):
            worker.file, worker.ready = None, True

    def _give_file(self, worker: DecoderProcess) -> None:
        for index in range(max(self._given, self._playing) + 1, len(self._names)):
            self._given = index
            if _can_be_read_twice(self._names[index]):
                worker.file, worker.ready, self._held[index] = index, False, deque()
                worker.link.send((self._file_player, self._names[index]))
                return


def most_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, int(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // MEMORY_A_WORKER))


def _can_be_read_twice(name: str) -> bool:
    with suppress(OSError):
        return name != "-" and not name.startswith(_OURS_ALONE) and Path(name).is_file()
    return False
