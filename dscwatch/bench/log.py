"""Whether starting, or looking calls up, slows down as the log grows."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from dscwatch.bench.resources import folder_on_disk, least_times_s
from dscwatch.bench.scoring import Progress
from dscwatch.bench.traffic import random_alert, random_call
from dscwatch.config.settings import Settings
from dscwatch.daemon.station import Station
from dscwatch.log.query import Query
from dscwatch.log.reader import open_reader
from dscwatch.log.row import Row, milliseconds
from dscwatch.log.schema import FILE_NAME
from dscwatch.log.store import Store
from dscwatch.protocol.bands import DISTRESS_CHANNELS, Band
from dscwatch.protocol.reception import Integrity, Origin, Reception, iso_time
from dscwatch.watch.distress_calls import MOST_EVENTS

SMALL, LARGE = 10_000, 1_000_000
_START = datetime(2026, 1, 1, tzinfo=UTC)
_GAP = timedelta(seconds=30)  # a million calls in about a year
_VARIETY, _BATCH, _PAGE = 2000, 10_000, 100
_ROUNDS = 5
_RARE_CALLS = 20  # of one vessel, spread over the whole log whatever its size


def measure(calls: int, seed: int, progress: Progress) -> Iterator[str]:
    with ExitStack() as stack:
        trials = []
        for size in (SMALL, calls):
            directory = Path(stack.enter_context(folder_on_disk()))
            vessel = fill(directory, size, seed, progress)
            megabytes = sum(path.stat().st_size for path in directory.iterdir()) / 1e6
            yield f"{size:,} calls take {megabytes:.0f} MB"
            _add_events(directory, seed)
            trials.append(_trials(directory, size, vessel))
        yield f"{'':44}{SMALL:>12,}{calls:>12,}   ratio"
        for name in trials[0]:
            small_s, large_s = least_times_s([each[name] for each in trials], _ROUNDS, time.perf_counter)
            yield f"{name:44}{1000 * small_s:9.1f} ms{1000 * large_s:9.1f} ms{large_s / small_s:8.2f}"


def fill(directory: Path, size: int, seed: int, progress: Progress) -> str:
    """Returns the rare vessel's MMSI. Calls recur, filed under new times, because making each is slow."""
    rng = np.random.default_rng(seed)
    rows, variety = [], min(size, _VARIETY)
    for number in range(variety + 1):
        channel = DISTRESS_CHANNELS[number % len(DISTRESS_CHANNELS)]
        call = (random_call if number < variety else random_alert)(rng, channel.band)
        origin = Origin("bench", channel.band, 1e6, _START, channel.frequency_hz, 12.3, -45.6, 18.9)
        rows.append(Row.of(Reception(call, Integrity.CHECKED, origin), _START))
    rare, spacing = rows.pop(), max(1, size // _RARE_CALLS)

    def numbered(id_: int) -> Row:
        row = rows[id_ % variety] if id_ % spacing else rare
        return row._replace(id=id_, time_ms=milliseconds(_START + id_ * _GAP))

    with closing(Store(directory)) as store:
        store.open()
        for first in range(1, size + 1, _BATCH):
            store.write([numbered(id_) for id_ in range(first, min(first + _BATCH, size + 1))])
            progress("Filling a log", first / size)
    return str(rare.sender)


def _add_events(directory: Path, seed: int) -> None:
    """As many as the watch ever holds open."""
    rng = np.random.default_rng(seed)
    with closing(Station(Settings((), state_dir=directory)).start(lambda _: None)) as station:
        for _ in range(MOST_EVENTS):
            origin = Origin("bench", Band.VHF, time=datetime.now(UTC))
            station.hear(Reception(random_alert(rng, Band.VHF), Integrity.CHECKED, origin))


def _trials(directory: Path, size: int, vessel: str) -> dict[str, Callable[[], object]]:
    def page(query: Query) -> object:
        with open_reader(directory / FILE_NAME) as reader:
            return [entry.reception.record() for entry in reader.newest_first(query)]

    def start() -> None:
        with closing(Station(Settings((), state_dir=directory)).start(lambda _: None)) as station:
            assert station.alarms()

    def run() -> object:
        flags = ["--source", "-", "--rate", "12k", "--sample-format", "s16", "--web", "off"]
        config = directory / "quiet.toml"
        config.write_text("outputs = []\nstate_dir = '.'\n")
        line = [sys.executable, "-m", "dscwatch", "run", "--config", str(config), *flags]
        return subprocess.run(line, input=bytes(24_000), check=True, capture_output=True)

    def command(*flags: str) -> object:
        line = [sys.executable, "-m", "dscwatch", "log", "--state-dir", str(directory), *flags]
        return subprocess.run(line, check=True, capture_output=True)

    middle = _START + size // 2 * _GAP
    hour = (middle, middle + timedelta(hours=1))
    pages = {
        "first page": Query(limit=_PAGE),
        "one vessel": Query(identity=vessel, limit=_PAGE),
        "an hour, long ago": Query(*hour, limit=_PAGE),
        "since the start": Query(since=_START, limit=_PAGE),
        "safety on 2187.5 kHz": Query(category="safety", frequency_hz=2_187_500, limit=_PAGE),
    }
    commands = {
        "--identity": ("--identity", vessel),
        "--since --until": ("--since", iso_time(hour[0]), "--until", iso_time(hour[1])),
        "--category --channel --limit": ("--category", "safety", "--channel", "ch70", "--limit", "100"),
    }
    starts = {"start: open the log, fold it and close": start, "start: dscwatch run, to its end": run}
    return (
        starts
        | {f"console: {name}": partial(page, query) for name, query in pages.items()}
        | {f"dscwatch log {name}": partial(command, *flags) for name, flags in commands.items()}
    )
