"""Whether calls near the threshold can be believed, and whether their stated confidence is honest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scenes import CALLS_IN_A_SCENE, scene
from dscwatch.bench.scoring import Progress, hear, in_processes, is_wrong, seeded, vouched_for
from dscwatch.protocol.reception import Reception

AROUND_THRESHOLD_DB = (-1.0, 2.0)
_CONFIDENCES = (0.999999, 0.99999, 0.9999, 0.999, 0.0)  # where each band begins
_ROW = "{:<30}{:>8}{:>16}{:>8}"


@dataclass(frozen=True)
class TrustTrial:
    """One scene, which is the same whichever process plays it."""

    condition: str
    calls: int
    seed: int
    number: int


@dataclass(frozen=True)
class TrustResult:
    group: str
    doubt: float  # the stated chance of being wrong
    wrong: bool
    symbols: tuple[int | None, ...]
    where: str


@dataclass
class _Tally:
    calls: int = 0
    expected: float = 0.0
    wrong: int = 0

    def add(self, verdict: TrustResult) -> None:
        self.calls += 1
        self.expected += verdict.doubt
        self.wrong += verdict.wrong


def measure(
    names: Sequence[str], calls: int, seed: int, progress: Progress, jobs: int | None = None
) -> Iterator[str]:
    """In `jobs` processes, or one for each core."""
    trials = [
        TrustTrial(name, min(CALLS_IN_A_SCENE, calls - done), seed, done)
        for done, name in zip(range(0, calls, CALLS_IN_A_SCENE), cycle(names))
    ]
    tallies, overall = defaultdict[str, _Tally](_Tally), _Tally()
    for done, verdicts in enumerate(in_processes(judge, trials, jobs), 1):
        progress("calls near the threshold", done / len(trials))
        for verdict in verdicts:
            tallies[verdict.group].add(verdict)
            overall.add(verdict)
            if verdict.wrong:
                yield f"Wrong, in {verdict.where}, {verdict.group}: {verdict.symbols}"
    yield _ROW.format("stated", "calls", "expected wrong", "wrong")
    for group, tally in sorted(tallies.items()):
        expected = f"{tally.expected:.3f}" if group.startswith("confidence") else "-"
        yield _ROW.format(group, tally.calls, expected, tally.wrong)
    yield (
        f"{calls} calls sent; {overall.calls} receptions not damaged, of which {overall.wrong} wrong "
        f"(limit 1 in 10,000) and {overall.expected:.2f} foretold"
    )


def judge(trial: TrustTrial) -> list[TrustResult]:
    """Of each reception that is not marked as damaged."""
    condition, rng = CONDITIONS[trial.condition], seeded(trial.seed, "trust", trial.number)
    ebn0_db = condition.near_db + rng.uniform(*AROUND_THRESHOLD_DB)
    played, where = scene(condition, ebn0_db, trial.calls, rng), f"{trial.condition} at {ebn0_db:.1f} dB"
    heard = vouched_for(hear([played.samples], condition.stream))
    return [
        TrustResult(
            _group(each), 1 - (each.confidence or 1), is_wrong(each, played), each.call.symbols, where
        )
        for each in heard
    ]


def _group(heard: Reception) -> str:
    if heard.confidence is None:
        return heard.integrity.value
    return f"confidence from {next(least for least in _CONFIDENCES if heard.confidence >= least):.6f}"
