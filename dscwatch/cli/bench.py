"""`dscwatch bench`: measure this machine."""

from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

import typer


class Benchmark(StrEnum):
    CPU = "cpu"
    LATENCY = "latency"
    MEMORY = "memory"
    SCAN = "scan"


_USUAL = (Benchmark.CPU, Benchmark.LATENCY, Benchmark.MEMORY)


def bench(
    benchmarks: Annotated[
        list[Benchmark] | None,
        typer.Argument(help=f"Which to run. Without any: {', '.join(_USUAL)}.", show_default=False),
    ] = None,
    hours: Annotated[float, typer.Option(min=0.1, max=168, help="Simulated hours, for memory.")] = 1.0,
) -> None:
    """Measure speed, delay, memory and scanning on simulated signals. No radio is needed."""
    for benchmark in benchmarks or _USUAL:
        print(f"{benchmark}:", flush=True)
        for line in _measure(benchmark, hours):
            print(f"  {line}", flush=True)


def _measure(benchmark: Benchmark, hours: float) -> Iterator[str]:
    from dscwatch.bench import cpu, live, scan

    match benchmark:
        case Benchmark.CPU:
            return cpu.measure()
        case Benchmark.LATENCY:
            return live.measure_latency()
        case Benchmark.MEMORY:
            return live.measure_memory(hours)
        case Benchmark.SCAN:
            return scan.measure()
