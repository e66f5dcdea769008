"""Write the calls in three real radios' PGN 129808, and compare field by field: n2k_captures.py SHARED.

The captures hold real identities, so they stay outside the repository. The nmea2000 package reads each one,
the call is put together as it was on the air, and dscwatch's RAW lines are read by the same package.
"""

import re
import sys
from datetime import UTC, datetime
from pathlib import Path

from nmea2000.decoder import NMEA2000Decoder

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.geography import Point, Position
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import from_digits
from dscwatch.publish.formats.n2k import N2kWriter

FIELDS = {  # and their bytes
    "format": 1,
    "category": 1,
    "address": 5,
    "nature or telecommand": 1,
    "communication or telecommand": 1,
    "receive channel": 6,
    "transmit channel": 6,
    "telephone": None,  # its first byte is its length
    "latitude": 4,
    "longitude": 4,
    "time of position": 4,
    "ship in distress": 5,
    "EOS": 1,
    "expansion follows": 1,
    "calling receive channel": 6,
    "calling transmit channel": 6,
    "time of receipt": 4,
    "date of receipt": 2,
    "message number": 2,
    "expansion": 223,
}
NOTHING = (126, 126, 126)
ADDRESSEE = (0, 23, 29, 87, 60)  # invented: the PGN has no place for it


def fields_of(data: bytes) -> dict[str, bytes]:
    fields = {}
    for name, size in FIELDS.items():
        size = size or data[0]
        fields[name], data = data[:size], data[size:]
    return fields


def as_heard(capture: bytes) -> Reception:
    decoded = NMEA2000Decoder().decode(f"A000000.000 23FF4 1FB10 {capture.hex().upper()}")
    format_, category, address, first, second, receive, _, _, lat, lon, utc, _, eos, *rest = decoded.fields
    caller, said = from_digits(f"{address.value:010d}"), (first.raw_value, second.raw_value)
    expansion = ()
    if lat.value is None:
        symbols = (category.raw_value, *caller, *said, *from_digits(receive.value), *NOTHING)
    else:
        position = Position.of(Point(lat.value, lon.value), refined=True)
        place, when = from_digits(position.digits), (utc.value.hour, utc.value.minute)
        expansion = (100, *from_digits(position.refinement))
        if format_.value == "Distress":
            symbols = (*caller, said[0], *place, *when, said[1])
        else:
            symbols = (*ADDRESSEE, category.raw_value, *caller, *said, *place, 126, *when)
    call = parse_call((format_.raw_value, *symbols, eos.raw_value), expansion)
    time, date = rest[4].value, rest[5].value
    heard_at = datetime.combine(date, time, UTC) if date else None
    return Reception(call, Integrity.CHECKED, Origin("capture", Band.VHF, time=heard_at))


def written(reception: Reception) -> bytes:
    lines = N2kWriter({"profile": "full"}).call(reception).records
    decoder = NMEA2000Decoder()
    *_, message = [decoder.decode(f"00:00:00.000 R {line.strip()}") for line in lines]
    assert (message.PGN, message.priority) == (129808, 4)
    data = b"".join(bytes.fromhex(line[11:]) for line in lines)
    return data[1 : 1 + data[0]]


def excuse(name: str, ours: dict[str, bytes], theirs: dict[str, bytes]) -> str | None:
    refines_silently = theirs["expansion follows"] == b"\xfc" and ours["expansion"].startswith(
        b"\x64\x0a\x01"
    )
    if name == "telephone" and ours[name] == b"\x02\x01" and set(theirs[name][2:]) == {0xFF}:
        return "both empty; the radio pads it"
    if name == "message number" and ours[name] == b"\xff\xff":
        return "the radio numbers its own log"
    if name in ("expansion", "expansion follows") and refines_silently:
        return "the radio refines the position, and leaves the expansion out"
    if name == "expansion" and theirs[name] and ours[name].startswith(theirs[name]):
        return "the capture is cut short, and agrees as far as it goes"
    return None


def faults(shared: Path) -> list[str]:
    captures = re.findall(r"^    ([0-9a-f]{124,})$", (shared / "nmea2000.md").read_text(), re.MULTILINE)
    found = [] if len(captures) == 3 else [f"{len(captures)} captures were found, not 3"]
    for capture in map(bytes.fromhex, captures):
        reception = as_heard(capture)
        kind, ours, theirs = reception.call.kind, fields_of(written(reception)), fields_of(capture)
        differing = [name for name in FIELDS if ours[name] != theirs[name]]
        print(f"{kind}: {len(FIELDS) - len(differing)} of {len(FIELDS)} fields have the same bytes")
        for name in differing:
            if why := excuse(name, ours, theirs):
                print(f"  {name}: {why}")
            else:
                found.append(f"{kind}, {name}: {ours[name].hex()}, where the radio sent {theirs[name].hex()}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]))) or None)
