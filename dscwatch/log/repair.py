"""Notices what the log has lost, says so, and puts back what it can."""

import logging
import shutil
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from dscwatch.log.damage import alarms_report, assess, assess_another, calls_report
from dscwatch.log.history import History, distress_calls, history_of
from dscwatch.log.reader import open_reader
from dscwatch.log.retention import DAY_S, WatchClock
from dscwatch.log.row import Row
from dscwatch.log.salvage import calls_by_page
from dscwatch.log.spare import Salvage, Spare
from dscwatch.log.store import Store
from dscwatch.log.tail import Tail

log = logging.getLogger(__name__)

_MOST_NOTICES, _MOST_LOST_IDS = 4, 200
_CHECKED_AT_ONCE = 1000  # calls each minute, so a million in a day
_SALVAGED_AT_ONCE = 100  # pages, so that a new call never waits long
_PAGES_FOR_ALARMS = 2000  # the latest 10,000 calls or so
_LEAST_FREE_BYTES = 20 << 20  # old calls must leave room for new ones


class Repair:
    """For the writer's thread, but any may read `notice`. Raises one of `schema.FAULTS`."""

    def __init__(self, store: Store, clock: WatchClock) -> None:
        self._store, self._clock = store, clock
        self._spare = Spare(store.path.parent)
        self._until_s: dict[str, float] = {}  # by notice. Replaced and never changed, for other threads
        self._has_loaded = False  # for good: until this run writes, another may
        self._finding: str | None = None  # how the file was found, if that alone shows damage
        self._pages: Iterator[list[Row]] | None = None
        self._check_before: int | None = None

    @property
    def notice(self) -> str | None:
        parts = [text for text, until_s in self._until_s.items() if self._clock.run_s < until_s]
        parts += [f"Calls are being recovered from {each.name}" for each in self._spare.notes.salvages[:1]]
        parts += filter(None, [self._spare.health.warning])
        return ". ".join([*parts[:1], *(part[0].upper() + part[1:] for part in parts[1:])]) or None

    @property
    def last_id(self) -> int:
        """That has been used, though the log may have lost it."""
        return max([self._spare.tail.last_id, *(each.last_id for each in self._spare.notes.salvages)])

    @property
    def is_salvaging(self) -> bool:
        return bool(self._spare.notes.salvages)

    def load(self) -> None:
        """Before the log is opened."""
        if not self._has_loaded:
            self._spare.load()
            self._until_s = {text: self._clock.run_s + s for text, s in self._spare.notes.notices.items()}

    def history(self) -> History:
        path = self._store.path
        if path.exists() and path.stat().st_size:
            with open_reader(path) as reader:
                return reader.history(self._spare.tail)
        history = history_of(Tail(), self._spare.tail)
        if self.is_salvaging and not self._spare.tail.steps:  # only the calls are left to raise the alarms
            pages = calls_by_page(path.with_name(self._spare.notes.salvages[-1].name))
            history.unaccounted = distress_calls(chain(*islice(pages, _PAGES_FOR_ALARMS)))
        return history

    def open(self) -> bool:
        """Opens the store, and mends it. True if the log had to be begun."""
        path, spare = self._store.path, self._spare
        if not path.exists():
            self._finding = self._finding or "missing"
            with suppress(OSError):  # it comes first, so that a kill just here is not taken for damage
                spare.path.touch()
        elif not path.stat().st_size:
            self._finding = "found empty"
            if not spare.path.exists():
                self.give_notice("the log was found empty, and a new one begun. Check the disk")
        if (found_format := self._store.open()) == 1:  # put there on purpose, for the first release
            spare.replace(Tail())
        self._store.verify()
        self._pages = None
        self.mend()
        return not found_format

    def mend(self, suspects: Collection[int] = ()) -> None:
        """Compares the log with the spare, and looks at these calls too."""
        spare, notes = self._spare, self._spare.notes
        with open_reader(self._store.path) as reader:
            found = reader.tail(spare.tail, suspects)
        is_another = found.is_of_another_log(spare.tail)
        known = {*notes.lost_ids, *(() if is_another else spare.tail.rows)}
        lost_ids = [id_ for id_, row in found.rows.items() if not row.is_intact and id_ not in known]
        if is_another:
            damage, finding = assess_another(found, spare.tail), "replaced by another"
        else:
            damage = assess(found, spare.tail, notes.synced, len(lost_ids), is_new=bool(self._finding))
            finding = self._finding or "damaged, or replaced by an older copy"
        notes.lost_ids = [*notes.lost_ids, *lost_ids][-_MOST_LOST_IDS:]
        if damage.report and finding != "corrupt":  # first, or a kill could leave it mended and untold
            self.give_notice(f"the log was {finding}. {damage.report} Check the disk")
        elif damage.rows and not damage.report:
            log.warning("calls that had not reached the disk were put back in the log: %d", len(damage.rows))
        if damage.rows or damage.steps or damage.checkpoint not in (None, found.checkpoint):
            self._store.put_back(damage.rows, damage.steps, damage.checkpoint)
            with open_reader(self._store.path) as reader:
                found = reader.tail(Tail())
        spare.replace(found)
        self._has_loaded, self._finding = True, None

    def check(self, suspects: Collection[int], *, more: bool) -> None:
        """`more` takes the next calls in turn as well, for damage that no search has met."""
        if more:
            with open_reader(self._store.path) as reader:
                damaged, self._check_before = reader.check(self._check_before, _CHECKED_AT_ONCE)
            suspects = [*suspects, *damaged]
        if untold := set(suspects).difference(self._spare.notes.lost_ids):
            self.mend(untold)

    def wrote(self, written: Tail, *, synced: bool) -> None:
        if synced:
            self._spare.notes.synced = written.last_id, max(written.last_step, self._spare.tail.last_step)
        self._note(written, sync=synced)

    def set_aside(self, aside: Path, last_id: int) -> None:
        tail = self._spare.tail
        is_known = tail != Tail()
        self._spare.notes.salvages.append(Salvage(aside.name, last_id, tail.totals if is_known else None))
        self._has_loaded, self._finding = True, "corrupt"
        alarms = alarms_report(is_known and tail.has_every_step)
        self.give_notice(
            f"the log was corrupt: it is kept as {aside}, and a new one begun. {alarms} Check the disk"
        )

    def salvage(self) -> None:
        """Brings one batch across."""
        salvage, folder = self._spare.notes.salvages[0], self._store.path.parent
        self._pages = self._pages or calls_by_page(folder / salvage.name)
        pages = list(islice(self._pages, _SALVAGED_AT_ONCE))
        rows = [row for row in chain(*pages) if 0 < row.id <= salvage.last_id]
        if shutil.disk_usage(folder).free < _LEAST_FREE_BYTES:
            rows = [row for row in rows if row.distress]
        if rows:
            self._note(self._store.add_missing(rows), sync=False)
        if len(pages) == _SALVAGED_AT_ONCE:
            return
        self._store.sync()
        held = self._store.totals_through(salvage.last_id)
        report = calls_report(held, None, None)
        if salvage.totals:
            others, distress = (max(0, had - has) for had, has in zip(salvage.totals, held, strict=True))
            report = calls_report(held, others + distress, distress)
        self._pages = None
        self.give_notice(f"what could be read of {salvage.name} is in the log. {report.removesuffix('.')}")
        del self._spare.notes.salvages[0]
        self._note()

    def give_notice(self, text: str) -> None:
        """It stands for a day on watch."""
        notices = self._until_s | {text: self._clock.run_s + DAY_S}
        self._until_s = dict(list(notices.items())[-_MOST_NOTICES:])
        self._note()

    def settle(self, *, hurried: bool) -> None:
        """Syncs the spare, once no call is waiting for the log."""
        if self._standing().keys() != self._spare.notes.notices.keys():
            self._note()
        self._spare.settle(hurried=hurried)

    def close(self) -> None:
        """After a clean stop, no call can have been lost to a power cut."""
        self._store.sync()
        self.wrote(Tail(self._spare.tail.last_id, self._spare.tail.totals), synced=True)
        self._spare.settle()

    def _standing(self) -> dict[str, float]:
        run_s = self._clock.run_s
        return {text: until_s - run_s for text, until_s in self._until_s.items() if run_s < until_s}

    def _note(self, written: Tail | None = None, *, sync: bool = True) -> None:
        self._spare.notes.notices = self._standing()
        self._spare.add(written, sync=sync)
