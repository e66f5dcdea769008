"""What a speaker and a buzzer share: which alarm to sound, and until when."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple

from dscwatch.protocol.symbols import Category
from dscwatch.runtime.clock import steady_s
from dscwatch.snapshot.update import Update
from dscwatch.wake.waker import IDLE_S, Waker, counts
from dscwatch.watch.alarm import Tone

TEST_S = 4.0
CHECK_EVERY_S, CHECK_AGAIN_S = 600.0, 10.0  # while it works, and after a failure
MUTE_S = 90.0  # before phones are told of a failed speaker or buzzer: a USB card may be late at a boot


class Cadence(NamedTuple):
    tone: Tone | None  # None for a test
    step_s: float = 0.25
    brief: bool = False  # over before the usual growth could make it heard

    @property
    def purpose(self) -> str:
        return "an alarm" if self.tone else "the test alarm"


TEST = Cadence(None, brief=True)


class Sounder(Waker):
    def __init__(self, name: str, least: Category) -> None:
        super().__init__(name)
        self._least = least
        self._checked_s = -math.inf
        self._test_ends_s = 0.0

    def update(self, update: Update) -> None:
        if update.silenced:
            self._test_ends_s = 0.0
        super().update(update)

    @abstractmethod
    def _sound(self, sound: Cadence, wanted: Callable[[], bool]) -> None:
        """For as long as it is wanted. Raises WakeError."""

    @abstractmethod
    def _check(self, wanted: Callable[[], bool]) -> None:
        """Without a sound, so that a fault is known before the first distress. Raises WakeError."""

    def _work(self) -> float:
        if sound := self._due():
            self._sound(sound, lambda: not self._closed and self._due() == sound)
            return 0
        if steady_s() - self._checked_s >= (CHECK_AGAIN_S if self.health.problem else CHECK_EVERY_S):
            self._checked_s = steady_s()
            self._check(lambda: not (self._closed or self._due()))
        return IDLE_S

    def _try_out(self) -> str:
        self._test_ends_s = ends_s = steady_s() + TEST_S
        self._sound(TEST, lambda: steady_s() < self._test_ends_s and not (self._closed or self._due()))
        if self._due():
            return "gave way to a real alarm"
        return f"sounded for {TEST_S:g} s" if steady_s() >= ends_s else "sounded until it was silenced"

    def _due(self) -> Cadence | None:
        """A test takes the place of a notice, as a new station may well be deaf, but of nothing graver."""
        testing = self._tests or steady_s() < self._test_ends_s
        sounds = (
            Cadence(
                each.tone, each.step_ms / 1000, each.tone is Tone.NOTICE and each.stops_after_s is not None
            )
            for each in self._latest.alarms.values()
            if each.sounding and counts(each, self._least) and not (testing and each.tone is Tone.NOTICE)
        )
        return min(
            sounds, key=lambda sound: (list(Tone).index(sound.tone or Tone.NOTICE), *sound[1:]), default=None
        )


def mute(sounders: Iterable[Sounder]) -> dict[str, str]:
    """The problem of each that has been failing for a while."""
    failing = (each for each in sounders if each.health.failing_s >= MUTE_S)
    return {f"The {each.name}": problem for each in failing if (problem := each.health.problem)}
