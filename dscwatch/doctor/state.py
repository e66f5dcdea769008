"""Whether the log can be kept. Nothing is written to find out."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from dscwatch.doctor.access import READ_WRITE, User
from dscwatch.doctor.finding import Finding, ok, trouble

LOW_MB = 50  # an early warning: a call takes about a kilobyte


def check_state_dir(folder: Path, user: User) -> Iterator[Finding]:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):  # noqa: PTH112 (Path.is_dir raises in a folder that may not be read)
        yield trouble(f"{nearest} is not a directory", "set state_dir to one")
        return
    if os.statvfs(nearest).f_flag & os.ST_RDONLY:
        yield trouble(f"{nearest} is on a read-only disk, so no log is kept", "set state_dir to another")
    elif not user.may(nearest, os.W_OK | os.X_OK):
        cure = f"run sudo install -d -o {user.name} {folder}"
        yield trouble(f"{user.name} may not write in {nearest}, so no log is kept", cure)
    elif barred := [path for path in folder.glob("*") if path.is_file() and not user.may(path, READ_WRITE)]:
        yield trouble(f"{user.name} may not write {barred[0]}", f"run sudo chown -R {user.name} {folder}")
    else:
        yield ok(
            f"{folder} can be written" if nearest == folder else f"{folder} will be made at the first start"
        )
    if (free_mb := shutil.disk_usage(nearest).free // 10**6) < LOW_MB:
        yield trouble(f"only {free_mb} MB is free on that disk", "make room", matters=free_mb == 0)
