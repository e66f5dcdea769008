"""NMEA for a ship's Ethernet: IEC 61162-450 datagrams, with a heartbeat."""

import math
import re
from dataclasses import replace
from itertools import cycle

from pynmea2 import NMEASentence, TalkerSentence

from dscwatch.ports.urls import Options
from dscwatch.publish.formats import nmea, nmea_writer
from dscwatch.publish.message import Message
from dscwatch.snapshot.status import Status

OPTIONS = (*nmea_writer.OPTIONS, "id")
HEARTBEAT_S = 10
_HEADER = "UdPbC\0"


class HBT(TalkerSentence):  # type: ignore[misc]
    fields = tuple((name, name) for name in ("interval", "status", "counter"))


class DatagramWriter(nmea_writer.NmeaWriter):
    default_profile = "full"

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self._source = options.get("id", f"{nmea.TALKER}0001").upper()
        if not re.fullmatch(f"{nmea.TALKER}(?!0000|9999)[0-9]{{4}}", self._source):
            raise ValueError("id is this equipment's name on the network: give one from CD0001 to CD9998")
        self._lines, self._groups, self._beats = cycle(range(1, 1000)), cycle(range(1, 100)), cycle(range(10))
        self._beat_due_s = -math.inf
        self._healthy: bool | None = None

    def beat(self, status: Status, now_s: float) -> Message | None:
        # The daemon asks about once a second, so a beat is sent early rather than late.
        if now_s < self._beat_due_s - 1.5 and status.healthy == self._healthy:
            return None
        self._beat_due_s, self._healthy = now_s + HEARTBEAT_S, status.healthy
        fields = (str(HEARTBEAT_S), "A" if self._healthy else "V", str(next(self._beats)))
        return nmea.message([str(HBT(nmea.TALKER, "HBT", fields))])

    def frame(self, message: Message) -> Message:
        grouped = sum(record[3:6] in ("DSC", "DSE") for record in message.records)  # these come first
        group = next(self._groups) if grouped > 1 else None
        datagrams = []
        for line, sentence in enumerate(message.records, start=1):
            tags = f"s:{self._source},n:{next(self._lines)}"
            if group and line <= grouped:
                tags = f"g:{line}-{grouped}-{group},{tags}"
            datagrams.append(f"{_HEADER}\\{tags}*{NMEASentence.checksum(tags):02X}\\{sentence}")
        return replace(message, records=tuple(datagrams))
