"""Where NMEA comes in from, as a URL asks (docs/reference/position.md)."""

import ipaddress
import socket
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import urlsplit

from dscwatch.n2k.bus import BusClient, interface_of
from dscwatch.n2k.frames import Packet
from dscwatch.navigation.n2k_ais import ais_sentences
from dscwatch.navigation.n2k_fixes import FixTranslator
from dscwatch.ports import addresses, serial_line
from dscwatch.ports.serial_line import SerialLine
from dscwatch.ports.urls import read_options
from dscwatch.runtime.clock import steady_s

WAIT_S = 0.2  # for data, before the reader looks up; a serial driver holds far more than arrives in this time
CONNECT_S = 5.0
TCP_SILENT_S = 30.0  # a server that lost power never closes its connection, and fixes come every second
_LARGEST_DATAGRAM = 65536
_BATCH_BYTES = 8192
_WAITING_BYTES = 1 << 20  # AIS comes in bursts; the system may allow less
# gpsd, which takes any USB receiver for itself, greets a client and then waits to be asked.
_GPSD_BANNER, _GPSD_WATCH = b'{"class":"VERSION"', b'?WATCH={"enable":true,"nmea":true};\n'
_MOST_CAN_MESSAGES = 256  # between two reads: nearly all that a bus can carry


class Feed(ABC):
    """Making one opens nothing."""

    may_be_silent = True  # and still count as working

    @abstractmethod
    def read(self) -> bytes:
        """Opens if need be, and waits a moment for data. Raises OSError, after which it is closed."""

    @abstractmethod
    def close(self) -> None: ...


def feed_from_url(url: str, output_ports: Sequence[SerialLine] = ()) -> Feed:
    """Raises ValueError."""
    try:
        parts = urlsplit(url.strip(), allow_fragments=False)
        match parts.scheme:
            case "serial":
                options = read_options(parts.query, serial_line.OPTIONS)
                port = SerialLine(*serial_line.device_and_baud(parts, options))
                shared = next(filter(port.is_same_device, output_ports), None)
                if shared and "baud" in options and shared.baud != port.baud:
                    raise ValueError(f"an output uses this port at {shared.baud} baud: give both one rate")
                return SerialFeed(shared or port, shared=shared is not None)
            case "udp":
                options = read_options(parts.query, ("interface",))
                return UdpFeed(*addresses.host_and_port(parts), addresses.interface_address(options))
            case "tcp" | "can" if parts.query:
                raise ValueError(f"{parts.scheme} takes no options: leave out the ? and what follows")
            case "tcp":
                return TcpFeed(*addresses.host_and_port(parts))
            case "can":
                return CanFeed(interface_of(parts))
        raise ValueError("give serial:DEVICE, udp://HOST:PORT, tcp://HOST:PORT or can:can0")
    except ValueError as error:
        raise ValueError(f"cannot use the position source {url!r}: {error}") from None


class SerialFeed(Feed):
    """A shared port is opened, closed and opened again by its output alone."""

    def __init__(self, port: SerialLine, *, shared: bool) -> None:
        self.port, self._shared = port, shared

    def read(self) -> bytes:
        if not self._shared:
            self.port.prepare()
        time.sleep(WAIT_S)
        return self.port.read_waiting()

    def close(self) -> None:
        if not self._shared:
            self.port.close()


class CanFeed(Feed):
    """NMEA 2000. An output on the same bus shares our address."""

    def __init__(self, interface: str) -> None:
        self._bus_client, self._translator = BusClient(interface, self._hear), FixTranslator()
        self._lines: deque[bytes] = deque(maxlen=_MOST_CAN_MESSAGES)

    def read(self) -> bytes:
        self._bus_client.prepare()
        time.sleep(WAIT_S)
        return b"".join(self._lines.popleft() for _ in range(len(self._lines)))

    def close(self) -> None:
        self._bus_client.close()
        self._lines.clear()  # a fix ages from when it is read

    def _hear(self, packet: Packet) -> None:
        if line := self._translator.sentence(packet, steady_s()) or ais_sentences(packet):
            self._lines.append(line)


class _SocketFeed(Feed):
    def __init__(self, host: str, port: int) -> None:
        self.host, self.port = host, port
        self._socket: socket.socket | None = None

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None


class UdpFeed(_SocketFeed):
    def __init__(self, host: str, port: int, interface: str | None) -> None:
        super().__init__(host, port)
        self._interface = interface

    def read(self) -> bytes:
        listener, data = self._socket or self._listen(), b""
        listener.settimeout(WAIT_S)
        with suppress(TimeoutError, BlockingIOError):
            while len(data) < _BATCH_BYTES:
                data += listener.recv(_LARGEST_DATAGRAM) + b"\n"  # some senders leave out the line ending
                listener.setblocking(False)
        return data

    def _listen(self) -> socket.socket:
        family, address = addresses.look_up(self.host, self.port)
        listener = self._socket = socket.socket(family, socket.SOCK_DGRAM)
        # A plotter may want the same broadcasts.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _WAITING_BYTES)
        listener.bind(address)
        if (group := ipaddress.ip_address(address[0])).is_multicast:
            if family != socket.AF_INET:
                raise OSError("multicast needs an IPv4 group")
            membership = group.packed + socket.inet_aton(self._interface or "0.0.0.0")
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        return listener


class TcpFeed(_SocketFeed):
    may_be_silent = False
    _heard_s = 0.0
    _greeting = b""  # the first bytes of this connection

    def read(self) -> bytes:
        if self._socket is None:
            self._socket = socket.create_connection((self.host, self.port), CONNECT_S)
            self._socket.settimeout(WAIT_S)
            self._heard_s, self._greeting = steady_s(), b""
        try:
            data = self._socket.recv(4096)
        except TimeoutError:
            if steady_s() - self._heard_s > TCP_SILENT_S:
                raise OSError(f"the server sent nothing for {TCP_SILENT_S:g} s") from None
            return b""
        if not data:
            raise OSError("the server closed the connection")
        self._heard_s = steady_s()
        if missing := len(_GPSD_BANNER) - len(self._greeting):
            self._greeting += data[:missing]
            if self._greeting == _GPSD_BANNER:
                self._socket.sendall(_GPSD_WATCH)
        return data
