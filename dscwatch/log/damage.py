"""What a log lacks beside its spare copy, and how to say so."""

from dataclasses import dataclass, field

from dscwatch.log import retention
from dscwatch.log.row import Row
from dscwatch.log.store import KEPT_STEPS
from dscwatch.log.tail import Tail


@dataclass
class Damage:
    rows: list[Row] = field(default_factory=list)  # to put back, as are the next two
    steps: dict[int, str] = field(default_factory=dict)
    checkpoint: tuple[int, str] | None = None
    report: str | None = None  # None if a power cut could have done it


def assess(found: Tail, spare: Tail, synced: tuple[int, int], unreadable: int, *, is_new: bool) -> Damage:
    """`unreadable` counts the damaged calls that have no copy."""
    behind = found.last_id < synced[0] or found.last_step < synced[1] or (is_new and spare != Tail())
    rows = [row for row in spare.rows.values() if _lacks(found, row, behind)]
    mended = found.steps_mended_from(spare)
    steps = {
        id_: text
        for id_, text in mended.steps.items()
        if text != found.steps.get(id_) and id_ > found.last_step - KEPT_STEPS
    }
    damage = Damage(rows, steps, mended.checkpoint)
    gone, gone_distress = _gone(found, spare)
    if (
        behind
        or gone
        or unreadable
        or any(row.id <= found.last_id for row in rows)
        or any(id_ <= found.last_step for id_ in steps)
        or _has_bad_checkpoint(found, spare)
        or not (mended.has_every_step or found.is_only_trimmed)
    ):
        distress = sum(row.distress for row in rows)
        calls = calls_report(
            (len(rows) - distress, distress), gone + unreadable, None if unreadable else gone_distress
        )
        damage.report = f"{calls} {alarms_report(mended.has_every_step)}"
    return damage


def assess_another(found: Tail, spare: Tail) -> Damage:
    """The ids of another log mean other calls, so distress calls go in under new ones."""
    held = {row.record for row in found.rows.values()}
    lacking = [row for _, row in sorted(spare.rows.items()) if row.distress and row.record not in held]
    rows = [row._replace(id=id_) for id_, row in enumerate(lacking, max(found.last_id, spare.last_id) + 1)]
    return Damage(rows, report=f"{calls_report((0, len(rows)), None, None)} {alarms_report(False)}")


def calls_report(recovered: tuple[int, int], lost: int | None, lost_distress: int | None) -> str:
    """None is a number that is not known."""
    text = f"Calls recovered: {sum(recovered)} ({recovered[1]} distress). Calls lost: "
    if not lost:
        return text + ("unknown." if lost is None else "none.")
    return text + f"up to {lost}" + ("." if lost_distress is None else f" ({lost_distress} distress).")


def alarms_report(whole: bool) -> str:
    return "No event or alarm was lost." if whole else "Events and alarms may be missing."


def _lacks(found: Tail, row: Row, behind: bool) -> bool:
    if (held := found.rows.get(row.id)) is None:  # or else it was pruned
        return row.id > found.last_id or (row.distress and found.totals[1] < retention.FEWEST_DISTRESS_CALLS)
    if not held.is_intact or (behind and held != row):
        return True
    # Two good records differ when only one file has an amendment. The other columns have no CRC.
    return held.record == row.record and held._replace(watched_s=row.watched_s) != row


def _gone(found: Tail, spare: Tail) -> tuple[int, int]:
    """At most so many calls, and distress calls, are missing from the end and have no copy."""
    back, short = 0, []
    for distress in (False, True):
        ids = [row.id for row in spare.rows.values() if row.distress == distress]
        later = sum(id_ > found.last_id for id_ in ids)
        # Pruning may hide a loss from the totals, if the spare does not reach back to the log's end.
        kept = found.totals[distress] if distress or later < len(ids) else 0
        short.append(max(0, spare.totals[distress] - kept - later))
        back += later
    gone = max(0, min(spare.last_id - found.last_id - back, sum(short)))  # ids may have gaps
    return gone, min(gone, short[True])


def _has_bad_checkpoint(found: Tail, spare: Tail) -> bool:
    """Its CRC does not cover the number of its step."""
    if found.checkpoint is None:
        return False
    text = found.checkpoint[1]
    return not text or bool(
        spare.checkpoint and spare.checkpoint[1] == text and spare.after_step != found.after_step
    )
