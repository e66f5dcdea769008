"""Trying again: at a steady pace on a thread, or after pauses that grow."""

from collections.abc import Callable

from dscwatch.runtime.threads import Worker


class RetryingWorker(Worker):
    """Makes its `attempt` again whenever that ends, until it is stopped."""

    def __init__(
        self,
        name: str,
        attempt: Callable[[], object],
        on_failure: Callable[[Exception], object],
        retry_s: float,
    ) -> None:
        def run() -> None:
            while not self.stopping.is_set():
                try:
                    attempt()
                except Exception as error:  # drivers and libraries raise more than OSError
                    if not self.stopping.is_set():
                        on_failure(error)
                self.stopping.wait(retry_s)

        super().__init__(name, run)


def backoff_s(tries: int, first_s: float, longest_s: float) -> float:
    """The pause after so many tries. It doubles with each."""
    return min(first_s * 2.0 ** min(tries - 1, 30), longest_s)
