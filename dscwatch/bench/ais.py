"""What a flood of AIS costs a real daemon, against the same calls without it."""

import json
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np

from dscwatch.bench import live
from dscwatch.bench.resources import cpu_s, free_port, heap_mb
from dscwatch.bench.traffic import random_call
from dscwatch.config.settings import PositionSettings
from dscwatch.console.settings import WebSettings
from dscwatch.protocol.bands import CHANNEL_70, Band
from dscwatch.protocol.call import Call
from dscwatch.protocol.geography import Point
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.simulated import Air, Simulation, Transmission
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.json_types import Json
from dscwatch.synth.ais import position_report, static_report
from dscwatch.synth.terms import call_from_terms

VESSELS, SENTENCES_PER_S, CALLS = 5000, 500, 40
CALL_EVERY_S = 1.5
ALERT_EVERY = 4  # of the calls. Each is from one of the vessels, and has no position
_FIRST_MMSI = 235_990_000
_BATCH_S = 0.02
_REPORTS_PER_NAME = 3


@dataclass(frozen=True)
class _Run:
    delays_s: list[float]  # of the calls that came out
    cpu_share: float  # of the daemon's own process
    megabytes: list[float]  # of the same: at the start, half way and at the end
    sent: int
    status: Json
    placed: int


def measure(calls: int, seed: int) -> Iterator[str]:
    rng = np.random.default_rng(seed)
    air = [Transmission.of(_call(n, rng), CHANNEL_70, 1 + n * CALL_EVERY_S) for n in range(calls)]
    quiet, busy = _run(air, iter(())), _run(air, _sentences(rng))
    for name, run in (("No AIS", quiet), (f"{SENTENCES_PER_S} sentences a second", busy)):
        delays_s = run.delays_s or [float("inf")]
        yield (
            f"{name}: {calls - len(run.delays_s)} of {calls} calls lost; sentence out after "
            f"{np.median(delays_s):.2f} s, at worst {max(delays_s):.2f} s; "
            f"daemon {run.cpu_share:.1%} of a core; "
            f"its heap grew {run.megabytes[1] - run.megabytes[0]:.1f} MB in the first half, "
            f"and {run.megabytes[2] - run.megabytes[1]:.1f} MB in the second"
        )
    ais, more_mb = busy.status["ais"], busy.megabytes[2] - quiet.megabytes[2]
    yield f"AIS cost {busy.cpu_share - quiet.cpu_share:.1%} of a core and {more_mb:.1f} MB"
    yield (
        f"{ais['messages']} of {busy.sent} messages read, with {ais['bad_lines']} bad lines; "
        f"{ais['vessels']} vessels held; {busy.placed} of {len(air[::ALERT_EVERY])} casualties placed"
    )


def _call(number: int, rng: np.random.Generator) -> Call:
    while number % ALERT_EVERY:
        if not (call := random_call(rng, Band.VHF)).is_distress:
            return call
    mmsi = _FIRST_MMSI + number // ALERT_EVERY % VESSELS
    return call_from_terms({"kind": "distress_alert", "from": str(mmsi), "nature": "sinking"}, Band.VHF)


def _sentences(rng: np.random.Generator) -> Iterator[bytes]:
    """For ever: each vessel's position in turn, and now and then its name."""
    homes, lap = rng.uniform((49, -6), (52, 2), (VESSELS, 2)), 0
    while True:
        for number, (lat, lon) in enumerate(homes):
            mmsi = str(_FIRST_MMSI + number)
            yield position_report(mmsi, Point(lat + lap % 1000 / 2000, lon), 0, 6.5)
            if (number + lap) % _REPORTS_PER_NAME == 0:
                yield static_report(mmsi, f"MADE UP {number}", f"ZZ{number}", 70)
        lap += 1


def _run(air: list[Transmission], messages: Iterator[bytes]) -> _Run:
    """Without recovery, whose first use comes by chance, and would hide the memory that AIS takes."""
    ais_port, web_port = free_port(socket.SOCK_DGRAM), free_port()
    epoch_s, length_s = steady_s() + live.START_UP_S, air[-1].end_s + 2
    radio = RadioSettings("bench", "simulated", (CHANNEL_70,), rate_hz=240_000, ppm=0)
    position, web = PositionSettings((f"udp://127.0.0.1:{ais_port}",)), WebSettings(port=web_port)
    daemon = live.real_daemon(radio, Simulation(Air(air), epoch_s), position=position, web=web, strict=True)
    with daemon as (pid, out), socket.socket(type=socket.SOCK_DGRAM) as feed:
        time.sleep(max(0.0, epoch_s - steady_s()))
        cpu_before_s, lines, sent = cpu_s(pid), 0, 0
        arrivals_s: list[float] = []
        megabytes = [heap_mb(pid)]
        while (now_s := steady_s() - epoch_s) < length_s:
            while lines < now_s * SENTENCES_PER_S and (message := next(messages, None)):
                for line in message.splitlines(keepends=True):
                    feed.sendto(line, ("127.0.0.1", ais_port))
                    lines += 1
                sent += 1
            if (arrival_s := live.next_arrival_s(out, steady_s() + _BATCH_S)) < float("inf"):
                arrivals_s.append(arrival_s - epoch_s)
            if len(megabytes) == 1 and now_s >= length_s / 2:
                megabytes.append(heap_mb(pid))
        cpu_share = (cpu_s(pid) - cpu_before_s) / length_s
        megabytes.append(heap_mb(pid))
        time.sleep(1)  # for the last sentences
        placed = sum(event["position_source"] == "ais" for event in _get(web_port, "events"))
        status = _get(web_port, "status")
    delays_s = [arrival_s - each.end_s for arrival_s, each in zip(arrivals_s, air, strict=False)]
    return _Run(delays_s, cpu_share, megabytes, sent, status, placed)


def _get(port: int, name: str) -> Any:
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/api/{name}", timeout=10) as reply:
        return json.load(reply)
