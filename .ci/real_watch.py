"""Play real traffic from outside the repository through the watch, at its own times: real_watch.py SHARED."""

import re
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from dscwatch import Reception, decode_file
from dscwatch.runtime.clock import Moment
from dscwatch.watch.fold import apply
from dscwatch.watch.reasons import Sound
from dscwatch.watch.steps import Heard, Silenced
from dscwatch.watch.watch import Watch

IN_FULL = ("07-10 20:43", "07-12 17:14", "07-13 17:31")
ONE_INCIDENT, ITS_RELAYS = "07-05", 6


def traffic(shared: Path) -> list[tuple[datetime, Reception]]:
    calls = []
    for path in (shared / "offair/ch70").glob("*.mp3"):
        began = datetime.strptime(re.search(r"\d{8}_\d{6}", path.name)[0], "%Y%m%d_%H%M%S").replace(
            tzinfo=UTC
        )
        calls += [
            (began + timedelta(seconds=each.origin.offset_s), each) for each in decode_file(path, band="vhf")
        ]
    return sorted(calls, key=lambda call: call[0])


def faults(shared: Path) -> list[str]:
    watch, relays, silent = Watch(), [], []
    for time, reception in traffic(shared):
        at = Moment("real", time.timestamp(), time)
        reason = apply(watch, Heard(at, reception)).reason
        apply(watch, Silenced(at, tuple(watch.alarms)))
        if reception.call.is_distress:
            print(f"{time:%m-%d %H:%M:%S} {reception.call.kind:15} {reason.sound:10} {reason.key}")
            silent += [time] * (reason.sound is Sound.NONE and reason.key != "same_attempt")
        if reception.call.kind == "distress_relay":
            relays.append((f"{time:%m-%d %H:%M}", reason.sound))
    found = [f"the distress call at {time} made no sound" for time in silent]
    found += [f"no relay at {when} sounded in full" for when in IN_FULL if (when, Sound.ALARM) not in relays]
    sounds = [sound for when, sound in relays if when.startswith(ONE_INCIDENT)]
    if sounds != [Sound.ALARM] + [Sound.INDICATION] * (ITS_RELAYS - 1):
        found.append(f"the relays of {ONE_INCIDENT} gave {', '.join(sounds)}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
