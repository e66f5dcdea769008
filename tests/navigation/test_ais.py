"""AIS from lines to the table. The messages are built here, bit by bit, from M.1371's tables."""

import random
from functools import reduce
from operator import xor

import pytest

from dscwatch.navigation import traffic
from dscwatch.navigation.traffic import Traffic
from dscwatch.navigation.vessel import AisFix, Vessel
from dscwatch.protocol.geography import Point
from dscwatch.publish.formats.records import record

SHIP, OTHER, BEACON, US = "235999001", "235999002", "972999001", "235999100"
HERE, UNIX_S = Point(50.5, -1.25), 1_900_000_000


def bits(*fields):
    return "".join(f"{value & (1 << width) - 1:0{width}b}" for value, width in fields)


def text(words, letters):
    return [(ord(letter) & 63, 6) for letter in words.ljust(letters, "@")]


def head(type_, mmsi):
    return (type_, 6), (0, 2), (int(mmsi), 30)


def place(lat=50.5, lon=-1.25):
    return (round(lon * 600_000), 28), (round(lat * 600_000), 27)


def class_a(mmsi=SHIP, type_=1, status=0, speed=65, course=2705, second=30, **at):
    motion = (status, 4), (-128, 8), (speed, 10), (0, 1), *place(**at), (course, 12), (511, 9)
    return bits(*head(type_, mmsi), *motion, (second, 6), (0, 25))


def voyage(mmsi=SHIP, name="SEA OTTER", kind=36):
    return bits(*head(5, mmsi), (0, 32), *text("ZZ9A", 7), *text(name, 20), (kind, 8), (0, 184))


def sentence(body):
    return f"!{body}*{reduce(xor, body.encode()):02X}".encode()


def lines(message, talker="AIVDM", sequence=3):
    fill = -len(message) % 6
    sixes = [int((message + "0" * fill)[at : at + 6], 2) for at in range(0, len(message), 6)]
    payload = "".join(chr(six + 48 + 8 * (six >= 40)) for six in sixes)
    parts = [payload[at : at + 60] for at in range(0, len(payload), 60)]
    return [
        sentence(
            f"{talker},{len(parts)},{n},{sequence if parts[1:] else ''},B,{part},{fill * (n == len(parts))}"
        )
        for n, part in enumerate(parts, start=1)
    ]


def heard(*some, source="one", now_s=0.0, table=None):
    table = table or Traffic(US)
    for line in some:
        table.hear(source, line, now_s, UNIX_S + now_s)
    return table


def bad_lines(table):
    return record(table.status(0))["bad_lines"]


MOVING, STILL = AisFix(HERE, 0, 270.5, 6.5), AisFix(HERE, 0)
CLASS_B = (0, 8), (65, 10), (0, 1), *place(), (2705, 12), (511, 9), (30, 6)
LONG_RANGE = *head(27, SHIP), (0, 6), (-750, 18), (30300, 17)


@pytest.mark.parametrize(
    ("message", "said"),
    [
        *((class_a(type_=type_), {"fix": MOVING}) for type_ in (1, 2, 3)),
        (bits(*head(4, SHIP), (2030, 14), (0, 20), (30, 6), (0, 1), *place(), (0, 34)),
            {"kind": "Base station", "fix": STILL}),
        (voyage(), {"name": "SEA OTTER", "call_sign": "ZZ9A", "kind": "Sailing vessel"}),
        (voyage(name='<B>"A",*$!@JUNK', kind=84),
            {"name": '<B>"A",*$!', "call_sign": "ZZ9A", "kind": "Tanker"}),
        (voyage(name="", kind=0), {"call_sign": "ZZ9A"}),
        (bits(*head(9, SHIP), (300, 12), (140, 10), (0, 1), *place(), (2705, 12), (30, 6), (0, 34)),
            {"kind": "Rescue aircraft", "fix": AisFix(HERE, 0, 270.5, 140)}),
        (bits(*head(18, SHIP), *CLASS_B, (0, 29)), {"fix": MOVING}),
        (bits(*head(19, SHIP), *CLASS_B, (0, 4), *text("TERN", 20), (30, 8), (0, 41)),
            {"name": "TERN", "kind": "Fishing vessel", "fix": MOVING}),
        (bits(*head(21, SHIP), (1, 5), *text("NO LEDGE", 20), (0, 1), *place(), (0, 34), (60, 6), (0, 13)),
            {"name": "NO LEDGE", "kind": "Aid to navigation", "fix": STILL}),
        (bits(*head(24, SHIP), (0, 2), *text("TERN", 20)), {"name": "TERN"}),
        (bits(*head(24, SHIP), (1, 2), (37, 8), (0, 42), *text("ZZ9A", 7), (0, 36)),
            {"call_sign": "ZZ9A", "kind": "Pleasure craft"}),
        (bits(*LONG_RANGE, (6, 6), (270, 9), (0, 2)), {"fix": AisFix(HERE, 0, 270, 6)}),
        (bits(*LONG_RANGE, (63, 6), (511, 9), (0, 2)), {"fix": STILL}),
        (bits(*LONG_RANGE, (6, 6), (270, 9), (1, 1), (0, 1)), {}),
        (class_a(speed=1023, course=3600), {"fix": STILL}),
        (class_a(lat=91, lon=181), {}),
        (class_a(lat=0, lon=0), {}),
        *((class_a(second=second), {}) for second in (61, 62, 63)),
    ],
    ids=lambda each: str(int(each[:6], 2)) if isinstance(each, str) else "",
)  # fmt: skip
def test_what_each_message_says(message, said):
    table = heard(*lines(message))
    assert (table.vessel(SHIP, 0), bad_lines(table)) == (Vessel(SHIP, **said), 0)


def test_parts_add_up_and_not_available_erases_nothing():
    table = heard(
        *lines(class_a()), *lines(voyage()), *lines(class_a(lat=91, lon=181)), *lines(voyage(name=""))
    )
    assert table.vessel(SHIP, 0) == Vessel(SHIP, "SEA OTTER", "ZZ9A", "Sailing vessel", MOVING)


@pytest.mark.parametrize(
    ("before", "talker", "after"),
    [(b"", "BSVDM", b""), (b"\\s:mast*00\\", "ABVDM", b""), (b"UdPbC\0\\s:AI0001*00\\", "AIVDM", b",s22,1")],
)
def test_any_talker_and_wrapping(before, talker, after):
    assert heard(*(before + line + after for line in lines(voyage(), talker))).vessel(SHIP, 0).name


def test_own_ship_is_never_listed():
    table = heard(*lines(class_a(), "AIVDO"), *lines(voyage(), "AIVDO"), *lines(class_a(US)))
    assert record(table.status(0)) == {"vessels": 0, "messages": 1, "bad_lines": 0, "age_s": 0}


def test_fragments_are_joined_by_sequence_and_by_source():
    first, second = lines(voyage()), lines(voyage(OTHER, "TERN"), sequence=4)
    third = lines(voyage(BEACON, "FAR"))
    table = heard(first[0], *lines(class_a()), second[0])
    heard(third[0], source="two", table=table)
    heard(first[1], second[1], table=table)
    heard(third[1], source="two", table=table)
    assert [table.name(each, 0) for each in (SHIP, OTHER, BEACON)] == ["SEA OTTER", "TERN", "FAR"]
    assert bad_lines(table) == 0


def test_a_fragment_does_not_wait_for_another_message_s():
    table = heard(lines(voyage())[1], now_s=3, table=heard(lines(voyage())[0]))
    assert (table.vessel(SHIP, 3), bad_lines(table)) == (None, 2)


@pytest.mark.parametrize(
    "line",
    [
        lines(class_a())[0].replace(b",B,", b",A,"),
        lines(class_a())[0][:-3],
        lines(class_a()[:108])[0],  # half a latitude
        lines(class_a("0"))[0],
        lines(class_a("1000000000"))[0],
        lines(voyage())[1],
        lines(bits(*head(24, SHIP), (3, 2), (0, 128)))[0],
        sentence("AIVDM,1,1,,B,,0"),
        sentence("AIVDM,1,2,,B,1,0"),
        sentence("AIVDM,1,1,,B,13~~~~~~~~~~~~~~~~~~~~~~~~~~,0"),
    ],
)
def test_a_bad_line_is_counted_and_gives_nothing(line):
    assert record(heard(line).status(0)) == {"vessels": 0, "messages": 0, "bad_lines": 1, "age_s": None}


def test_random_messages_never_raise_and_unfinished_ones_do_not_pile_up():
    chance, table = random.Random(13), Traffic()
    for n in range(3000):
        message = bits(*head(chance.randrange(30), SHIP), (chance.getrandbits(500), chance.randrange(1, 500)))
        heard(*lines(message)[: chance.randrange(1, 4)], source=str(n), table=table)
    assert record(table.status(0))["messages"] > 1000
    assert len(table._assembler._unfinished) <= 100


@pytest.mark.parametrize(("late_s", "made_s"), [(5, 0), (900, -900), (-900, 0), (10**8, 0)])
@pytest.mark.parametrize("finer", ["", ".25", ".576705", "250", "250.5"])
def test_a_time_tag_ages_a_report_that_came_late(late_s, made_s, finer):
    line = f"\\s:far,c:{UNIX_S - late_s}{finer}*00\\".encode() + lines(class_a())[0]
    assert heard(line).vessel(SHIP, 0).fix.made_s == made_s
    assert heard(*lines(class_a(lat=51)), line).vessel(SHIP, 0).fix.point.lat == (51 if made_s else 50.5)


@pytest.mark.parametrize(
    ("mmsi", "status", "lasts_s"), [(SHIP, 15, 21_600), (BEACON, 14, 21_600), (BEACON, 15, 300)]
)
def test_how_long_a_position_and_a_vessel_last(mmsi, status, lasts_s):
    table = heard(*lines(class_a(mmsi, status=status)))
    assert table.vessel(mmsi, lasts_s).fix
    assert table.vessel(mmsi, lasts_s + 1) == Vessel(mmsi)
    assert table.vessel(mmsi, 86_401) is None


def test_the_longest_silent_makes_room(monkeypatch):
    assert traffic.MOST_VESSELS >= 5000
    monkeypatch.setattr(traffic, "MOST_VESSELS", 2)
    table = heard(*(lines(class_a(mmsi))[0] for mmsi in (SHIP, OTHER, SHIP, BEACON)))
    assert [bool(table.vessel(mmsi, 0)) for mmsi in (SHIP, OTHER, BEACON)] == [True, False, True]
