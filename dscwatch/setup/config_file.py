"""The file on disk. It is replaced in one step or not at all, and keeps its owner and mode."""

import grp
import os
import signal
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dscwatch.config.document import ConfigError, read_text
from dscwatch.config.load import load_settings
from dscwatch.doctor import examination

_FIRST_TEXT = """\
# Settings for dscwatch. Change them with dscwatch setup, or by hand.
# After a change by hand, check the file with: dscwatch doctor --config FILE

outputs = ["udp://127.0.0.1:10110"]

[[radio]]
source = "rtlsdr"
channels = "ch70"
"""


class ConfigFile:
    """Raises ConfigError."""

    def __init__(self, path: Path | None) -> None:
        services = examination.ROOT / examination.SERVICE_CONFIG
        self.path = path or (services if os.path.lexists(services) else Path("dscwatch.toml"))
        self._real = Path(os.path.realpath(self.path))  # a link stays a link
        self.copy = self._real.with_name(f"{self._real.name}.old")
        self.is_services = str(self._real) == os.path.realpath(services)
        self.is_new = not os.path.exists(self._real)  # noqa: PTH110 (Path's raises in a closed folder)
        if not self.is_new and not self._real.is_file():
            raise ConfigError(f"{self.path} is not a plain file: give the path of a TOML file")
        if not os.path.isdir(self._real.parent):  # noqa: PTH112 (as above)
            raise ConfigError(f"there is no folder {self._real.parent}: make it, or give another --config")
        if not os.access(self._real.parent, os.W_OK) or not (self.is_new or os.access(self._real, os.W_OK)):
            raise ConfigError(f"you may not change {self.path}: use sudo, or give another --config")
        self.text = _FIRST_TEXT if self.is_new else read_text(self.path)
        self._found = self._bytes()

    @property
    def is_public(self) -> bool:
        return bool(self._real.stat().st_mode & stat.S_IROTH)

    def save(self, text: str) -> None:
        if self._bytes() != self._found:
            raise ConfigError(f"{self.path} was changed by someone else meanwhile: run setup again")
        with self._written(text.encode()) as new:
            load_settings(new)
            if self._found is not None:
                with self._written(self._found) as old:
                    old.replace(self.copy)
            new.replace(self._real)

    def put_back(self) -> None:
        if self._found is not None:
            with self._written(self._found) as old:
                old.replace(self._real)

    def _bytes(self) -> bytes | None:
        try:
            return self._real.read_bytes()
        except OSError:
            return None

    @contextmanager
    def _written(self, data: bytes) -> Iterator[Path]:
        """A file beside the real one, safely on the disk. It is removed unless it has been renamed."""
        try:
            with _signals_ignored():
                descriptor, name = tempfile.mkstemp(prefix=f".{self._real.name}.", dir=self._real.parent)
                try:
                    with os.fdopen(descriptor, "wb") as file:
                        self._give_rights(descriptor)
                        file.write(data)
                        file.flush()
                        os.fsync(descriptor)
                    yield Path(name)
                finally:
                    Path(name).unlink(missing_ok=True)
                _sync(self._real.parent)  # boats lose power
        except OSError as error:
            cure = "use sudo" if isinstance(error, PermissionError) else "check the disk and its free space"
            raise ConfigError(f"cannot write {self.path} ({error.strerror}): {cure}") from None

    def _give_rights(self, descriptor: int) -> None:
        """A new file is private, as it will hold the token."""
        if not self.is_new:
            old = self._real.stat()
            os.fchown(descriptor, old.st_uid, old.st_gid)
            os.fchmod(descriptor, stat.S_IMODE(old.st_mode))
        elif self.is_services:
            with suppress(KeyError):
                os.fchown(descriptor, -1, grp.getgrnam(examination.SERVICE_USER).gr_gid)
                os.fchmod(descriptor, 0o640)


@contextmanager
def _signals_ignored() -> Iterator[None]:
    """Saving takes a moment, and once it has begun it ends, even after Ctrl-C or a dropped SSH link."""
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    handlers = {each: signal.signal(each, signal.SIG_IGN) for each in stops}
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, handler)


def _sync(folder: Path) -> None:
    with suppress(OSError):  # some file systems cannot
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
