"""Whether the user who will keep the watch may open a file or a device."""

import grp
import os
import pwd
from dataclasses import dataclass
from pathlib import Path

READ, READ_WRITE = os.R_OK, os.R_OK | os.W_OK


@dataclass(frozen=True)
class User:
    name: str
    uid: int
    gids: frozenset[int]

    @classmethod
    def current(cls) -> "User":
        try:
            name = pwd.getpwuid(os.getuid()).pw_name
        except KeyError:  # as in a container
            name = str(os.getuid())
        return cls(name, os.getuid(), frozenset({os.getgid(), *os.getgroups()}))

    @classmethod
    def named(cls, name: str) -> "User | None":
        try:
            entry = pwd.getpwnam(name)
        except KeyError:
            return None
        return cls(name, entry.pw_uid, frozenset(os.getgrouplist(name, entry.pw_gid)))

    def may(self, path: Path, access: int) -> bool:
        if self.uid == os.getuid():
            return os.access(path, access)  # which also knows of a desktop login's access lists
        status = path.stat()
        shift = 6 if status.st_uid == self.uid else 3 if status.st_gid in self.gids else 0
        return status.st_mode >> shift & access == access

    def group_cure(self, device: Path) -> str | None:
        """How to join the device's group, if that would open it."""
        status = device.stat()
        if status.st_gid == 0 or status.st_mode >> 3 & READ_WRITE != READ_WRITE:
            return None
        try:
            group = grp.getgrgid(status.st_gid).gr_name
        except KeyError:
            return None
        return f"run sudo usermod -aG {group} {self.name}, then log in again or restart the service"


def text_or_empty(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
