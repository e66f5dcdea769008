from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from n2k import outside

from dscwatch.n2k import gnss, raw_lines
from dscwatch.n2k.frames import CanFrame, FastPacketAssembler, Packet, Pgn, id_and_mask, split
from dscwatch.n2k.member import MOST_WAITING, Member
from dscwatch.navigation.fixes import read_time
from dscwatch.navigation.n2k_fixes import FixTranslator
from dscwatch.navigation.own_position import OwnPosition
from dscwatch.publish.formats.records import record


def joined(frames):
    return list(filter(None, map(FastPacketAssembler().add, frames)))


@given(st.binary(min_size=1, max_size=223), st.sampled_from([Pgn.DSC_CALL, Pgn.GROUP_FUNCTION]))
def test_fast_packets_are_cut_as_the_outside_package_cuts_them(data, pgn):
    packet = Packet(pgn, data, source=9, destination=255 if pgn is Pgn.DSC_CALL else 33)
    assert split(packet, 9) == outside.frames(pgn, data, 9, packet.destination)
    assert raw_lines.read(raw_lines.write(packet)) == packet
    can_id, mask = id_and_mask(pgn)
    assert split(packet)[0].can_id & mask == can_id


def test_a_lost_frame_loses_only_its_own_packet():
    one, other = (Packet(Pgn.GNSS_POSITION, bytes([source]) * 43, source=source) for source in (1, 2))
    mixed = [frame for pair in zip(split(one), split(other), strict=True) for frame in pair]
    assert joined(mixed) == [one, other]
    for lost in range(7):
        assert joined(mixed[: 2 * lost] + mixed[2 * lost + 1 :]) == [other]
    assert joined(split(one, 0)[:3] + split(one._replace(data=bytes(43)), 1)[3:] + split(one, 2)) == [one]


@given(st.lists(st.tuples(st.sampled_from(Pgn), st.binary(max_size=50), st.sampled_from([70, 255]))))
def test_no_garbage_upsets_a_member_or_makes_it_chatter(heard):
    member, translator, assembler = Member(1), FixTranslator(), FastPacketAssembler()
    for now_s in (0, 1):
        member.next_packet(now_s)
    for pgn, data, to in heard:
        packet = Packet(pgn, data, source=3, destination=to)
        member.hear(packet)
        translator.sentence(packet, 0)
        assembler.add(CanFrame(pgn << 8, data[:8]))
    sent = list(iter(lambda: member.next_packet(2), None))
    assert len(sent) <= MOST_WAITING + 3
    assert all(len(frame.data) <= 8 for packet in sent for frame in member.frames(packet))


def test_heartbeats_come_every_minute_and_count():
    member = Member(1)
    sent = [(s, packet) for s in range(200) for packet in iter(lambda s=s: member.next_packet(s), None)]
    assert [(s, packet.data[2]) for s, packet in sent if packet.pgn == Pgn.HEARTBEAT] == [
        (2, 0),
        (62, 1),
        (122, 2),
        (182, 3),
    ]


def test_nothing_but_the_claim_goes_out_for_a_quarter_of_a_second():
    member = Member(1)
    sent = [member.next_packet(s) for s in (0, 0.24, 0.25, 0.49, 0.5)]
    assert [each and each.pgn for each in sent] == [59904, None, 60928, None, 126996]


def test_with_every_address_taken_it_says_so_and_is_silent():
    member = Member(1)
    member.next_packet(0)
    for address in range(252):
        member.hear(Packet(Pgn.ADDRESS_CLAIM, address.to_bytes(8, "little"), source=address))
    (frame,) = member.frames(member.next_packet(1))
    assert (frame.can_id, member.crowded_out, member.next_packet(9)) == (0x18EEFFFE, True, None)


def test_a_second_dscwatch_on_one_computer_takes_another_name_and_address():
    first, second = Member(1), Member(1)
    first.next_packet(0)
    claim = first.next_packet(1)._replace(source=first.address)
    second.next_packet(1)
    second.hear(claim)
    assert second.next_packet(2).data != claim.data
    assert (first.address, second.address) == (70, 71)


class Navigator:
    def __init__(self):
        self.translator, self.position = FixTranslator(), OwnPosition()

    def hear(self, pgn, data, now_s=0, source=1):
        if line := self.translator.sentence(Packet(pgn, data, source=source), now_s):
            self.position.hear(line.strip(), now_s)
        point = self.position.point(now_s)
        return point and (point.lat, point.lon)


@given(st.floats(-90, 90), st.floats(0.001, 180), st.sampled_from([1, -1]))
def test_a_fix_arrives_unchanged_anywhere_on_the_globe(lat, lon, side):
    navigator, place = Navigator(), (lat, lon * side)
    assert navigator.hear(129029, outside.gnss_fix(*place)) == pytest.approx(place, abs=2e-7)
    assert navigator.hear(129025, outside.rapid_fix(-lat, lon)) == pytest.approx((-lat, lon), abs=2e-7)


@pytest.mark.parametrize(
    "data",
    [
        *(outside.gnss_fix(50, -1, method) for method in (0, 6, 7, 8, None)),
        outside.gnss_fix(None, None),
        outside.gnss_fix(0, 0),
        outside.gnss_fix(50, -1)[:20],
    ],
    ids=range(8),
)
def test_an_invalid_fix_is_counted_and_ignored(data):
    navigator = Navigator()
    assert navigator.hear(129029, data) is None
    assert record(navigator.position.status(0))["ignored"] == 1


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"date": 22066, "time": 51690.25}, datetime(2030, 6, 1, 14, 21, 30, 250_000, UTC)),
        ({"date": 22066, "time": 51690.25, "method": "Simulate mode"}, None),
        ({"date": 22066}, None),
        ({"time": 51690.25}, None),
    ],
)
def test_a_good_fix_gives_the_gnss_clock_its_time(fields, expected):
    line = FixTranslator().sentence(Packet(Pgn.GNSS_POSITION, outside.gnss_fix(50, -1, **fields)), 0)
    assert read_time(line) == expected


def test_rapid_positions_count_unless_their_device_says_that_it_has_no_fix():
    navigator, rapid = Navigator(), outside.rapid_fix(50, -1)
    assert navigator.hear(129025, rapid) is None  # it may be a plotter in its demo mode
    navigator.hear(129029, outside.gnss_fix(50, -1, "Simulate mode"), 1)
    assert navigator.hear(129025, rapid, 60) is None
    assert navigator.hear(129025, rapid, 60, source=2) is None
    assert navigator.hear(129025, outside.rapid_fix(None, None), 60 + gnss.VERDICT_S, source=2) is None
    assert navigator.hear(129025, rapid, 60 + gnss.VERDICT_S, source=2) == (50, -1)
