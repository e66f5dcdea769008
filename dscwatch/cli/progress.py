"""A progress bar that keeps out of the way of the calls."""

import sys
from typing import TYPE_CHECKING

from dscwatch.runtime.clock import steady_s

if TYPE_CHECKING:
    from rich.progress import Progress

_REDRAW_S = 0.25  # short runs, and floods of calls, show no bar at all


class ProgressBar:
    """Drawn on standard error, and only when that is a terminal."""

    def __init__(self) -> None:
        self._wanted = sys.stderr is not None and sys.stderr.isatty()
        self._progress: Progress | None = None
        self._due = steady_s() + _REDRAW_S

    def show(self, label: str, share: float) -> None:
        if not self._wanted or steady_s() < self._due:
            return
        self._progress = self._progress or _start()
        self._progress.update(self._progress.task_ids[0], description=label, completed=share, refresh=True)
        self._due = steady_s() + _REDRAW_S

    def hide(self) -> None:
        if self._progress:
            self._progress.stop()
        self._progress, self._due = None, steady_s() + _REDRAW_S


def _start() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    progress = Progress(
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    progress.add_task("", total=1)
    progress.start()
    return progress
