"""Delay and memory, measured on a real daemon in a process of its own."""

import multiprocessing
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from dscwatch.bench.resources import pss_mb
from dscwatch.bench.traffic import random_alert, random_call
from dscwatch.config.settings import PositionSettings, Settings
from dscwatch.console.settings import WebSettings
from dscwatch.daemon.daemon import Daemon
from dscwatch.protocol.bands import CHANNEL_70, HF_DISTRESS_CHANNELS, Band
from dscwatch.protocol.call import Call, parse_call
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.simulated import Air, Simulation, Transmission
from dscwatch.runtime.clock import steady_s

START_UP_S = 6.0  # enough on a Pi
CALL_EVERY_S = 30.0  # a busy channel
LIMIT_S = {Band.VHF: 0.5, Band.HF: 1.0}
DONGLE_PPM = 47.0
_STATION = (23, 59, 99, 0, 10)  # the symbols of its MMSI
_ANY_PORT, _NO_POSITION = WebSettings(port=0), PositionSettings()
_LATENCY_RUNS = (
    ("VHF", (CHANNEL_70,), DONGLE_PPM, 8, 1.13),
    ("VHF, not yet calibrated,", (CHANNEL_70,), None, 8, 1.13),
    ("MF/HF", HF_DISTRESS_CHANNELS, None, 3, 9.27),
)


def measure_latency() -> Iterator[str]:
    rng = np.random.default_rng(1)
    for name, channels, ppm, count, every_s in _LATENCY_RUNS:
        sent = [
            Transmission.of(
                _alert_of_one_station(rng, channels[0].band), channels[n % len(channels)], n * every_s
            )
            for n in range(count)
        ]
        epoch_s = steady_s() + START_UP_S
        radio = RadioSettings("bench", "simulated", channels, rate_hz=2_400_000, ppm=ppm)
        with real_daemon(radio, Simulation(Air(sent), epoch_s, vhf_ppm=DONGLE_PPM)) as (pid, sentences):
            delays_s = [
                next_arrival_s(sentences, epoch_s + each.end_s + 2) - epoch_s - each.end_s for each in sent
            ]
            megabytes = pss_mb(pid)
        yield (
            f"{name} at 2.4 MS/s: sentence out {np.median(delays_s):.2f} s after the last bit, "
            f"at worst {max(delays_s):.2f} s of {count} (limit {LIMIT_S[channels[0].band]:g} s); "
            f"{megabytes:.0f} MB in all"
        )


def _alert_of_one_station(rng: np.random.Generator, band: Band) -> Call:
    """One station alone never ends a radio's search for its clock error."""
    symbols = random_alert(rng, band).symbols
    return parse_call((symbols[0], *_STATION, *symbols[1 + len(_STATION) :]))


def measure_memory(hours: float) -> Iterator[str]:
    """At a low sample rate, so that hours pass in seconds. The latency run shows a high rate."""
    rng = np.random.default_rng(1)
    starts_s = np.arange(1, hours * 3600, CALL_EVERY_S)
    sent = [Transmission.of(random_call(rng, Band.VHF), CHANNEL_70, start_s, 24) for start_s in starts_s]
    radio = RadioSettings("bench", "simulated", (CHANNEL_70,), rate_hz=48_000)
    sizes: list[float] = []
    with real_daemon(radio, Simulation(Air(sent))) as (pid, sentences):
        while len(sizes) < len(sent) and next_arrival_s(sentences, steady_s() + 15) < float("inf"):
            sizes.append(pss_mb(pid))
    yield f"{len(sizes)} of {len(sent)} calls published in {hours:g} simulated hours"
    if len(sizes) >= 4:
        quarters = ", ".join(f"{part.max():.0f}" for part in np.array_split(np.array(sizes), 4))
        yield f"Most memory in each quarter, daemon and receiver together: {quarters} MB of PSS (limit 150)"


@contextmanager
def real_daemon(
    radio: RadioSettings,
    simulation: Simulation,
    *,
    web: WebSettings = _ANY_PORT,
    position: PositionSettings = _NO_POSITION,
    strict: bool = False,
) -> Iterator[tuple[int, socket.socket]]:
    """Its process id, and where its sentences arrive."""
    with socket.socket(type=socket.SOCK_DGRAM) as sentences, tempfile.TemporaryDirectory() as state_dir:
        sentences.bind(("127.0.0.1", 0))
        output = f"udp://127.0.0.1:{sentences.getsockname()[1]}?profile=full"
        settings = Settings(
            (radio,), (output,), state_dir=Path(state_dir), web=web, position=position, strict=strict
        )
        process = multiprocessing.get_context("spawn").Process(
            target=_keep_watch, args=(settings, simulation)
        )
        process.start()
        try:
            yield process.pid or 0, sentences
        finally:
            process.terminate()
            process.join()


def _keep_watch(settings: Settings, simulation: Simulation) -> None:
    Daemon(settings, None, simulation).run(lambda _line: None)


def next_arrival_s(sentences: socket.socket, deadline_s: float) -> float:
    """When the next DSC sentence comes; infinity if none does in time."""
    with suppress(TimeoutError):
        while True:
            sentences.settimeout(max(0.01, deadline_s - steady_s()))
            if b"$CDDSC" in sentences.recv(2048):
                return steady_s()
    return float("inf")
