"""What a process uses of the CPU and of memory, and the ports and folders that a benchmark needs."""

import os
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory


def least_times_s(
    works: Sequence[Callable[[], object]], rounds: int, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """In turns, and the best of each, so that other work on the machine favours none."""
    least_s = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            before_s = clock()
            work()
            least_s[index] = min(least_s[index], clock() - before_s)
    return least_s


def cpu_s(pid: int) -> float:
    user, system = _stat(pid)[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def heap_mb(pid: int) -> float:
    """Without mapped files, which the system pages in and out as it likes."""
    return _megabytes(f"/proc/{pid}/status", "RssAnon:")


def pss_mb(pid: int) -> float:
    """With that of all children. PSS counts a shared library once."""
    pids = (int(path.name) for path in Path("/proc").glob("[0-9]*"))
    children = (each for each in pids if _parent(each) == pid)
    return _megabytes(f"/proc/{pid}/smaps_rollup", "Pss:") + sum(map(pss_mb, children))


def free_port(kind: int = socket.SOCK_STREAM) -> int:
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def folder_on_disk() -> TemporaryDirectory[str]:
    """Not in /tmp, which is often memory."""
    return TemporaryDirectory(prefix="dscwatch-", dir="/var/tmp")


def _megabytes(path: str, label: str) -> float:
    return int(Path(path).read_text().partition(label)[2].split()[0]) * 1024 / 1e6


def _parent(pid: int) -> int | None:
    with suppress(OSError):
        return int(_stat(pid)[1])
    return None


def _stat(pid: int) -> list[str]:
    """The fields after the name, which may hold spaces."""
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
