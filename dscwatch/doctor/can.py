"""CAN interfaces, as the kernel lists them. Nothing is sent on a bus."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import urlsplit

from dscwatch.doctor.access import text_or_empty
from dscwatch.doctor.finding import Finding, ok, trouble

_CAN_TYPE = "280"  # ARPHRD_CAN
_UP = 1  # IFF_UP


def list_interfaces(root: Path) -> list[str]:
    return [
        each.name
        for each in sorted(root.glob("sys/class/net/*"))
        if text_or_empty(each / "type") == _CAN_TYPE
    ]


def check_can(root: Path, urls: Sequence[str]) -> Iterator[Finding]:
    folder = root / "sys/class/net"
    used = dict.fromkeys(url.path for url in map(urlsplit, map(str.strip, urls)) if url.scheme == "can")
    for name in dict.fromkeys([*used, *list_interfaces(root)]):
        yield _check_interface(folder / name, used=name in used)


def _check_interface(interface: Path, *, used: bool) -> Finding:
    name, kind = interface.name, text_or_empty(interface / "type")
    bring_up = f"sudo ip link set {name} up type can bitrate 250000 restart-ms 100"
    if not kind:
        return trouble(f"{name} does not exist", "enable the CAN hat in config.txt, or correct its name")
    if kind != _CAN_TYPE:
        return trouble(f"{name} is not a CAN interface", "name one such as can0")
    if not int(text_or_empty(interface / "flags") or "0", 16) & _UP:
        return trouble(f"{name} is down", f"run {bring_up}", matters=used)
    if text_or_empty(interface / "carrier") == "0":
        cure = f"check the wiring, then run sudo ip link set {name} down, and {bring_up}"
        return trouble(f"{name} has left the bus after too many errors", cure, matters=used)
    return ok(f"can:{name}" + ("" if used else " (not used)"))
