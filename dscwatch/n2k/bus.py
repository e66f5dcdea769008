"""Our one place on each CAN bus, kept by a thread of its own. Outputs and position sources share it."""

import re
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import closing
from urllib.parse import SplitResult

from dscwatch.n2k import device
from dscwatch.n2k.frames import CanFrame, FastPacketAssembler, Packet
from dscwatch.n2k.member import FIRST_ADDRESS, Member
from dscwatch.ports.faults import in_words
from dscwatch.runtime.clock import steady_s
from dscwatch.runtime.retry import RetryingWorker

POLL_S = 0.05  # the longest that a call waits for the thread
RETRY_S = 1.0
MOST_WAITING = 64  # each output waits for its own call, so any more are ones that were given up
PATIENCE_S = 10.0  # for a Pi at boot to load python-can, and for a contest over an address


def interface_of(url: SplitResult) -> str:
    if url.netloc or not re.fullmatch(r"[A-Za-z0-9][\w.-]{0,14}", url.path, re.ASCII):
        raise ValueError("give the CAN interface's name after one colon, such as can:can0")
    return url.path


class BusClient:
    """One user's share of a bus. Making one opens nothing, and the last to close leaves the bus."""

    def __init__(self, interface: str, on_packet: Callable[[Packet], None] = lambda _: None) -> None:
        """`on_packet` runs on the bus's thread."""
        self.interface, self.on_packet = interface, on_packet
        self.healthy: bool | None = None  # for the heartbeat
        self._bus: _Bus | None = None

    def prepare(self) -> None:
        """Joins if need be. Raises OSError unless we hold an address on a bus that works."""
        self._joined().check()

    def send(self, packet: Packet) -> None:
        """Returns once another device has taken every frame, or raises OSError."""
        self._joined().send(packet)

    def close(self) -> None:
        with _buses_lock:
            if bus := self._bus:
                bus.clients = [client for client in bus.clients if client is not self]
                if not bus.clients:
                    _buses.pop(self.interface).leave()
            self._bus = None

    def _joined(self) -> "_Bus":
        with _buses_lock:
            if self._bus is None:
                self._bus = _buses[self.interface] = _buses.get(self.interface) or _Bus(self.interface)
                self._bus.clients = [*self._bus.clients, self]
            return self._bus


class _Bus:
    def __init__(self, interface: str) -> None:
        self.clients: list[BusClient] = []  # replaced and never changed, as the thread reads it
        self._interface, self._address = interface, FIRST_ADDRESS
        self._problem: str | None = "no address has been claimed yet"
        self._tried = threading.Event()
        self._outgoing: deque[tuple[Packet, Future[None]]] = deque(maxlen=MOST_WAITING)
        self._thread = RetryingWorker(f"bus {interface}", self._take_part, self._fail, RETRY_S)
        self._thread.start()

    def check(self) -> None:
        self._tried.wait(PATIENCE_S)
        if problem := self._problem:
            raise OSError(problem)

    def send(self, packet: Packet) -> None:
        self.check()
        sent: Future[None] = Future()
        self._outgoing.append((packet, sent))
        try:
            sent.result(PATIENCE_S)
        except TimeoutError:
            sent.cancel()  # its event may have ended by the time that it could go
            raise OSError("other devices keep taking our address") from None

    def leave(self) -> None:
        self._thread.stop(RETRY_S / 2)

    def _fail(self, error: Exception) -> None:
        self._problem = in_words(error)
        self._tried.set()
        while job := self._next_job():
            job[1].set_exception(OSError(self._problem))

    def _take_part(self) -> None:
        """Each time from the start, since others may have come while we were away."""
        from dscwatch.n2k.can_socket import CanSocket

        member, assembler = Member(device.own_serial_number(), self._address), FastPacketAssembler()

        def hear(frame: CanFrame) -> None:
            if packet := assembler.add(frame):
                member.hear(packet)
                for client in self.clients:
                    client.on_packet(packet)

        def transmit(packet: Packet) -> None:
            address = member.address
            for frame in member.frames(packet):
                if member.address == address:  # one that we have lost is no longer ours to use
                    link.transmit(frame)

        with closing(CanSocket(self._interface, hear)) as link:
            while not self._thread.stopping.is_set():
                member.healthy = next(
                    (client.healthy for client in self.clients if client.healthy is not None), None
                )
                if duty := member.next_packet(steady_s()):
                    transmit(duty)
                elif member.crowded_out:
                    raise OSError("every address on the bus is taken")
                if member.is_settled(steady_s()):
                    self._address, self._problem = member.address, None
                    self._tried.set()
                    self._send_next(member, transmit)
                link.listen(0 if duty else POLL_S)

    def _send_next(self, member: Member, transmit: Callable[[Packet], None]) -> None:
        if job := self._next_job():
            packet, sent = job
            address = member.address
            try:
                transmit(packet)
            except Exception as error:
                sent.set_exception(OSError(in_words(error)))
                raise
            if member.address == address:
                sent.set_result(None)
            else:
                sent.set_exception(OSError("another device took our address"))

    def _next_job(self) -> tuple[Packet, Future[None]] | None:
        while self._outgoing:
            packet, sent = self._outgoing.popleft()
            if sent.set_running_or_notify_cancel():
                return packet, sent
        return None


_buses: dict[str, _Bus] = {}
_buses_lock = threading.Lock()
