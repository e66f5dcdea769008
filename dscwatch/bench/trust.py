"""Whether calls near the threshold can be believed, and whether their stated confidence is honest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scenes import CALLS_IN_A_SCENE, scene
from dscwatch.bench.scoring import Progress, hear, in_processes, is_wrong, seeded, undamaged
from dscwatch.protocol.reception import Reception

AROUND_THRESHOLD_DB = (-1.0, 2.0)
_CONFIDENCES = (0.999999, 0.99999, 0.9999, 0.999, 0.0)  # where each band begins
_ROW = "{:<30}{:>8}{:>16}{:>8}"


@dataclass(frozen=True)
class TrustResult:
    group: str
    doubt: float  # the stated chance of being wrong
    wrong: bool
    symbols: tuple[int | None, ...]
    where: str


def measure(
    names: Sequence[str], calls: int, seed: int, progress: Progress, jobs: int | None = None
) -> Iterator[str]:
    """In `jobs` processes, or one for each core."""
    firsts = range(0, calls, CALLS_IN_A_SCENE)
    groups = defaultdict[str, list[TrustResult]](list)
    for done, results in enumerate(in_processes(partial(_judge, names, calls, seed), firsts, jobs), 1):
        progress("calls near the threshold", done / len(firsts))
        for result in results:
            groups[result.group].append(result)
            if result.wrong:
                yield f"Wrong, in {result.where}, {result.group}: {result.symbols}"
    yield _ROW.format("stated", "calls", "expected wrong", "wrong")
    for group, results in sorted(groups.items()):
        expected = f"{sum(each.doubt for each in results):.3f}" if group.startswith("confidence") else "-"
        yield _ROW.format(group, len(results), expected, sum(each.wrong for each in results))
    heard = [each for results in groups.values() for each in results]
    wrong, foretold = sum(each.wrong for each in heard), sum(each.doubt for each in heard)
    yield (
        f"{calls} calls sent; {len(heard)} receptions not damaged, of which {wrong} wrong "
        f"(limit 1 in 10,000) and {foretold:.2f} foretold"
    )


def _judge(names: Sequence[str], calls: int, seed: int, first: int) -> list[TrustResult]:
    """The scene that begins with call number `first`, which is the same whichever process plays it."""
    name = names[first // CALLS_IN_A_SCENE % len(names)]
    condition, rng = CONDITIONS[name], seeded(seed, "trust", first)
    ebn0_db = condition.near_db + rng.uniform(*AROUND_THRESHOLD_DB)
    played = scene(condition, ebn0_db, min(CALLS_IN_A_SCENE, calls - first), rng)
    where = f"{name} at {ebn0_db:.1f} dB"
    return [
        TrustResult(
            _group(each), 1 - (each.confidence or 1), is_wrong(each, played), each.call.symbols, where
        )
        for each in undamaged(hear([played.samples], condition.stream))
    ]


def _group(heard: Reception) -> str:
    if heard.confidence is None:
        return heard.integrity.value
    return f"confidence from {next(least for least in _CONFIDENCES if heard.confidence >= least):.6f}"
