"""The events of log format 1, which stored them apart from the calls and kept no operator's actions."""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime

from dscwatch.protocol.call import Kind
from dscwatch.runtime.json_types import Json
from dscwatch.runtime.state_file import MALFORMED
from dscwatch.watch.ais_track import TrackPoint
from dscwatch.watch.distress_information import DistressInformation
from dscwatch.watch.event import Event, State
from dscwatch.watch.fix_order import FixTime
from dscwatch.watch.reasons import Reason

_LONGEST_GAP_S = 86_400.0  # that counts against an event: the clock may be wrong, and none may vanish


def carried_over(texts: Iterable[str], now_s: float, now: datetime) -> Iterator[tuple[Event, bool]]:
    """Each with whether its alarm awaited the operator. What cannot be read stays in the log."""
    for text in texts:
        with suppress(*MALFORMED):
            saved = json.loads(text)
            event = _event(saved, now_s, (now - datetime.fromisoformat(saved["saved"])).total_seconds())
            event.summary(None)  # raises if its symbols make no alert
            yield event, event.is_open and saved["awaits_operator"]


def _event(saved: Json, now_s: float, gap_s: float) -> Event:
    known, symbols = saved["particulars"], tuple(saved["particulars"]["symbols"])
    parts = symbols[:5], symbols[5], symbols[6:11], symbols[11:13], symbols[13]
    information = DistressInformation(*parts, tuple(known["expansion"]), known["sound"])
    first_s = now_s - max(0.0, gap_s) + saved["first_s"]
    last_s = now_s - min(max(0.0, gap_s), _LONGEST_GAP_S) + saved["last_s"]
    state = State(saved["state"])
    return Event(
        saved["id"],
        information,
        FixTime.of(information.alert.utc, last_s, first_hand=known["first_hand"]),
        saved["first_heard"],
        saved["last_heard"],
        first_s,
        last_s,
        waiting_s=first_s + saved.get("renewed_after_s", 0.0),
        state=state,
        track=[TrackPoint(each["lat"], each["lon"], each["time"]) for each in saved["track"]],
        natures=[symbols[5]] if known["sound"] else [],
        unanswered_kind=Kind.DISTRESS_ALERT if saved["alerts"] and state is State.ACTIVE else None,
        interrupted=gap_s < 0,
        owed=None if saved["sounded_in_full"] else Reason.NEW_CASUALTY,
        sounded_unanswered=saved["sounded_unanswered"],
        closed_by=saved["closed_by"],
        alerts=saved["alerts"],
        relayed_by=list(saved["relayed_by"]),
        acknowledged_by=list(saved["acknowledged_by"]),
        heard_on=list(saved["heard_on"]),
        listen_on=list(saved["listen_on"]),
    )
