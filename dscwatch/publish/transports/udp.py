"""UDP: unicast, broadcast and multicast, one record to a datagram."""

import select
import socket
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import SplitResult

from dscwatch.ports.addresses import host_and_port, interface_address, look_up
from dscwatch.ports.faults import STALL_S
from dscwatch.publish.transports.transport import Transport
from dscwatch.runtime.clock import steady_s

OPTIONS = ("interface",)
LOOK_UP_EVERY_S = 300.0  # follows a plotter whose address comes from DHCP
REFUSAL_MS = 20  # a boat's network answers sooner


def from_url(url: SplitResult, options: Mapping[str, str]) -> Transport:
    return Udp(*host_and_port(url), interface_address(options))


class Udp(Transport):
    """The socket is connected, so that it learns when nobody listens."""

    one_way = True

    def __init__(self, host: str, port: int, interface: str | None) -> None:
        self.host, self.port, self._interface = host, port, interface
        self._socket: socket.socket | None = None
        self._refused = False
        self._address: Any = None
        self._look_up_at_s = 0.0

    def prepare(self) -> None:
        if self._socket is None:
            self._open()
        elif steady_s() >= self._look_up_at_s:
            with suppress(OSError):  # the old address is better than none
                self._look_up(self._socket.family)

    def send(self, records: Sequence[str]) -> None:
        sender, waiting = self._socket or self._open(), list(records)
        try:
            sender.connect(self._address)
            while waiting:
                try:
                    sender.send(waiting[0].encode())
                    del waiting[0]
                except ConnectionRefusedError:  # of an earlier datagram, and this one has not gone
                    self._refused = True
        except OSError:
            self.close()
            raise

    def confirm(self) -> None:
        if self._socket:
            poll = select.poll()
            poll.register(self._socket, select.POLLERR)
            poll.poll(REFUSAL_MS)

    def refused(self) -> bool:
        error = self._socket and self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
        refused, self._refused = self._refused or bool(error), False
        return refused

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _look_up(self, family: socket.AddressFamily) -> socket.AddressFamily:
        self._look_up_at_s = steady_s() + LOOK_UP_EVERY_S
        family, self._address = look_up(self.host, self.port, family)
        return family

    def _open(self) -> socket.socket:
        family = self._look_up(socket.AF_INET if self._interface else socket.AF_UNSPEC)
        self._socket = self._new_socket(family)
        return self._socket

    def _new_socket(self, family: socket.AddressFamily) -> socket.socket:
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
        return sender
