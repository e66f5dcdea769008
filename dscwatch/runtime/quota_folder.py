"""A folder of numbered recordings, within a quota."""

import math
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from dscwatch.runtime.state_file import replace_file

T = TypeVar("T")
SPARE_BYTES = 20_000_000  # of the disk, left for the log


class QuotaFolder:
    """Raises OSError. Numbers give the files' order, which no wrong clock upsets."""

    def __init__(self, path: Path, quota_mb: float, most: float = math.inf) -> None:
        self.path, self._quota_bytes, self._most = path, quota_mb * 1e6, most

    def names(self, pattern: str) -> list[re.Match[str]]:
        self.path.mkdir(parents=True, exist_ok=True)
        return [found for each in self.path.iterdir() if (found := re.fullmatch(pattern, each.name))]

    def over_quota(self, sizes: Mapping[T, int]) -> list[T]:
        """Which must go, of recordings that are given with the least worth first."""
        excess, going = sum(sizes.values()) - self._quota_bytes, list[T]()
        for each, size in sizes.items():
            if excess <= 0 and len(sizes) - len(going) <= self._most:
                break
            going.append(each)
            excess -= size
        return going

    def require_space(self, size: int) -> None:
        if shutil.disk_usage(self.path).free < size + SPARE_BYTES:
            raise OSError("the disk is nearly full")

    def write(self, name: str, data: bytes) -> None:
        replace_file(self.path / name, data, ".unfinished")

    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)
