"""Finds the GPIO chip of a Pi's header by its label, as its number changes from kernel to kernel."""

import fcntl
import struct
from contextlib import suppress
from pathlib import Path

HEADER_LABELS = (b"pinctrl-rp1", b"pinctrl-bcm2711", b"pinctrl-bcm2835")  # Pi 5, Pi 4, and earlier
_CHIP_INFO = struct.Struct("32s32sI")  # name, label and lines, as in linux/gpio.h
_GET_CHIP_INFO = 0x8044B401


def chips(root: Path = Path("/")) -> list[Path]:
    """Without links, such as the gpiochip4 that Raspberry Pi OS keeps for old programs."""
    return sorted(chip for chip in root.glob("dev/gpiochip[0-9]*") if not chip.is_symlink())


def header_chip(root: Path = Path("/")) -> Path | None:
    """Of those that this process may open."""
    return next((chip for chip in chips(root) if _label(chip) in HEADER_LABELS), None)


def _label(chip: Path) -> bytes | None:
    with suppress(OSError), chip.open("rb", buffering=0) as device:
        label: bytes = _CHIP_INFO.unpack(fcntl.ioctl(device, _GET_CHIP_INFO, bytes(_CHIP_INFO.size)))[1]
        return label.partition(b"\0")[0]
    return None
