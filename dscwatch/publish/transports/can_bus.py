"""A CAN bus as an output's transport. Like a gateway, it takes RAW lines and sends from its own address."""

from collections.abc import Sequence
from urllib.parse import SplitResult

from dscwatch.n2k import raw_lines
from dscwatch.n2k.bus import BusClient, interface_of
from dscwatch.ports.urls import Options
from dscwatch.publish.transports.transport import Transport


def from_url(url: SplitResult, options: Options) -> Transport:
    return CanBus(interface_of(url))


class CanBus(Transport):
    one_way = True  # any device acknowledges a frame, so the plotter may still be off
    proof = "a device on the bus acknowledged a call"

    def __init__(self, interface: str) -> None:
        self._tap = BusClient(interface)

    def prepare(self) -> None:
        self._tap.prepare()

    def send(self, records: Sequence[str]) -> None:
        self._tap.send(raw_lines.read(records))

    def note_health(self, healthy: bool) -> None:
        self._tap.healthy = healthy

    def close(self) -> None:
        self._tap.close()
