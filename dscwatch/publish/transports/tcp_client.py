"""A TCP connection to a host that listens."""

import array
import fcntl
import select
import socket
import sys
import termios
import time
from collections.abc import Sequence
from urllib.parse import SplitResult

from dscwatch.ports import addresses
from dscwatch.ports.faults import StalledError
from dscwatch.ports.urls import Options
from dscwatch.publish.transports.transport import Transport
from dscwatch.runtime.clock import steady_s

ANSWER_S = 5.0  # several round trips of a satellite link
_POLL_S = 0.005
_MOST_READ = 262144  # a multiplexer sends us all its traffic: many seconds of it
# A peer that lost power never closes its connection. These find that out in about a minute.
_KEEP_ALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_USER_TIMEOUT": 60_000, "TCP_NODELAY": 1}


def from_url(url: SplitResult, options: Options) -> Transport:
    return TcpClient(*addresses.host_and_port(url))


def keep_alive(connection: socket.socket) -> None:
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEP_ALIVE.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def discard_input(connection: socket.socket) -> bool:
    """Never blocks. False once the other end has finished sending."""
    poll = select.poll()
    poll.register(connection, select.POLLIN)
    # The second read finds an end that lay behind the data.
    return all(not poll.poll(0) or connection.recv(_MOST_READ) for _ in range(2))


class TcpClient(Transport):
    def __init__(self, host: str, port: int) -> None:
        self.host, self.port = host, port
        self._connection: socket.socket | None = None

    def prepare(self) -> None:
        try:
            if self._connection is None:
                self._connection = socket.create_connection((self.host, self.port), ANSWER_S)
                keep_alive(self._connection)
            if not discard_input(self._connection):
                raise OSError("the other end closed the connection")
        except OSError:
            self.close()
            raise

    def send(self, records: Sequence[str]) -> None:
        assert self._connection
        try:
            self._connection.sendall("".join(records).encode())
        except OSError:
            self.close()  # half a line may have gone
            raise

    def is_connected(self) -> bool:
        return self._connection is not None

    def confirm(self) -> None:
        """A write to a dead connection succeeds, so wait until the other computer has acknowledged it."""
        give_up_at_s = steady_s() + ANSWER_S
        while self._unacknowledged_bytes():
            if steady_s() > give_up_at_s:
                self.close()
                raise StalledError("the other end takes no data")
            time.sleep(_POLL_S)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection = None

    def _unacknowledged_bytes(self) -> int:
        count = array.array("i", [0])
        if self._connection and sys.platform == "linux":
            fcntl.ioctl(self._connection, termios.TIOCOUTQ, count)
        return count[0]
