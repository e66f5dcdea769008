"""What this computer has to offer. Nothing is opened, and no host is contacted."""

import fcntl
import socket
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address

from dscwatch.doctor import examination
from dscwatch.doctor.can import list_interfaces
from dscwatch.doctor.ports import list_ports
from dscwatch.doctor.probe import ProbeError, probe_drivers
from dscwatch.radio.drivers import FoundRadio
from dscwatch.wake.sound_cards import SoundCard, playback_cards

_GET_ADDRESS, _ADDRESS_AT = 0x8915, slice(20, 24)  # Linux's SIOCGIFADDR, and the place in its answer
_OUT_OF_A_PHONES_REACH = ("docker", "br-", "veth", "virbr")


@dataclass(frozen=True)
class Hardware:
    radios: Sequence[FoundRadio] = ()
    ports: Sequence[str] = ()
    can_interfaces: Sequence[str] = ()
    sound_cards: Sequence[SoundCard] = ()
    has_gpsd: bool = False
    problem: str | None = None


def find_hardware() -> Hardware:
    root, radios, problem = examination.ROOT, [], None
    try:
        radios = [radio for report in probe_drivers() for radio in report.radios]
    except ProbeError as error:
        problem = str(error)
    # SoapySDR may list the dongles again, and our own driver serves them better.
    if any(radio.source.startswith("rtlsdr") for radio in radios):
        radios = [radio for radio in radios if not radio.source.startswith("soapy:driver=rtlsdr")]
    ports = [str(port) for port in list_ports(root).values()]
    has_gpsd = (root / "run/gpsd.sock").exists()
    return Hardware(radios, ports, list_interfaces(root), playback_cards(root), has_gpsd, problem)


def own_addresses() -> list[str]:
    """On the local networks, with Wi-Fi first and a VPN last."""
    addresses = []
    names = [name for _, name in socket.if_nameindex() if not name.startswith(_OUT_OF_A_PHONES_REACH)]
    with socket.socket(type=socket.SOCK_DGRAM) as kernel:
        for name in sorted(names, key=lambda name: (not name.startswith("wl"), not name.startswith("e"))):
            with suppress(OSError):
                answer = fcntl.ioctl(kernel, _GET_ADDRESS, struct.pack("256s", name.encode()))
                addresses.append(IPv4Address(answer[_ADDRESS_AT]))
    return [str(each) for each in addresses if not (each.is_loopback or each.is_link_local)]
