"""`make boot-test`: two boots, and a line of PASS or FAIL for each check."""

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
    f"{images.OLD_RELEASE} boots, and sounds an alarm": checks.old_release_hears_alert,
    "The installer upgrades it, and keeps the log and the alarm": checks.upgrade_keeps_log_and_alarm,
    "An alert plays the two tones on an ALSA device": checks.alert_sounds,
    "The alert reaches vcan0 as PGN 129808": checks.alert_reaches_the_bus,
    "The watchdog restarts a frozen daemon, with its alarm": checks.watchdog_restarts,
    "Another alert is sounding when the power is cut": checks.alert_before_power_cut,
}
SECOND_BOOT: Checks = {
    "The watch starts at boot, with no network": checks.starts_at_boot,
    "The alarm sounds again after the power cut": checks.alarm_survives_power_cut,
    f"A radio that takes {checks.SLOW_START_S} s to start raises no fault": checks.start_raises_no_fault,
    "A first install, with a simulated dongle plugged in, hears an alert": checks.first_install,
    "It frees the dongle from the kernel's TV drivers": checks.dongle_is_freed,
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
    disk = images.disk(debian)
    results = run_checks(FIRST_BOOT, debian, disk, head) + run_checks(SECOND_BOOT, debian, disk, head)
    disk.unlink()

    print("", *results, f"The guest's console and journal are in {LOG}", sep="\n")
    return any(result.startswith("FAIL") for result in results)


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
                except (LookupError, ValueError) as error:
                    results.append(f"FAIL  {title}: an answer could not be read ({error!r})")
                print(results[-1], flush=True)
                began_s = time.monotonic()
    except OSError as error:
        results += [
            f"FAIL  {title}: the guest does not answer ({error})" for title in [*boot][len(results) :]
        ]
    return results


if __name__ == "__main__":
    sys.exit(main())
