"""A small file in the state directory. Losing it never stops the watch."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import in_background

T = TypeVar("T")
LARGEST_BYTES = 16 << 20
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)

log = logging.getLogger(__name__)


def write_synced(path: Path, data: bytes, mode: str = "wb") -> None:
    with path.open(mode) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, data: bytes, draft_name: str | None = None) -> None:
    """A power cut leaves the old file or the new. Raises OSError."""
    draft = path.with_name(draft_name) if draft_name else path.with_suffix(".new")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_synced(draft, data)
    draft.replace(path)


class StateFile:
    """For one thread. With no `path` it keeps nothing."""

    def __init__(self, path: Path | None, loss: str) -> None:
        """`loss` says what happens without it."""
        self._path, self._loss = path, loss
        self.health = Health(str(path), f"cannot write {{name}} ({{problem}}), so after a restart {loss}")
        self._written: str | None = None
        self._writing: Future[bool] | None = None

    @property
    def busy(self) -> bool:
        return self._writing is not None and not self._writing.done()

    def read(self, parse: Callable[[bytes], T]) -> T | None:
        if self._path is None:
            return None
        try:
            with self._path.open("rb") as file:
                return parse(file.read(LARGEST_BYTES))
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, *MALFORMED):
            log.warning("%s cannot be read, so %s", self._path, self._loss)
            return None

    def write(self, text: str, *, append: bool = False) -> bool:
        """Whether it is now on the disk."""
        if self._path and (append or text != self._written):
            self._written = None
            try:
                if append:
                    write_synced(self._path, text.encode(), "ab")
                else:
                    replace_file(self._path, text.encode())
            except OSError as error:
                self.health.fail(error.strerror or str(error))
                return False
            self.health.recover()
            self._written = None if append else text
        return True

    def write_soon(self, text: str) -> None:
        """Never waits for the disk, and does nothing while it is `busy`."""
        if self._path and text != self._written and not self.busy:
            self._writing = in_background("state file", lambda: self.write(text))

    def close(self, wait_s: float) -> None:
        wait(filter(None, [self._writing]), wait_s)
