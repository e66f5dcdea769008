"""`dscwatch bench`: measure this machine, and the receiver."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import Annotated, TextIO

import typer

from dscwatch.cli.messages import refuse
from dscwatch.cli.progress import ProgressBar


class Benchmark(StrEnum):
    CPU = "cpu"
    LATENCY = "latency"
    MEMORY = "memory"
    SCAN = "scan"
    PPM = "ppm"
    SENSITIVITY = "sensitivity"
    STANDARD = "standard"
    TRUST = "trust"
    DAMAGE = "damage"
    SPLICES = "splices"
    FALSE_ALARMS = "false-alarms"
    LOG = "log"
    GATHER = "gather"
    AIS = "ais"
    VOICE = "voice"


_USUAL = (Benchmark.CPU, Benchmark.LATENCY, Benchmark.MEMORY)
_CALLS_A_LEVEL, _CALLS_FOR_TRUST = 40, 1000


def bench(
    benchmarks: Annotated[
        list[Benchmark] | None,
        typer.Argument(help=f"Which to run. Without any: {', '.join(_USUAL)}.", show_default=False),
    ] = None,
    hours: Annotated[
        float, typer.Option(min=0.01, max=168, help="Simulated hours, for memory and false-alarms.")
    ] = 1.0,
    condition: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="For sensitivity, trust and scan, such as hf-steady; may be repeated. Without any: all.",
        ),
    ] = None,
    calls: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1_000_000,
            help=f"Calls at each signal level ({_CALLS_A_LEVEL}); for trust, in all ({_CALLS_FOR_TRUST}); "
            "for splices, in all (20,000); for damage, of each kind (120); "
            "for log, in the larger one (a million); "
            "for gather, in all (3000); for ais, in each run (40).",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives other calls and other noise.")] = 1,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, max=256, help="Processes, for trust and splices. Without it: one for each core."),
    ] = None,
    whole_band: Annotated[
        bool,
        typer.Option("--whole-band", help="For false-alarms: search all of each signal, as replay does."),
    ] = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep the curves of sensitivity.")] = None,
) -> None:
    """Measure speed, delay, memory, scanning and sensitivity on simulated signals. No radio is needed."""
    from dscwatch.bench import (
        ais,
        broker,
        cpu,
        damage,
        false_alarms,
        gather,
        live,
        log,
        mistuned,
        scan,
        scan_cost,
        sensitivity,
        splices,
        standard,
        trust,
        voice,
    )

    if csv and Benchmark.SENSITIVITY not in (benchmarks or ()):
        refuse("only sensitivity has curves to keep: run `dscwatch bench sensitivity --csv FILE`")
    names, bar = _conditions(condition or [], scan=Benchmark.SCAN in (benchmarks or ())), ProgressBar()
    level_calls = calls or _CALLS_A_LEVEL
    with _create(csv) if csv else nullcontext() as curves:
        measurements: dict[Benchmark, Callable[[], Iterator[str]]] = {
            Benchmark.CPU: cpu.measure,
            Benchmark.LATENCY: live.measure_latency,
            Benchmark.MEMORY: lambda: live.measure_memory(hours),
            Benchmark.SCAN: lambda: chain(
                scan_cost.measure(names, level_calls, seed, bar.show), scan.measure(seed)
            ),
            Benchmark.PPM: lambda: mistuned.measure(level_calls, seed, bar.show),
            Benchmark.SENSITIVITY: lambda: sensitivity.measure(names, level_calls, seed, bar.show, curves),
            Benchmark.STANDARD: lambda: standard.measure(level_calls, seed, bar.show),
            Benchmark.TRUST: lambda: trust.measure(names, calls or _CALLS_FOR_TRUST, seed, bar.show, jobs),
            Benchmark.DAMAGE: lambda: damage.measure(calls or damage.CALLS, seed, bar.show),
            Benchmark.SPLICES: lambda: splices.measure(calls or splices.CALLS, seed, bar.show, jobs),
            Benchmark.FALSE_ALARMS: lambda: false_alarms.measure(
                hours, seed, bar.show, whole_band=whole_band
            ),
            Benchmark.LOG: lambda: log.measure(calls or log.LARGE, seed, bar.show),
            Benchmark.GATHER: lambda: gather.measure(calls or gather.CALLS, seed, bar.show),
            Benchmark.AIS: lambda: ais.measure(calls or ais.CALLS, seed),
            Benchmark.VOICE: lambda: voice.measure(seed),
        }
        for benchmark in benchmarks or _USUAL:
            print(f"{benchmark}:", flush=True)
            if benchmark is Benchmark.GATHER and not broker.find_mosquitto():
                refuse("gather needs mosquitto on the PATH: install it, as with sudo apt install mosquitto")
            _print(measurements[benchmark](), bar)


def _print(lines: Iterator[str], bar: ProgressBar) -> None:
    try:
        for line in lines:
            bar.hide()
            print(f"  {line}", flush=True)
    finally:
        bar.hide()


def _conditions(names: list[str], *, scan: bool) -> list[str]:
    from dscwatch.bench import scan_cost
    from dscwatch.bench.conditions import CONDITIONS

    known = scan_cost.CONDITIONS if scan else CONDITIONS
    for name in names:
        if name not in known:
            refuse(f"there is no condition {name!r}{' for scan' * scan}: choose from {', '.join(known)}")
    return list(dict.fromkeys(names or CONDITIONS))


def _create(path: Path) -> TextIO:
    try:
        return path.open("w", encoding="utf-8")
    except OSError as error:
        refuse(f"cannot write {path}: {error.strerror}. Give --csv another file")
