"""UDP: unicast, broadcast and multicast, one record to a datagram."""

import ipaddress
import socket
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult

from dscwatch.publish.transport import STALL_S, Transport

OPTIONS = ("interface",)
NMEA_PORT = 10110
LOOK_UP_EVERY_S = 300.0  # follows a plotter whose address comes from DHCP


def from_url(url: SplitResult, options: Mapping[str, str]) -> Transport:
    return Udp(*host_and_port(url), interface_address(options))


def host_and_port(url: SplitResult) -> tuple[str, int]:
    example = f"such as {url.scheme}://192.168.1.{255 if url.scheme == 'udp' else 1}:{NMEA_PORT}"
    if not url.hostname or url.path.strip("/") or "@" in url.netloc:
        raise ValueError(f"give a host and a port, {example}")
    try:
        url.hostname.encode("idna")
        port = NMEA_PORT if url.port is None else url.port
    except UnicodeError:
        raise ValueError(f"{url.hostname!r} is not a host: give a name or an address, {example}") from None
    except ValueError:
        port = 0
    if not port:
        raise ValueError(f"the port must be a number from 1 to 65535, {example}")
    return url.hostname, port


def interface_address(options: Mapping[str, str]) -> str | None:
    try:
        return str(ipaddress.IPv4Address(options["interface"])) if "interface" in options else None
    except ValueError:
        raise ValueError(
            "interface takes this computer's IPv4 address on that network, such as interface=192.168.1.20"
        ) from None


def look_up(
    host: str, port: int, family: socket.AddressFamily = socket.AF_UNSPEC
) -> tuple[socket.AddressFamily, Any]:
    found = socket.getaddrinfo(host, port, family, socket.SOCK_DGRAM)
    # Plotters use IPv4, so a name with both kinds of address means that one.
    family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, address


class Udp(Transport):
    """The socket is never connected: a connected one loses a datagram after each that found no listener."""

    def __init__(self, host: str, port: int, interface: str | None) -> None:
        self.host, self.port, self._interface = host, port, interface
        self._socket: socket.socket | None = None
        self._address: Any = None
        self._look_up_at_s = 0.0

    def prepare(self) -> None:
        if self._socket is None:
            self._open()
        elif time.monotonic() >= self._look_up_at_s:
            with suppress(OSError):  # the old address is better than none
                self._look_up(self._socket.family)

    def send(self, records: Sequence[str]) -> None:
        sender = self._socket or self._open()
        try:
            for record in records:
                sender.sendto(record.encode(), self._address)
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _look_up(self, family: socket.AddressFamily) -> socket.AddressFamily:
        self._look_up_at_s = time.monotonic() + LOOK_UP_EVERY_S
        family, self._address = look_up(self.host, self.port, family)
        return family

    def _open(self) -> socket.socket:
        family = self._look_up(socket.AF_INET if self._interface else socket.AF_UNSPEC)
        sender = socket.socket(family, socket.SOCK_DGRAM)
        try:
            sender.settimeout(STALL_S)
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            if self._interface:
                sender.bind((self._interface, 0))
                sender.setsockopt(
                    socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(self._interface)
                )
        except OSError:
            sender.close()
            raise
        self._socket = sender
        return sender
