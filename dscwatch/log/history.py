"""The watch's steps, and the checkpoint of their fold, as the log stores them."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from cattrs import BaseValidationError
from cattrs.gen import make_dict_structure_fn, make_dict_unstructure_fn, override
from cattrs.preconf.json import make_converter

from dscwatch.log.row import Row, compact, to_entry
from dscwatch.log.stored_names import FIELDS, STEP_KINDS, stored_names
from dscwatch.log.tail import Tail
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.record import from_record
from dscwatch.watch.reasons import REASONS, Reason
from dscwatch.watch.steps import Step
from dscwatch.watch.watch import Watch

_KIND_NAMES = {kind: name for name, kind in STEP_KINDS.items()}
_UNREADABLE = (BaseValidationError, AttributeError, LookupError, TypeError, ValueError)
_converter = make_converter()


@dataclass
class History:
    """Where the fold starts, and what it has yet to take."""

    watch: Watch = field(default_factory=Watch)
    steps: Sequence[Step] = ()
    format_1_events: tuple[str, ...] = ()
    unaccounted: Sequence[Reception] = ()  # the latest distress calls, when steps may be missing for them
    is_whole: bool = True


def history_of(found: Tail, spare: Tail) -> History:
    tail = found.steps_mended_from(spare)
    watch = decode_watch(tail.checkpoint[1]) if tail.checkpoint else None
    after_step = tail.after_step if watch else 0
    texts = (text for id_, text in sorted(tail.steps.items()) if id_ > after_step)
    steps = [decode_step(text) for text in dict.fromkeys(texts)]  # a failed write may yet have landed
    history = History(watch or Watch(), list(filter(None, steps)))
    if None in steps or not (tail.has_every_step or found.is_only_trimmed):
        history.unaccounted, history.is_whole = distress_calls(spare.rows.values()), False
    return history


def distress_calls(rows: Iterable[Row]) -> list[Reception]:
    """Oldest first."""
    by_id = {row.id: row for row in rows if row.distress}
    entries = (to_entry(id_, row.record.encode(), row.crc) for id_, row in sorted(by_id.items()))
    return [entry.reception for entry in entries if entry]


def encode_step(step: Step) -> str:
    return _text({"kind": _KIND_NAMES[type(step)], **_converter.unstructure(step)})


def decode_step(text: str) -> Step | None:
    try:
        fields = json.loads(text)
        step: Step = _converter.structure(fields, STEP_KINDS[fields["kind"]])
    except _UNREADABLE:
        return None
    return step


def encode_watch(watch: Watch) -> str:
    return _text(_converter.unstructure(watch))


def decode_watch(text: str) -> Watch | None:
    try:
        return _converter.loads(text, Watch)
    except _UNREADABLE:
        return None


def _text(fields: object) -> str:
    return json.dumps(fields, separators=(",", ":"))


_converter.register_unstructure_hook(Reception, lambda each: compact(each.record()) | {"late_s": each.late_s})
_converter.register_structure_hook(
    Reception, lambda each, _: replace(from_record(each), late_s=each["late_s"])
)
_converter.register_unstructure_hook(Reason, lambda reason: reason.key.upper())
_converter.register_structure_hook(Reason, lambda name, _: REASONS[name.lower()])
for _kind in FIELDS:
    _names = {attribute: override(rename=stored) for attribute, stored in stored_names(_kind).items()}
    _converter.register_unstructure_hook(_kind, make_dict_unstructure_fn(_kind, _converter, **_names))  # type: ignore[arg-type]
    _converter.register_structure_hook(_kind, make_dict_structure_fn(_kind, _converter, **_names))  # type: ignore[arg-type]
