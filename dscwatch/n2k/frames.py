"""Messages as CAN frames: the 29-bit identifier, and fast packets."""

from enum import IntEnum
from typing import NamedTuple

EVERYONE = 255
NO_ADDRESS = 254
LONGEST_PACKET = 223  # six bytes in the first frame, and seven in each of 31 more
SEQUENCES = 8
_FRAME_COUNTS = 32
_FIRST_BROADCAST_FORMAT = 0xF0  # below it, a PGN's low byte holds the destination


class Pgn(IntEnum):
    ACKNOWLEDGEMENT = 59392
    REQUEST = 59904
    ADDRESS_CLAIM = 60928
    GROUP_FUNCTION = 126208
    PGN_LIST = 126464
    HEARTBEAT = 126993
    PRODUCT = 126996
    CONFIGURATION = 126998
    RAPID_POSITION = 129025
    GNSS_POSITION = 129029
    AIS_CLASS_A_POSITION = 129038
    AIS_CLASS_B_POSITION = 129039
    AIS_CLASS_A_STATIC = 129794
    DSC_CALL = 129808
    AIS_CLASS_B_NAME = 129809
    AIS_CLASS_B_STATIC = 129810


AIS_PGNS = tuple(pgn for pgn in Pgn if pgn.name.startswith("AIS_"))
_FAST = {
    *AIS_PGNS,
    Pgn.GROUP_FUNCTION,
    Pgn.PGN_LIST,
    Pgn.PRODUCT,
    Pgn.CONFIGURATION,
    Pgn.GNSS_POSITION,
    Pgn.DSC_CALL,
}


class CanFrame(NamedTuple):
    can_id: int
    data: bytes


class Packet(NamedTuple):
    """A whole message."""

    pgn: int
    data: bytes
    priority: int = 6
    source: int = NO_ADDRESS
    destination: int = EVERYONE


def split(packet: Packet, sequence: int = 0) -> list[CanFrame]:
    """`sequence` tells a fast packet from the one before it."""
    pgn = packet.pgn | (packet.destination if _is_addressed(packet.pgn) else 0)
    can_id = packet.priority << 26 | pgn << 8 | packet.source
    if packet.pgn not in _FAST:
        return [CanFrame(can_id, packet.data)]
    if len(packet.data) > LONGEST_PACKET:
        raise ValueError(f"a fast packet holds at most {LONGEST_PACKET} bytes")
    data, first = bytes([len(packet.data)]) + packet.data, sequence % SEQUENCES * _FRAME_COUNTS
    return [
        CanFrame(can_id, bytes([first + count]) + data[at : at + 7].ljust(7, b"\xff"))
        for count, at in enumerate(range(0, len(data), 7))
    ]


def id_and_mask(pgn: Pgn) -> tuple[int, int]:
    """A CAN filter that passes it, whoever sends it to whom."""
    return pgn << 8, (0x3FF00 if _is_addressed(pgn) else 0x3FFFF) << 8


class FastPacketAssembler:
    """Holds at most one unfinished fast packet for each PGN and source. A gap in one discards it."""

    def __init__(self) -> None:
        self._begun: dict[tuple[int, int], tuple[int, bytes]] = {}  # the next counter, and the bytes so far

    def add(self, frame: CanFrame) -> Packet | None:
        pgn, destination = frame.can_id >> 8 & 0x3FFFF, EVERYONE
        if _is_addressed(pgn):
            pgn, destination = pgn & ~0xFF, pgn & 0xFF
        source = frame.can_id & 0xFF
        data = self._joined((pgn, source), frame.data) if pgn in _FAST else frame.data
        return None if data is None else Packet(pgn, data, frame.can_id >> 26, source, destination)

    def _joined(self, key: tuple[int, int], part: bytes) -> bytes | None:
        expected, data = self._begun.pop(key, (None, b""))
        if len(part) < 2:
            return None
        if part[0] % _FRAME_COUNTS == 0:
            data = b""
        elif part[0] != expected:
            return None
        data += part[1:]
        if len(data) > data[0]:
            return data[1 : 1 + data[0]]
        if len(part) == 8:
            self._begun[key] = part[0] + 1, data
        return None


def _is_addressed(pgn: int) -> bool:
    return pgn >> 8 & 0xFF < _FIRST_BROADCAST_FORMAT
