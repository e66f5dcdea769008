"""`make boot-test`: three boots, and a line of PASS or FAIL for each check."""

import fcntl
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

from tools.boot_test import checks, images
from tools.boot_test.boat import Boat
from tools.boot_test.machine import QEMU, CheckError, powered

PACKAGE_OF = {QEMU: "qemu-system-x86", "debootstrap": "debootstrap", "mkfs.ext4": "e2fsprogs", "git": "git"}
LOG = images.CACHE / "guest.log"

Checks = dict[str, Callable[[Boat], None]]
FIRST_BOOT: Checks = {
    "The installer starts the watch": checks.first_install,
    "It frees a simulated dongle from the kernel's TV drivers": checks.dongle_is_freed,
    "An alert plays the two tones on an ALSA device": checks.alert_sounds,
    "The alert reaches vcan0 as PGN 129808": checks.alert_reaches_the_bus,
    "The watchdog restarts a frozen daemon, with its alarm": checks.watchdog_restarts,
    "Silence stops the speaker, and a second alert starts it": checks.second_alert_sounds,
}
AFTER_POWER_CUT: Checks = {
    "The watch starts at boot, with no network": checks.starts_at_boot,
    "The alarm sounds again after a power cut": checks.alarm_survives_power_cut,
    "The slow start raises no fault": checks.start_raises_no_fault,
}
UPGRADE: Checks = {
    f"An upgrade from {images.OLD_RELEASE} keeps the log and the alarm": checks.upgrade_keeps_log_and_alarm,
}


def main() -> int:
    if missing := [package for tool, package in PACKAGE_OF.items() if not shutil.which(tool)]:
        sys.exit(f"The boot test needs more packages: sudo apt install {' '.join(missing)}")
    if os.geteuid() != 0 or os.uname().machine != "x86_64":
        sys.exit("The boot test needs root, on x86-64 Debian: sudo make boot-test")
    os.umask(0o022)
    images.CACHE.mkdir(parents=True, exist_ok=True)
    fcntl.flock(os.open(images.CACHE, os.O_RDONLY), fcntl.LOCK_EX)  # a second run waits its turn
    LOG.write_text("")

    head, debian = images.archive("HEAD"), images.debian()
    blank = images.blank_disk(debian)
    old = images.cached("old", blank.name, lambda disk: install_old_release(debian, blank, disk))
    disk, results = images.CACHE / "disk", []
    for fresh, boot in ((blank, FIRST_BOOT), (None, AFTER_POWER_CUT), (old, UPGRADE)):
        if fresh:
            images.copy_disk(fresh, disk)
        results += run_checks(boot, debian, disk, head)
    disk.unlink()

    print("", *results, f"The guest's console and journal are in {LOG}", sep="\n")
    return any(result.startswith("FAIL") for result in results)


def install_old_release(debian: Path, blank: Path, disk: Path) -> None:
    images.copy_disk(blank, disk)
    with powered(debian, disk, images.archive(images.OLD_RELEASE), LOG) as machine:
        checks.old_release_hears_alert(Boat(machine))
        machine.shut_down()


def run_checks(boot: Checks, debian: Path, disk: Path, checkout_tar: Path) -> list[str]:
    results, began_s = [], time.monotonic()
    try:
        with powered(debian, disk, checkout_tar, LOG) as machine:
            for title, check in boot.items():
                try:
                    check(Boat(machine))
                    results.append(f"PASS  {title} ({time.monotonic() - began_s:.0f} s)")
                except CheckError as error:
                    results.append(f"FAIL  {title}: {error}")
                print(results[-1], flush=True)
                began_s = time.monotonic()
    except OSError as error:
        results += [
            f"FAIL  {title}: the guest does not answer ({error})" for title in [*boot][len(results) :]
        ]
    return results


if __name__ == "__main__":
    sys.exit(main())
