"""USB radios as Linux sees them, which needs neither a driver nor permission."""

import re
from collections.abc import Iterator
from pathlib import Path

from dscwatch.doctor.access import READ_WRITE, User, text_or_empty
from dscwatch.doctor.finding import INSTALLER, Finding, ok, trouble

TV_DRIVER = "dvb_usb_rtl28xxu"
TV_DRIVERS_HOLDER = "rtl2832_sdr"  # while a dongle is plugged in, so it must be removed first
RTL_SDR = "RTL-SDR"
# By vendor and product, or by vendor alone.
_MODELS = {
    "0bda:2832": RTL_SDR,
    "0bda:2838": RTL_SDR,
    "03eb:800c": "Airspy HF+",
    "1d50:60a1": "Airspy",
    "1d50:6089": "HackRF",
    "1df7": "SDRplay",
}
_BLACKLISTED = re.compile(r"^\s*(blacklist|install)\s+dvb[_-]usb[_-]rtl28xxu\b", re.MULTILINE)


def check_usb(root: Path, user: User, *, uses_usb: bool, uses_rtlsdr: bool) -> Iterator[Finding]:
    """`root` is where /sys, /dev and /etc are found."""
    for device in sorted(root.glob("sys/bus/usb/devices/*")):
        vendor, product = text_or_empty(device / "idVendor"), text_or_empty(device / "idProduct")
        if model := _MODELS.get(f"{vendor}:{product}") or _MODELS.get(vendor):
            label = f"{model} on USB port {device.name}"
            yield _check_access(root, device, label, user, uses_rtlsdr if model == RTL_SDR else uses_usb)
    if uses_rtlsdr:
        yield from _check_tv_driver(root)
    if uses_usb:
        yield _check_udev_rules(root)


def _check_access(root: Path, device: Path, label: str, user: User, matters: bool) -> Finding:
    node = (
        root
        / "dev/bus/usb"
        / text_or_empty(device / "busnum").zfill(3)
        / text_or_empty(device / "devnum").zfill(3)
    )
    if not node.exists():
        cure = "plug it in again; in a container, pass /dev/bus/usb in"
        return trouble(f"{label} has no device file", cure, matters=matters)
    if user.may(node, READ_WRITE):
        return ok(f"{label}: {user.name} may open it")
    cure = user.group_cure(node) or f"{INSTALLER} for the udev rules, then plug the radio in again"
    return trouble(f"{label}: {user.name} may not open it", cure, matters=matters)


def _check_tv_driver(root: Path) -> Iterator[Finding]:
    if any(root.glob(f"sys/bus/usb/drivers/{TV_DRIVER}/*:*")):
        cure = f"run sudo modprobe -r {TV_DRIVERS_HOLDER} {TV_DRIVER}"
        yield trouble("the kernel's TV driver holds a dongle", cure)
    if any(_BLACKLISTED.search(text_or_empty(path)) for path in _system_files(root, "modprobe.d/*.conf")):
        yield ok("the kernel's TV driver is blacklisted")
    else:
        yield trouble(
            "the kernel's TV driver is not blacklisted, so it may take a dongle at the next boot",
            f"{INSTALLER}, or write 'blacklist {TV_DRIVER}' in /etc/modprobe.d/dscwatch-blacklist.conf",
            matters=any(root.glob("lib/modules/*/kernel/drivers/media/usb/*/*rtl28xxu.ko*")),
        )


def _check_udev_rules(root: Path) -> Finding:
    for path in _system_files(root, "udev/rules.d/*.rules"):
        if re.search("dscwatch|sdr|airspy|hackrf", path.name):
            return ok(f"udev has rules for radios: {path.name}")
    # What counts is the access to each device, which is checked above.
    return trouble("udev has no rules for radios, so only root may open one", INSTALLER, matters=False)


def _system_files(root: Path, pattern: str) -> list[Path]:
    return [path for folder in ("etc", "lib", "usr/lib") for path in sorted((root / folder).glob(pattern))]
