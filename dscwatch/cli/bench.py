"""`dscwatch bench`: measure this machine, and the receiver."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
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


@dataclass(frozen=True)
class _Choices:
    hours: float
    conditions: list[str]
    calls: int | None
    seed: int
    jobs: int | None
    whole_band: bool
    curves: TextIO | None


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
    if csv and Benchmark.SENSITIVITY not in (benchmarks or ()):
        refuse("only sensitivity has curves to keep: run `dscwatch bench sensitivity --csv FILE`")
    conditions, bar = _conditions(condition or [], scan=Benchmark.SCAN in (benchmarks or ())), ProgressBar()
    with ExitStack() as stack:
        stack.callback(bar.hide)
        curves = stack.enter_context(_create(csv)) if csv else None
        choices = _Choices(hours, conditions, calls, seed, jobs, whole_band, curves)
        for benchmark in benchmarks or _USUAL:
            print(f"{benchmark}:", flush=True)
            for line in _measure(benchmark, choices, bar):
                bar.hide()
                print(f"  {line}", flush=True)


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


def _measure(benchmark: Benchmark, choices: _Choices, bar: ProgressBar) -> Iterator[str]:
    from dscwatch.bench import cpu, false_alarms, live, log, scan, scan_cost, sensitivity, standard, trust

    calls, seed = choices.calls or _CALLS_A_LEVEL, choices.seed
    match benchmark:
        case Benchmark.CPU:
            return cpu.measure()
        case Benchmark.LATENCY:
            return live.measure_latency()
        case Benchmark.MEMORY:
            return live.measure_memory(choices.hours)
        case Benchmark.SCAN:
            names = [name for name in choices.conditions if name in scan_cost.CONDITIONS]
            return chain(scan_cost.measure(names, calls, seed, bar.show), scan.measure(seed=seed))
        case Benchmark.PPM:
            from dscwatch.bench import mistuned

            return mistuned.measure(calls, seed, bar.show)
        case Benchmark.SENSITIVITY:
            return sensitivity.measure(choices.conditions, calls, seed, bar.show, choices.curves)
        case Benchmark.STANDARD:
            return standard.measure(calls, seed, bar.show)
        case Benchmark.TRUST:
            calls = choices.calls or _CALLS_FOR_TRUST
            return trust.measure(choices.conditions, calls, seed, bar.show, choices.jobs)
        case Benchmark.DAMAGE:
            from dscwatch.bench import damage

            return damage.measure(choices.calls or damage.CALLS, seed, bar.show)
        case Benchmark.SPLICES:
            from dscwatch.bench import splices

            return splices.measure(choices.calls or splices.CALLS, seed, bar.show, choices.jobs)
        case Benchmark.FALSE_ALARMS:
            return false_alarms.measure(choices.hours, seed, bar.show, whole_band=choices.whole_band)
        case Benchmark.VOICE:
            from dscwatch.bench import voice

            return voice.measure(seed)
        case Benchmark.LOG:
            return log.measure(choices.calls or log.LARGE, seed, bar.show)
        case Benchmark.AIS:
            from dscwatch.bench import ais

            return ais.measure(choices.calls or ais.CALLS, seed)
        case Benchmark.GATHER:
            from dscwatch.bench import broker, gather

            if not broker.find_mosquitto():
                refuse("gather needs mosquitto on the PATH: install it, as with sudo apt install mosquitto")
            return gather.measure(choices.calls or gather.CALLS, seed, bar.show)
