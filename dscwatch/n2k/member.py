"""The duties of a device on the bus: its address (ISO 11783-5), its heartbeat and its answers. No I/O."""

import math
import secrets
from collections import Counter, deque

from dscwatch.n2k import device
from dscwatch.n2k.frames import EVERYONE, NO_ADDRESS, CanFrame, Packet, Pgn, split

FIRST_ADDRESS = 70  # any would do, but most devices start from near 0
ADDRESSES = 252
CLAIM_S = 0.25  # for others to answer a request for their claims, and to contest ours
MOST_WAITING = 16  # answers; whoever asks in a flood can ask again

_REFUSED = 1
# A group function's code, and where its count of parameters is.
_GROUP_REQUEST, _GROUP_ACKNOWLEDGEMENT = 0, 2
_PARAMETER_COUNT_AT = {_GROUP_REQUEST: 10, 1: 5, 3: 6, 5: 6}  # then command, read and write
_PGN_NOT_SUPPORTED, _NOT_SUPPORTED = 1, 4
_PARAMETERS_NOT_SUPPORTED = b"\x55"  # two to a byte
_NO_CHANGE = b"\xff" * 4


class Member:
    """It asks who is there, claims a free address, and speaks once nobody has contested that."""

    def __init__(self, serial_number: int, first_address: int = FIRST_ADDRESS) -> None:
        self.address = NO_ADDRESS
        self.crowded_out = False
        self.healthy: bool | None = None
        self._serial_number, self._first_address = serial_number, first_address
        self._others: dict[int, int] = {}  # names, by address
        self._waiting: deque[Packet] = deque()
        self._sequences: Counter[int] = Counter()
        self._asked = self._claim_owed = self._announced = False
        self._choose_at_s = self._settled_at_s = self._beat_at_s = math.inf
        self._beats = 0

    def is_settled(self, now_s: float) -> bool:
        return now_s >= self._settled_at_s

    def frames(self, packet: Packet) -> list[CanFrame]:
        """From our address, and numbered."""
        self._sequences[packet.pgn] += 1
        return split(packet._replace(source=self.address), self._sequences[packet.pgn])

    def next_packet(self, now_s: float) -> Packet | None:
        """What to send now."""
        if not self._asked:
            self._asked, self._choose_at_s = True, now_s + CLAIM_S
            return Packet(Pgn.REQUEST, device.pgn_bytes(Pgn.ADDRESS_CLAIM))
        if now_s >= self._choose_at_s:
            self._choose_address()
        if self._claim_owed:
            self._claim_owed = False
            if self.address != NO_ADDRESS:
                self._settled_at_s = min(self._settled_at_s, now_s + CLAIM_S)
            return Packet(Pgn.ADDRESS_CLAIM, self._name.to_bytes(8, "little"))
        if not self.is_settled(now_s):
            return None
        if not self._announced:
            self._announced, self._beat_at_s = True, now_s
            return device.product(self._serial_number)
        if now_s >= self._beat_at_s:
            self._beat_at_s = now_s + device.HEARTBEAT_S
            self._beats += 1
            return device.heartbeat(self._beats - 1, self.healthy)
        return self._waiting.popleft() if self._waiting else None

    def hear(self, packet: Packet) -> None:
        if packet.pgn == Pgn.ADDRESS_CLAIM and len(packet.data) == 8:
            self._hear_claim(packet.source, int.from_bytes(packet.data, "little"))
        elif packet.destination not in (EVERYONE, self.address):
            return
        elif packet.pgn == Pgn.REQUEST and len(packet.data) >= 3:
            self._hear_request(packet)
        elif packet.pgn == Pgn.GROUP_FUNCTION and len(packet.data) >= 4:
            self._hear_group_function(packet)

    @property
    def _name(self) -> int:
        return device.name(self._serial_number)

    def _hear_claim(self, address: int, name: int) -> None:
        if name == self._name:  # another dscwatch on this computer, such as a replay beside the service
            self._serial_number = secrets.randbelow(device.SERIAL_NUMBERS)
            self._claim_owed = self.address != NO_ADDRESS
        contested = address == self.address != NO_ADDRESS
        if contested and self._name < name:
            self._claim_owed = True
            return
        self._others = {held: other for held, other in self._others.items() if other != name}
        self._others[address] = name
        if contested:
            self._choose_address()

    def _choose_address(self) -> None:
        """With none free, the claim goes out from no address, which says so."""
        in_turn = ((self._first_address + step) % ADDRESSES for step in range(ADDRESSES))
        self.address = next((each for each in in_turn if each not in self._others), NO_ADDRESS)
        self.crowded_out = self.address == NO_ADDRESS
        self._choose_at_s = self._settled_at_s = math.inf
        self._claim_owed = True

    def _hear_request(self, request: Packet) -> None:
        asked = request.data[:3]
        if not self._supply(asked, request) and request.destination != EVERYONE:
            self._answer(Packet(Pgn.ACKNOWLEDGEMENT, bytes([_REFUSED]) + b"\xff" * 4 + asked))

    def _hear_group_function(self, request: Packet) -> None:
        """Only a plain request is met. Nothing here can be set from the bus."""
        data, asked = request.data, request.data[1:4]
        count_at = _PARAMETER_COUNT_AT.get(data[0])
        if count_at is None or len(data) <= count_at:
            return
        count = 0 if data[count_at] == 0xFF else data[count_at]
        plain = data[0] == _GROUP_REQUEST and data[4:8] == _NO_CHANGE and not count
        if (plain and self._supply(asked, request)) or request.destination == EVERYONE:
            return
        error = _NOT_SUPPORTED if int.from_bytes(asked, "little") in device.SENT else _PGN_NOT_SUPPORTED
        refusal = bytes([_GROUP_ACKNOWLEDGEMENT, *asked, error, count])
        refusal += _PARAMETERS_NOT_SUPPORTED * math.ceil(count / 2)
        self._answer(Packet(Pgn.GROUP_FUNCTION, refusal, priority=3, destination=request.source))

    def _supply(self, asked: bytes, request: Packet) -> bool:
        match int.from_bytes(asked, "little"):
            case Pgn.ADDRESS_CLAIM:
                self._claim_owed |= self.address != NO_ADDRESS
            case Pgn.PRODUCT:
                self._answer(device.product(self._serial_number))
            case Pgn.CONFIGURATION:
                self._answer(device.configuration())
            case Pgn.PGN_LIST:
                self._answer(*device.pgn_lists(EVERYONE if request.source == NO_ADDRESS else request.source))
            case Pgn.HEARTBEAT:
                self._beat_at_s = -math.inf
            case _:
                return False
        return True

    def _answer(self, *packets: Packet) -> None:
        for packet in packets:
            if packet not in self._waiting and len(self._waiting) < MOST_WAITING:
                self._waiting.append(packet)
