"""Yacht Devices RAW, as a program writes it to a gateway: a line for each frame."""

from collections.abc import Iterable

from dscwatch.n2k.frames import CanFrame, FastPacketAssembler, Packet, split


def write(packet: Packet, sequence: int = 0) -> tuple[str, ...]:
    return tuple(f"{can_id:08X} {data.hex(' ').upper()}\r\n" for can_id, data in split(packet, sequence))


def read(lines: Iterable[str]) -> Packet:
    """The one packet that `write` made them of."""
    frames = (CanFrame(int(line[:8], 16), bytes.fromhex(line[8:])) for line in lines)
    (packet,) = filter(None, map(FastPacketAssembler().add, frames))
    return packet
