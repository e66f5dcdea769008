"""VDM sentences to whole AIS messages: checksums, tag blocks and fragments."""

import re
from dataclasses import dataclass
from functools import reduce
from operator import xor

from dscwatch.navigation.fixes import LONGEST_LINE

FRAGMENTS_APART_S = 2.0  # a message's sentences come together, and its sequence number is soon used again
MOST_UNFINISHED = 100

_ANY_AIS = re.compile(rb"![A-Z][A-Z0-9]VD[MO]")
# Some receivers add fields of their own after the checksum.
_SENTENCE = re.compile(
    rb"(?P<sentence>!(?P<body>(?P<talker>\w\w)VD(?P<whose>[MO]),(?P<count>[1-9]),(?P<number>[1-9]),"
    rb"(?P<sequence>\d?),(?P<channel>\w?),(?P<payload>[0-W`-w]+),(?P<fill>[0-5]))"
    rb"\*(?P<checksum>[0-9A-Fa-f]{2}))(?:,.*|\s*)$"
)
_GROUP_TAG = re.compile(rb"[\\,]g:\d+-\d+-(\d+)")
_TIME_TAG = re.compile(rb"[\\,]c:(\d{10})(?:\d{3})?(?:\.\d*)?[,*]")  # in seconds or milliseconds


@dataclass
class AisMessage:
    sentences: list[bytes]
    payload: bytes
    bits: int
    arrived_s: float
    tagged_unix_s: int | None  # when a receiver far away heard it


def is_ais(line: bytes) -> bool:
    return _ANY_AIS.search(line) is not None


class Assembler:
    """Not thread-safe."""

    def __init__(self) -> None:
        self.bad_lines = 0
        self._unfinished: dict[tuple[object, ...], AisMessage] = {}

    def take(self, source: str, line: bytes, now_s: float) -> AisMessage | None:
        """Another vessel's message, if this line completes one. Our own, in VDO, is passed over."""
        found = _SENTENCE.search(line) if len(line) <= LONGEST_LINE else None
        if not found or reduce(xor, found["body"]) != int(found["checksum"], 16):
            self.bad_lines += 1
            return None
        if found["whose"] == b"O":
            return None
        self._give_up(now_s)
        tags = line[: found.start()]
        group, time = _GROUP_TAG.search(tags), _TIME_TAG.search(tags)
        key = (source, group and group[1], *found.group("talker", "count", "sequence", "channel"))
        message, number = self._unfinished.pop(key, None), int(found["number"])
        if message and number != len(message.sentences) + 1:
            self.bad_lines += len(message.sentences)
            message = None
        if message is None:
            if number != 1:
                self.bad_lines += 1
                return None
            message = AisMessage([], b"", 0, now_s, int(time[1]) if time else None)
        message.sentences.append(found["sentence"])
        message.payload += found["payload"]
        if number < int(found["count"]):
            self._unfinished[key] = message
            return None
        message.bits = 6 * len(message.payload) - int(found["fill"])
        return message

    def _give_up(self, now_s: float) -> None:
        while self._unfinished:
            key, oldest = next(iter(self._unfinished.items()))
            if now_s - oldest.arrived_s <= FRAGMENTS_APART_S and len(self._unfinished) < MOST_UNFINISHED:
                return
            self.bad_lines += len(self._unfinished.pop(key).sentences)
