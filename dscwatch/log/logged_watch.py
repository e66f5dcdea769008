"""Whatever changes the watch is logged, and is folded again at the next start."""

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from dscwatch.log.backlog import MOST_STEPS
from dscwatch.log.history import History
from dscwatch.log.logbook import Logbook
from dscwatch.log.query import Entry
from dscwatch.protocol.reception import Reception
from dscwatch.runtime.clock import Moment
from dscwatch.watch.fold import CLOSE_AFTER_S, apply
from dscwatch.watch.reasons import Sound
from dscwatch.watch.steps import AisReported, Heard, Policy, Started, Step, Waited
from dscwatch.watch.watch import StepResult, Watch

CHECKPOINT_EVERY = 100  # steps: a start folds no more than these

log = logging.getLogger(__name__)


class LoggedWatch:
    """Not thread-safe."""

    def __init__(self, logbook: Logbook, policy: Policy, clock: Callable[[], Moment]) -> None:
        self._logbook, self._policy, self._clock = logbook, policy, clock
        self.watch = Watch()
        self._has_history = False
        self._own_steps: deque[Step] = deque(maxlen=MOST_STEPS)  # until then
        self._since_checkpoint = 0

    def tick(self) -> StepResult:
        """The first one starts the watch. If the disk answers only later, its history is put in front."""
        if not self._has_history and (history := self._logbook.history):
            return self._resume(history)
        return self.take(Waited(self._clock()) if self.watch.at else Started(self._clock(), self._policy))

    def take(self, step: Step) -> StepResult:
        outcome = apply(self.watch, step)
        if outcome.changed:
            self._logbook.note(step)
            self._count(step)
        return outcome

    def hear(self, reception: Reception, amends: Entry | None = None) -> tuple[Entry, StepResult]:
        """`reason` is None in both if the rules failed. The call is logged all the same."""
        call_id = amends.id if amends else self._logbook.next_id
        step, outcome = Heard(self._clock(), reception, call_id), StepResult()
        try:
            outcome = apply(self.watch, step)
        except Exception:
            log.exception("the watch could not judge a call")
        reason, logged = outcome.reason, step if outcome.changed else None
        if amends is None:
            entry = self._logbook.add(reception, reason and reason.key, logged)
        else:
            alarms = reason and reason.sound is Sound.ALARM
            entry = Entry(amends.id, reception, reason.key if reason and alarms else amends.reason)
            self._logbook.amend(entry, logged)
        if logged:
            self._count(logged)
        return entry, outcome

    def _resume(self, history: History) -> StepResult:
        since = history.watch.at.time if history.watch.at else None
        self.watch = history.watch
        self._fold([*history.steps, *self._own_steps])
        self.take(Started(self._clock(), self._policy, history.format_1_events))
        if history.format_1_events:
            since = max(
                (datetime.fromisoformat(e.last_heard) for e in self.watch.events.values()), default=None
            )
        for reception in _missed(history, since, self._clock().time):
            self.take(Heard(self._clock(), reception))
        self._has_history = True
        self._own_steps.clear()
        self._checkpoint()
        return StepResult(True, events=dict(self.watch.events))

    def _fold(self, steps: Iterable[Step]) -> None:
        for step in steps:
            try:
                apply(self.watch, step)
            except Exception:  # or one step would keep the watch from ever starting
                log.exception("a step in the log could not be folded, and is passed over")

    def _count(self, step: Step) -> None:
        self._since_checkpoint += 1
        if not self._has_history:  # a checkpoint now would hide it
            if not isinstance(step, AisReported):  # AIS says it again, and must not push out a call
                self._own_steps.append(step)
        elif self._since_checkpoint >= CHECKPOINT_EVERY:
            self._checkpoint()

    def _checkpoint(self) -> None:
        self._logbook.checkpoint(self.watch)
        self._since_checkpoint = 0


def _missed(history: History, since: datetime | None, now: datetime) -> Iterator[Reception]:
    """Recent distress calls whose steps are lost, or that format 1 logged just before it was killed."""
    folded = {
        (step.reception.origin.time, step.reception.call) for step in history.steps if isinstance(step, Heard)
    }
    for reception in history.unaccounted:
        time = reception.origin.time
        if time and (since is None or time > since) and (time, reception.call) not in folded:
            age_s = (now - time).total_seconds()
            if abs(age_s) < CLOSE_AFTER_S:
                yield replace(reception, late_s=max(0.0, age_s))
