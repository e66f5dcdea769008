"""The end of a log: enough to tell whether it has lost anything, and to bring its alarms back."""

from dataclasses import dataclass, field

from dscwatch.log.backlog import MOST_STEPS
from dscwatch.log.row import Row

TAIL_CALLS = 200  # of distress, and as many others. SQLite's write-ahead log holds about 120
TAIL_STEPS = 100  # or more, to reach back to the checkpoint


@dataclass
class Tail:
    """A text that the disk has changed is empty."""

    last_id: int = 0
    totals: tuple[int, int] = (0, 0)  # in the whole log: other calls, and distress calls
    rows: dict[int, Row] = field(default_factory=dict)
    steps: dict[int, str] = field(default_factory=dict)
    checkpoint: tuple[int, str] | None = None  # after which step, and its text

    @property
    def last_step(self) -> int:
        return max(self.steps, default=0)

    @property
    def after_step(self) -> int:
        """Where the fold begins."""
        return self.checkpoint[0] if self.checkpoint and self.checkpoint[1] else 0

    @property
    def has_every_step(self) -> bool:
        """Of those that the fold needs."""
        good = sum(1 for id_, text in self.steps.items() if text and id_ > self.after_step)
        return good == max(0, self.last_step - max(0, self.after_step))

    @property
    def is_only_trimmed(self) -> bool:
        """Old steps are deleted, and the checkpoint may be."""
        return self.checkpoint is None and bool(self.steps) and all(self.steps.values())

    def extend(self, later: "Tail") -> None:
        """Takes in what is undamaged, and lets the oldest go."""
        self.last_id, self.totals = later.last_id, later.totals
        if later.checkpoint and later.checkpoint[1]:
            self.checkpoint = later.checkpoint
        self.rows |= {id_: row for id_, row in later.rows.items() if row.is_intact}
        for distress in (False, True):
            ids = sorted(id_ for id_, row in self.rows.items() if row.distress == distress)
            for id_ in ids[:-TAIL_CALLS]:
                del self.rows[id_]
        self.steps |= {id_: text for id_, text in later.steps.items() if text}
        before = max(min(self.after_step, self.last_step - TAIL_STEPS), self.last_step - MOST_STEPS)
        self.steps = {id_: text for id_, text in self.steps.items() if id_ > before}

    def is_of_another_log(self, spare: "Tail") -> bool:
        texts = {"", *spare.steps.values()}
        return any(id_ in spare.steps and text not in texts for id_, text in self.steps.items())

    def steps_mended_from(self, spare: "Tail") -> "Tail":
        """With the later checkpoint of the two."""
        checkpoint = self.checkpoint
        if spare.checkpoint and (
            spare.after_step >= self.after_step or (checkpoint and checkpoint[1] == spare.checkpoint[1])
        ):
            checkpoint = spare.checkpoint
        return Tail(steps=self.steps | spare.steps, checkpoint=checkpoint)
