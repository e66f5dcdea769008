"""Whether calls near the threshold can be believed, and whether their stated confidence is honest."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

from dscwatch.bench.conditions import CONDITIONS
from dscwatch.bench.scenes import CALLS_IN_A_SCENE, scene
from dscwatch.bench.scoring import Progress, hear, is_wrong, seeded, vouched_for
from dscwatch.protocol.reception import Reception

AROUND_THRESHOLD_DB = (-1.0, 2.0)
_CONFIDENCES = (0.999999, 0.99999, 0.9999, 0.999, 0.0)  # where each band begins
_ROW = "{:<30}{:>8}{:>16}{:>8}"


@dataclass
class _Tally:
    calls: int = 0
    expected: float = 0.0
    wrong: int = 0


def measure(names: Sequence[str], calls: int, seed: int, progress: Progress) -> Iterator[str]:
    tallies: dict[str, _Tally] = {}
    for done, name in zip(range(0, calls, CALLS_IN_A_SCENE), cycle(names)):
        progress("calls near the threshold", done / calls)
        condition, rng = CONDITIONS[name], seeded(seed, "trust", done)
        ebn0_db = condition.near_db + rng.uniform(*AROUND_THRESHOLD_DB)
        played = scene(condition, ebn0_db, min(CALLS_IN_A_SCENE, calls - done), rng)
        for heard in vouched_for(hear([played.samples], condition.stream)):
            tally = tallies.setdefault(_group(heard), _Tally())
            tally.calls += 1
            tally.expected += 0 if heard.confidence is None else 1 - heard.confidence
            if is_wrong(heard, played):
                tally.wrong += 1
                yield f"Wrong, in {name} at {ebn0_db:.1f} dB, {_group(heard)}: {heard.call.symbols}"
    yield _ROW.format("stated", "calls", "expected wrong", "wrong")
    for group, tally in sorted(tallies.items()):
        expected = f"{tally.expected:.3f}" if group.startswith("confidence") else "-"
        yield _ROW.format(group, tally.calls, expected, tally.wrong)
    believed, wrong = sum(t.calls for t in tallies.values()), sum(t.wrong for t in tallies.values())
    yield f"{calls} calls sent; {believed} receptions not damaged, of which {wrong} wrong (limit 1 in 2,000)"


def _group(heard: Reception) -> str:
    if heard.confidence is None:
        return heard.integrity.value
    return f"confidence from {next(least for least in _CONFIDENCES if heard.confidence >= least):.6f}"
