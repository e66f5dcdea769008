"""Tells when a receiver cannot keep up with its samples. Pure: time is passed in."""

from dscwatch.radio.capture import QUEUE_S

TOO_LATE_S = 1.5  # more than one attempt costs a small Pi, and well short of what the capture's queue holds
SHED_S = 30.0  # for which it must keep up before faint calls are sought again


class Load:
    def __init__(self) -> None:
        self._behind_s, self._shed_until_s = 0.0, float("-inf")
        self.too_slow = False

    def note(self, now_s: float, signal_s: float, work_s: float, waited_s: float) -> None:
        """Of one block. A pipe's blocks wait unseen in its program, so the time that they take counts too."""
        self._behind_s = min(max(self._behind_s + work_s - signal_s, 0), QUEUE_S)
        if max(self._behind_s, waited_s) > TOO_LATE_S:
            self._shed_until_s = now_s + SHED_S
        self.too_slow = now_s < self._shed_until_s
