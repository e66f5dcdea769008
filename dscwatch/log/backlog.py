"""What is not on the disk yet."""

import heapq
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dscwatch.log.row import Row
from dscwatch.runtime.distress_first import DistressFirstQueue

MOST_CALLS = 10_000  # of distress, and as many others: about 7 MB each
MOST_STEPS = 1_000  # several times as many as lie between checkpoints


class Steps(NamedTuple):
    texts: Sequence[str] = ()
    checkpoint: str = ""
    since_checkpoint: int = 0
    through: int = 0


class Backlog:
    """Not thread-safe."""

    def __init__(self) -> None:
        self.last_id = 0
        self.lost = 0
        self._steps: deque[str] = deque(maxlen=MOST_STEPS)  # written ones too, in case the file is lost
        self._steps_made = self._steps_written = 0
        self._checkpoint, self._checkpoint_due = (0, ""), False  # after how many steps, and its text
        self.amended: dict[int, Row] = {}  # by id: what is to replace a call's row
        self._rows = DistressFirstQueue[Row](MOST_CALLS, lambda row: not row.distress)

    def rows(self) -> Iterator[Row]:
        return heapq.merge(*self._rows.lanes)

    def add(self, row: Row) -> int:
        self.last_id += 1
        self.lost += self._rows.add(row._replace(id=self.last_id)) is not None
        return self.last_id

    def amend(self, row: Row) -> None:
        self.amended[row.id] = row
        if len(self.amended) > MOST_CALLS:
            del self.amended[next(iter(self.amended))]

    def remove_through(self, last_id: int) -> None:
        for queue in self._rows.lanes:
            while queue and queue[0].id <= last_id:
                queue.popleft()

    def follow(self, stored_id: int) -> None:
        """Number on from the file's last call, renumbering any waiting calls that would come before it."""
        rows = list(self.rows())
        if rows and rows[0].id <= stored_id:
            self.remove_through(self.last_id)
            self.amended.clear()
            self.last_id = max(self.last_id, stored_id)
            for row in rows:
                self.add(row)
        self.last_id = max(self.last_id, stored_id)

    def add_step(self, text: str) -> None:
        self._steps.append(text)
        self._steps_made += 1

    def set_checkpoint(self, text: str) -> None:
        self._checkpoint, self._checkpoint_due = (self._steps_made, text), True

    def unwritten_steps(self) -> Steps:
        count = min(self._steps_made - self._steps_written, len(self._steps))
        texts = list(self._steps)[len(self._steps) - count :] if count else []
        after, text = self._checkpoint
        return Steps(texts, text if self._checkpoint_due else "", self._steps_made - after, self._steps_made)

    def steps_written(self, steps: Steps) -> None:
        self._steps_written = steps.through
        self._checkpoint_due &= steps.checkpoint is not self._checkpoint[1]

    def begin_new_file(self) -> None:
        """It gets the checkpoint, and the steps since."""
        self._steps_written, self._checkpoint_due = self._checkpoint[0], True
