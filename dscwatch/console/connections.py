"""Accepts clients, and bounds how many there are and how long they may stall."""

import asyncio
import socket
from collections.abc import Callable

MOST_CONNECTIONS = 64
IDLE_S = 30.0
_SEND_BUFFER_BYTES = 65_536  # left to itself, the kernel hides a stalled reader behind megabytes


class Connections:
    def __init__(self) -> None:
        self._deadlines: dict[asyncio.Transport, asyncio.TimerHandle] = {}

    async def accept(self, listener: socket.socket, protocol: Callable[[], asyncio.Protocol]) -> None:
        loop = asyncio.get_running_loop()
        while True:
            try:
                client, _ = await loop.sock_accept(listener)
            except ConnectionError:
                continue
            client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
            self._make_room()
            transport, _ = await loop.connect_accepted_socket(protocol, client)
            self._set_deadline(transport)

    def progressed(self, transport: asyncio.Transport | None) -> None:
        if transport in self._deadlines:
            self._deadlines[transport].cancel()
            self._set_deadline(transport)

    def drop(self, transport: asyncio.Transport | None) -> None:
        if transport in self._deadlines:
            self._deadlines.pop(transport).cancel()
            transport.abort()

    def close(self) -> None:
        for transport in list(self._deadlines):
            self.drop(transport)

    def _set_deadline(self, transport: asyncio.Transport) -> None:
        self._deadlines[transport] = asyncio.get_running_loop().call_later(IDLE_S, self.drop, transport)

    def _make_room(self) -> None:
        """The longest idle gives way, so that idlers cannot keep the operator from an alarm."""
        for transport in list(self._deadlines):
            if transport.is_closing() and not transport.get_write_buffer_size():
                self._deadlines.pop(transport).cancel()
        if len(self._deadlines) >= MOST_CONNECTIONS:
            self.drop(min(self._deadlines, key=lambda transport: self._deadlines[transport].when()))
