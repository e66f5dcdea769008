"""Which of each station's calls a gatherer has had, kept across restarts."""

import json
import math
import secrets
from bisect import bisect_right
from collections.abc import Iterator
from pathlib import Path

from dscwatch.network.payload import HIGHEST_NUMBER, MOST_EARLIER_RUNS, MOST_HELD, Spans, read_spans
from dscwatch.runtime.state_file import StateFile

MOST_STATIONS = 1000
MOST_RUNS = 2 * (MOST_EARLIER_RUNS + 1)  # of one station: those that it offers, and others in the broker
MOST_SPANS = 2 * MOST_HELD + 1  # a gap for each call that a station can hold


class GatherLedger:
    """Not thread-safe."""

    def __init__(self, path: Path | None, now_unix_s: float) -> None:
        self._file = StateFile(path, "calls made while it was stopped are not gathered")
        self.client_id = f"dscwatch{secrets.token_hex(7)}"
        self.began_unix_s = now_unix_s  # when this gatherer first ran
        self.is_new = True  # and this is that run
        self._had: dict[str, dict[str, Spans]] = {}  # by station and run, the longest silent first
        self._file.read(self._load)

    def add(self, station: str, run: str, number: int) -> bool:
        """False if it was here already."""
        runs = self._had[station] = self._had.pop(station, {})
        spans = runs[run] = runs.pop(run, [])
        if len(self._had) > MOST_STATIONS:
            del self._had[next(iter(self._had))]
        if len(runs) > MOST_RUNS:
            del runs[next(iter(runs))]
        if _covers(spans, number, number):
            return False
        at = bisect_right(spans, [number, math.inf])
        spans.insert(at, [number, number])
        for left in (at, at - 1):
            if 0 <= left < len(spans) - 1 and spans[left][1] + 1 == spans[left + 1][0]:
                spans[left][1] = spans.pop(left + 1)[1]
        if len(spans) > MOST_SPANS:
            spans[0][1] = spans.pop(1)[1]
        return True

    def has(self, station: str, run: str, number: int) -> bool:
        return _covers(self._had.get(station, {}).get(run, []), number, number)

    def lacking(self, station: str, run: str, held: Spans) -> Iterator[int]:
        spans = self._had.get(station, {}).get(run, [])
        for first, last in held:
            if not _covers(spans, first, last):
                yield from (number for number in range(first, last + 1) if not _covers(spans, number, number))

    def snapshot(self) -> str:
        return json.dumps({"client_id": self.client_id, "began": self.began_unix_s, "had": self._had})

    def save(self, snapshot: str) -> None:
        self._file.write(snapshot)

    def _load(self, data: bytes) -> None:
        saved = json.loads(data)
        had = {
            station: {run: read_spans(spans, HIGHEST_NUMBER) for run, spans in runs.items()}
            for station, runs in saved["had"].items()
        }
        self.client_id, self.began_unix_s, self._had = str(saved["client_id"]), float(saved["began"]), had
        self.is_new = False


def _covers(spans: Spans, first: int, last: int) -> bool:
    at = bisect_right(spans, [first, math.inf])
    return at > 0 and spans[at - 1][1] >= last
