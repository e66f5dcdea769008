"""Short recordings of distress and damaged calls, within a quota."""

from datetime import UTC
from functools import partial
from pathlib import Path

from dscwatch.modem.burst import Signal
from dscwatch.ports.faults import in_words
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.protocol.symbols import Category
from dscwatch.runtime.health import Health
from dscwatch.runtime.quota_folder import QuotaFolder
from dscwatch.runtime.threads import JobQueue
from dscwatch.snapshot.sink import Sink
from dscwatch.snapshot.update import Update

_MOST_WAITING = 16  # of distress; other clips get half
_CLOSING_S = 5.0  # the first clip also loads the SigMF library
_NAME = r"([0-9]{6,})-(distress|damaged)-.*\.sigmf"


class IqClips(Sink):
    def __init__(self, quota_mb: float) -> None:
        self._quota_mb, self.health = quota_mb, Health("keeping IQ clips")
        self._jobs: JobQueue | None = None

    def start(self, state_dir: Path | None = None) -> None:
        if state_dir:
            self._folder = QuotaFolder(state_dir / "clips", self._quota_mb)
            self._jobs = JobQueue("clips", _MOST_WAITING, self._fail)

    def update(self, update: Update) -> None:
        if self._jobs and (call := update.call) and call.signal:
            reception, has_room = call.reception, self._jobs.waiting < _MOST_WAITING // 2
            damaged = reception.integrity is Integrity.DAMAGED
            if reception.call.is_distress or (damaged and (has_room or _is_distress(reception))):
                self._jobs.put(partial(self._write, reception, call.signal))

    def close(self, drain: bool = True) -> None:
        if self._jobs:
            self._jobs.close(_CLOSING_S)

    def _fail(self, error: Exception) -> None:
        self.health.fail(f"cannot keep clips in {self._folder.path}: {in_words(error)}")

    def _write(self, reception: Reception, signal: Signal) -> None:
        """Damaged clips make way before distress clips, and then the oldest."""
        from dscwatch.recording.sigmf_clip import clip_archive

        folder = self._folder
        worths = {each[0]: (each[2] == "distress", int(each[1])) for each in folder.names(_NAME)}
        number = 1 + max((number for _, number in worths.values()), default=0)
        name = _name(number, reception)
        data, new = clip_archive(name, reception, signal), f"{name}.sigmf"
        worths[new] = _is_distress(reception), number
        ranked = sorted(worths, key=worths.__getitem__)
        going = folder.over_quota(
            {e: len(data) if e == new else (folder.path / e).stat().st_size for e in ranked}
        )
        if new not in going:
            folder.require_space(len(data))
            for each in going:
                folder.remove(each)
            folder.write(new, data)
        self.health.recover()


def _is_distress(reception: Reception) -> bool:
    return reception.call.category == Category.DISTRESS


def _name(number: int, reception: Reception) -> str:
    time = reception.origin.time
    when = [f"{time.astimezone(UTC):%Y%m%dT%H%M%SZ}"] if time else []
    why = "distress" if _is_distress(reception) else "damaged"
    return "-".join([f"{number:06d}", why, *when, reception.call.sender.number.replace("?", "x")])
