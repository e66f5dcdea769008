"""Whether one real gathering daemon, with its log on disk, keeps up with many stations."""

import json
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from dscwatch.bench.broker import Mosquitto
from dscwatch.bench.resources import cpu_s, folder_on_disk
from dscwatch.bench.scoring import Progress
from dscwatch.bench.traffic import random_call
from dscwatch.config.output_urls import make_output
from dscwatch.protocol.bands import CHANNEL_70, Band
from dscwatch.protocol.call import Call
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import Symbols
from dscwatch.publish.output import Output
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.threads import start_thread
from dscwatch.snapshot.update import CallSnapshot, Update

STATIONS, CALLS_A_SECOND, CALLS = 200, 50, 3000
TIMEOUT_S = 30.0

Arrivals = dict[Symbols, float]  # by a call's symbols, on the steady clock


def measure(count: int, seed: int, progress: Progress) -> Iterator[str]:
    rng = np.random.default_rng(seed)
    first, *calls = (random_call(rng, Band.VHF) for _ in range(count + 1))
    arrivals: Arrivals = {}
    with ExitStack() as closing:
        folder = Path(closing.enter_context(folder_on_disk()))
        broker = closing.enter_context(Mosquitto(folder))
        pid = _start_gatherer(broker.url, folder, arrivals, closing)
        stations = [make_output(f"{broker.url}?station=site-{number}") for number in range(STATIONS)]
        for station in stations:
            station.start()
            closing.callback(station.close, False)
        if not _warm_up(stations[-1], first, arrivals):
            yield "The gathering daemon did not start"
            return
        began_s, began_cpu_s = steady_s(), cpu_s(pid)
        sent_s = _send(calls, stations, progress)
        sending_s, deadline_s = steady_s() - began_s, steady_s() + TIMEOUT_S
        while not sent_s.keys() <= arrivals.keys() and steady_s() < deadline_s:
            time.sleep(0.05)
        load = (cpu_s(pid) - began_cpu_s) / (steady_s() - began_s)
    delays_s = np.array([arrivals[key] - at_s for key, at_s in sent_s.items() if key in arrivals])
    yield (
        f"{len(delays_s)} of {count} calls logged and published, "
        f"from {STATIONS} stations at {count / sending_s:.0f} a second in all"
    )
    if len(delays_s) >= 4:
        quarters = ", ".join(f"{np.median(part):.2f}" for part in np.array_split(delays_s, 4))
        yield f"Median delay in each quarter of the run: {quarters} s; at worst {delays_s.max():.2f} s"
    yield f"The gathering daemon used {load:.0%} of one core"


def _start_gatherer(url: str, folder: Path, arrivals: Arrivals, closing: ExitStack) -> int:
    config = folder / "gather.toml"
    config.write_text(f'gather = "{url}"\noutputs = []\nstate_dir = "state"\n[web]\nlisten = "127.0.0.1:0"\n')
    command = [sys.executable, "-m", "dscwatch", "run", "--config", str(config), "--format", "json"]
    daemon = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    closing.callback(daemon.wait)
    closing.callback(daemon.terminate)
    start_thread("arrivals", partial(_note_arrivals, daemon.stdout or (), arrivals))
    return daemon.pid


def _note_arrivals(lines: Iterable[bytes], arrivals: Arrivals) -> None:
    for line in lines:
        arrivals.setdefault(tuple(json.loads(line)["symbols"]), steady_s())


def _warm_up(station: Output, call: Call, arrivals: Arrivals) -> bool:
    deadline_s = steady_s() + TIMEOUT_S
    while not arrivals and steady_s() < deadline_s:
        _hear(station, call)
        time.sleep(1)
    return bool(arrivals)


def _send(calls: Sequence[Call], stations: Sequence[Output], progress: Progress) -> Arrivals:
    began_s, sent_s = steady_s(), {}
    for number, call in enumerate(calls):
        sent_s[call.symbols] = steady_s()
        _hear(stations[number % len(stations)], call)
        progress("gather", (number + 1) / len(calls))
        time.sleep(max(0.0, began_s + (number + 1) / CALLS_A_SECOND - steady_s()))
    return sent_s


def _hear(station: Output, call: Call) -> None:
    origin = Origin("radio", Band.VHF, time=datetime.now(UTC), frequency_hz=CHANNEL_70.frequency_hz)
    station.update(Update(call=CallSnapshot(Reception(call, Integrity.CHECKED, origin))))
