"""Builds the guest's Debian and its disk. Each is cached under a hash of what went into it."""

import hashlib
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
GUEST_FILES = Path(__file__).parent / "guest"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dscwatch-boot-test"
OLD_RELEASE = "5dd3a51"
SUITE, PYTHON = "bookworm", "3.11"
PACKAGES = (
    "linux-image-amd64,systemd,systemd-sysv,udev,kmod,dbus,iproute2,can-utils,curl,"
    "python3-venv,python3-soapysdr,libusb-1.0-0,alsa-utils"  # the installer's, as apt has no network there
)
CASUALTIES = ("235999001", "235999002", "235999003")
_PATH = "/usr/local/bin:/usr/sbin:/usr/bin"


def archive(commit: str) -> Path:
    _git("archive", "--output", tar := CACHE / f"{commit}.tar", commit)
    return tar


def debian() -> Path:
    """Debian with dscwatch's dependencies, which would take many minutes to install under emulation."""
    requirements = sorted(_requirements("HEAD") | _requirements(OLD_RELEASE))

    def build(root: Path) -> None:
        # An initrd with every driver is slow to unpack.
        _write(root / "etc/initramfs-tools/conf.d/small", "MODULES=list\n")
        _write(root / "usr/share/initramfs-tools/modules.d/small", "virtio_pci\nvirtio_blk\next4\n")
        _run("debootstrap", "--variant=minbase", f"--include={PACKAGES}", SUITE, root, _mirror())
        _run("find", root / "var/cache/apt", root / "var/lib/apt/lists", "-type", "f", "-delete")
        libraries = f"usr/local/lib/python{PYTHON}/dist-packages"
        options = (
            f"--quiet --no-warn-conflicts --no-compile --only-binary :all: --python-version {PYTHON}".split()
        )
        _run(sys.executable, "-m", "pip", "install", *options, "--target", root / libraries, *requirements)
        _run("chroot", root, "/usr/bin/python3", "-m", "compileall", "-q", "-x", "/tests/", f"/{libraries}")

    return _cached("debian", (SUITE, PACKAGES, requirements), build)


def disk(debian: Path) -> Path:
    """A new copy of the boat's disk, on which the old release is installed but has never run."""
    files = {path.name: path.read_bytes() for path in sorted(GUEST_FILES.iterdir()) if path.is_file()}

    def build(image: Path) -> None:
        _run("cp", "--archive", debian, root := image.with_suffix(".root"))
        shutil.copytree(GUEST_FILES, root / "opt/boat")
        _run("chmod", "-R", "a+rX", root / "opt/boat")
        shutil.copy(archive(OLD_RELEASE), root / "tmp/old.tar")
        _run("chroot", root, "/usr/bin/env", "-i", f"PATH={_PATH}", "/opt/boat/prepare.sh", *CASUALTIES)
        _run("mkfs.ext4", "-q", "-d", root, image, "3G")
        shutil.rmtree(root)

    original = _cached("boat", (debian.name, files, OLD_RELEASE, CASUALTIES), build)
    _run("cp", "--sparse=always", original, copy := CACHE / "disk")
    return copy


def _cached(name: str, ingredients: object, build: Callable[[Path], None]) -> Path:
    path = CACHE / f"{name}-{hashlib.sha256(repr(ingredients).encode()).hexdigest()[:12]}"
    if not path.exists():
        print(f"Building {path}", flush=True)
        _run("rm", "-rf", "--one-file-system", *CACHE.glob(f"{name}-*"))
        build(unfinished := path.with_suffix(".unfinished"))
        unfinished.rename(path)
    return path


def _requirements(commit: str) -> set[str]:
    project = tomllib.loads(_git("show", f"{commit}:pyproject.toml"))
    return {*project["project"]["dependencies"], *project["build-system"]["requires"]}


def _mirror() -> str:
    """This computer's own mirror, or else nothing, which leaves the choice to debootstrap."""
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"]
    return subprocess.check_output(query, text=True).partition("\n")[0]


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True)
    path.write_text(text)


def _git(*arguments: str | Path) -> str:
    return subprocess.check_output(["git", "-C", CHECKOUT, *arguments], text=True)


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
