"""A TCP server that writes the same to every client, and waits for none."""

import errno
import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from urllib.parse import SplitResult

from dscwatch.ports import addresses
from dscwatch.ports.urls import Options
from dscwatch.publish.message import Message
from dscwatch.publish.transports import tcp_client
from dscwatch.publish.transports.transport import Transport
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.threads import start_thread

MOST_CLIENTS = 32  # every screen on a ship, several times over
MOST_BEHIND = 512  # messages
SLOW_S = 10.0  # without taking a byte that waits for it
POLL_S = 0.1
_SEND_BUFFER = 32768  # left alone, the system hides megabytes of backlog
_ADVICE = {
    errno.EADDRINUSE: "another program listens on this port; stop it, or give another port",
    errno.EADDRNOTAVAIL: "tcp:// listens, and this is not an address of this computer; "
    "give 0.0.0.0 for all of them, or use tcp-client:// to connect",
}

log = logging.getLogger(__name__)


def from_url(url: SplitResult, options: Options) -> Transport:
    return TcpServer(*addresses.host_and_port(url))


class _Client:
    def __init__(self, connection: socket.socket, host: str, missed: Sequence[Message]) -> None:
        self.connection, self.host = connection, host
        self.waiting: deque[Message] = deque()
        self.missed = deque(missed)
        self.finished = False  # it will say no more, and has most likely gone
        self._unsent = b""
        self._quiet_until_s = self._moved_s = 0.0

    def serve(self, greeting: Sequence[Message], now_s: float) -> None:
        """Never blocks. Raises OSError if it has gone, and TimeoutError if it is slow."""
        self.finished = not tcp_client.discard_input(self.connection)
        with suppress(BlockingIOError):
            while self._unsent or self._take_next(greeting, now_s):
                self._unsent = self._unsent[self.connection.send(self._unsent) :]
                self._moved_s = now_s
        if len(self.waiting) > MOST_BEHIND or (self._unsent and now_s - self._moved_s > SLOW_S):
            raise TimeoutError

    def _take_next(self, greeting: Sequence[Message], now_s: float) -> bool:
        while now_s >= self._quiet_until_s and (self.waiting or self.missed):
            live = bool(self.waiting)
            message = (self.waiting or self.missed).popleft()
            if live or message in greeting:  # it may have been cancelled or bettered since
                self._unsent, self._moved_s = "".join(message.records).encode(), now_s
                self._quiet_until_s = now_s + message.quiet_after_s
                return True
        return False


class TcpServer(Transport):
    greeting: Sequence[Message]

    def __init__(self, host: str, port: int) -> None:
        self.host, self.port = host, port
        self.greeting = ()
        self._lock = threading.Lock()  # guards all that follows
        self._listener: socket.socket | None = None
        self._clients: list[_Client] = []
        self._reported: set[str] = set()
        self._refused = False

    def is_connected(self) -> bool:
        with self._lock:
            return any(not client.finished for client in self._clients)

    def refused(self) -> bool:
        refused, self._refused = self._refused, False
        return refused

    def prepare(self) -> None:
        if self._listener is None:
            family, address = addresses.look_up(self.host, self.port)
            try:
                self._listener = socket.create_server(address, family=family)
            except OSError as error:
                if error.errno in _ADVICE:
                    raise OSError(_ADVICE[error.errno]) from None
                raise
            self._listener.setblocking(False)
            start_thread(f"clients of port {self.port}", self._run)

    def send(self, records: Sequence[str]) -> None:
        self.deliver(Message(tuple(records)))

    def deliver(self, message: Message) -> None:
        with self._lock:
            self._admit()
            for client in self._clients:
                client.waiting.append(message)
                with suppress(ValueError):
                    client.missed.remove(message)
            self._serve(steady_s())
            self._refused = not self._clients

    def close(self) -> None:
        with self._lock:
            self._serve(steady_s() + SLOW_S / 2)  # no time is left for a quiet spell
            for client in self._clients[:]:
                self._drop(client)
            if self._listener:
                self._listener.close()
            self._listener = None

    def _run(self) -> None:
        while self._listener:
            time.sleep(POLL_S)
            with self._lock:
                self._admit()
                self._serve(steady_s())

    def _admit(self) -> None:
        for _ in range(MOST_CLIENTS if self._listener else 0):
            assert self._listener
            try:
                connection, (host, *_) = self._listener.accept()
            except OSError:  # nobody waits, or the caller has hung up
                return
            self._make_room()
            connection.setblocking(False)
            with suppress(OSError):
                tcp_client.keep_alive(connection)
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
            self._clients.append(_Client(connection, host, self.greeting))

    def _make_room(self) -> None:
        """A newcomer is surely there. An old client may be long gone, and if not it will reconnect."""
        if len(self._clients) >= MOST_CLIENTS:
            oldest = min(self._clients, key=lambda client: not client.finished)
            if not oldest.finished:
                self._report_once(
                    f"has its limit of {MOST_CLIENTS} clients, and drops the oldest", oldest.host
                )
            self._drop(oldest)

    def _serve(self, now_s: float) -> None:
        for client in self._clients[:]:
            try:
                client.serve(self.greeting, now_s)
            except OSError as error:
                if isinstance(error, TimeoutError):
                    self._report_once("drops clients that do not keep up", client.host)
                self._drop(client)

    def _drop(self, client: _Client) -> None:
        self._clients.remove(client)
        client.connection.close()

    def _report_once(self, trouble: str, host: str) -> None:
        if trouble not in self._reported:
            self._reported.add(trouble)
            log.warning("TCP port %d %s, the first from %s", self.port, trouble, host)
