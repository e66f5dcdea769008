"""What the calls say of the rate at which their samples were really taken."""

from collections import deque
from statistics import median

from dscwatch.protocol.reception import Integrity, Reception

JUDGED_CALLS = 15
WORTH_TELLING = 0.0015  # less costs no calls, and is near what one call can measure


class SampleClock:
    def __init__(self, fewest_calls: int = 1) -> None:
        self._fewest_calls = fewest_calls
        self._errors: deque[float] = deque(maxlen=JUDGED_CALLS)

    def note(self, reception: Reception) -> None:
        if reception.integrity is not Integrity.DAMAGED:
            self._errors.append(reception.origin.clock_error)

    def true_rate_hz(self, stated_hz: float) -> float | None:
        """None while the stated rate seems right."""
        error = median(self._errors) if len(self._errors) >= self._fewest_calls else 0.0
        return float(f"{stated_hz * (1 + error):.4g}") if abs(error) >= WORTH_TELLING else None

    def advice(self, stated_hz: float, cure: str) -> str | None:
        """`cure` may hold {rate}."""
        true_hz = self.true_rate_hz(stated_hz)
        if true_hz is None:
            return None
        return (
            f"its calls suggest a true sample rate of about {true_hz:.0f}, not {stated_hz:.0f}. "
            f"That is followed, but may cost the weakest calls: {cure.format(rate=round(true_hz))}"
        )
