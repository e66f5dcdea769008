"""A watch of its own for calls that are not live, since outputs show distress as events."""

from collections.abc import Sequence
from datetime import UTC, datetime
from secrets import token_hex

from dscwatch.protocol.reception import Reception
from dscwatch.publish.output import Output
from dscwatch.runtime.clock import Moment
from dscwatch.snapshot.event import EventSnapshots
from dscwatch.snapshot.update import CallSnapshot, Update
from dscwatch.watch.fold import apply
from dscwatch.watch.names import Names
from dscwatch.watch.steps import Heard
from dscwatch.watch.watch import Watch


class ReplayWatch:
    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs, self._watch = outputs, Watch()
        self._snapshots = EventSnapshots(Names({}), "Replay, not live. ")
        self._run = token_hex(8)  # or two replays would give different events one id

    def publish(self, reception: Reception, at_s: float, *, wait: bool = True) -> None:
        at = Moment(self._run, at_s, reception.origin.time or datetime.now(UTC))
        changed = apply(self._watch, Heard(at, reception)).events
        if changed:
            self._snapshots.renew(self._watch, changed, at)
        for output in self._outputs:
            output.update(Update(self._snapshots.latest, call=CallSnapshot(reception), wait=wait))
