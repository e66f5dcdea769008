"""Plays scenes to the receiver, and marks what it heard."""

import multiprocessing
import signal
import time
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from dscwatch.bench.scenes import Scene
from dscwatch.modem.arrays import Samples
from dscwatch.modem.stream import Stream
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.recording.pipeline import decode_stream

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is done
MODES = {"recovery": False, "strict": True}  # each with its value of `strict`
_BLOCK = 1 << 15

Trial = TypeVar("Trial")
Result = TypeVar("Result")


def seeded(seed: int, *purpose: object) -> np.random.Generator:
    """One generator to each purpose, so that a figure does not depend on what else was measured."""
    return np.random.default_rng([seed, zlib.crc32(" ".join(map(str, purpose)).encode())])


def in_processes(
    judge: Callable[[Trial], Result], trials: Sequence[Trial], jobs: int | None
) -> Iterator[Result]:
    """In `jobs` processes, or one for each core."""
    jobs = min(jobs or multiprocessing.cpu_count(), len(trials))
    if jobs == 1:
        yield from map(judge, trials)
        return
    # Ctrl-C reaches the workers too, but it is for this process to stop them.
    with multiprocessing.get_context("spawn").Pool(
        jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    ) as pool:
        yield from pool.imap(judge, trials)


def hear(pieces: Iterable[Samples], stream: Stream, *, strict: bool = False) -> Iterator[Reception]:
    blocks = (piece[at : at + _BLOCK] for piece in pieces for at in range(0, len(piece), _BLOCK))
    outcomes = decode_stream(blocks, stream, source="bench", strict=strict)
    return (outcome for outcome in outcomes if isinstance(outcome, Reception))


def undamaged(heard: Iterable[Reception]) -> list[Reception]:
    return [each for each in heard if each.integrity is not Integrity.DAMAGED]


def is_wrong(reception: Reception, scene: Scene) -> bool:
    """No scene has an expansion, so one that is reported was invented."""
    on_air = [*(sent.call for sent in scene.sent), *scene.talked_over]
    return bool(reception.call.expansion) or all(reception.call.symbols != call.symbols for call in on_air)


@dataclass
class Score:
    sent: int = 0
    right: int = 0
    wrong: int = 0  # and not marked as damaged
    signal_s: float = 0.0
    cpu_s: float = 0.0

    @property
    def share(self) -> float:
        return self.right / self.sent

    def add(self, scene: Scene, *, strict: bool) -> None:
        """The whole receiver runs, and only it is timed."""
        before_s = time.process_time()
        heard = undamaged(hear([scene.samples], scene.condition.stream, strict=strict))
        self.cpu_s += time.process_time() - before_s
        self.signal_s += scene.length_s
        self.sent += len(scene.sent)
        self.right += len({each.call.symbols for each in heard} & {sent.call.symbols for sent in scene.sent})
        self.wrong += sum(is_wrong(each, scene) for each in heard)
