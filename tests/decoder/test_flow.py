from functools import reduce
from itertools import combinations
from operator import xor

import pytest
from decoder.frames import FORMAT_PLACES, both, burst, decode, eos_places
from hypothesis import given
from hypothesis import strategies as st
from samples import (
    ACK,
    ADDRESSED_RELAY,
    ALERT,
    ALL_SHIPS,
    AREA_CALL,
    CALLS,
    COAST,
    CONNECTION,
    FULL_EXPANSION,
    GROUP_CALL,
    REFINEMENT,
    ROUTINE,
    SHIP,
    TEST_CALL,
)

from dscwatch.decoder.decoder import Decoder
from dscwatch.decoder.rejection import Rejection
from dscwatch.modem.burst import Burst
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.framing import frame_symbols
from dscwatch.protocol.geography import Point
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.symbols import word_bits

PHASING_PLACES = {*range(0, 12, 2), *range(1, 16, 2)}


def is_checked(result, call, expansion=()):
    assert not isinstance(result, Rejection), result.reason
    return (result.integrity, result.call.symbols, result.call.expansion.symbols) == (
        "checked",
        call,
        expansion,
    )


def test_the_frame_is_the_standards_figure():
    dx = [125] * 6 + [112, 112, 23, 57, 62, 0, 0, 105, 15, 5, 10, 1, 18, 14, 21, 100, 127, 26, 127, 127]
    rx = [111, 110, 109, 108, 107, 106, 105, 104, *dx[6:-2]]
    assert frame_symbols(ALERT) == [symbol for pair in zip(dx, rx, strict=True) for symbol in pair]


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize("expansion", [(), REFINEMENT, FULL_EXPANSION])
def test_a_sound_call_is_checked(call, expansion):
    assert is_checked(decode(call, expansion), call, expansion)


@pytest.mark.parametrize("kept", [(0, 10, 7), (4, 1, 15), (11, 13, 15)])
def test_8_1_c_three_phasing_words_are_enough(kept):
    assert is_checked(decode(ALERT, lose=PHASING_PLACES - set(kept)), ALERT)


@pytest.mark.parametrize("kept", [(0, 2, 4, 6, 8, 10), (1, 3), (0, 1)])
def test_8_1_c_other_phasing_is_rejected(kept):
    assert decode(ALERT, lose=PHASING_PLACES - set(kept)).reason == "no_phasing"


@pytest.mark.parametrize("bit", range(10))
def test_8_1_e_the_zero_count_catches_any_wrong_bit(bit):
    sound = burst(ALERT, lose=both(6)[1:])
    bits = list(sound.bits)
    bits[10 * both(6)[0] + bit] ^= 1
    assert Decoder().decode(Burst(sound.origin, tuple(bits))).call.symbols[6] is None


@pytest.mark.parametrize("lost", list(combinations(FORMAT_PLACES, 3)))
def test_8_1_f_one_format_specifier_is_enough_for_an_addressed_call(lost):
    assert is_checked(decode(ROUTINE, lose=lost), ROUTINE)


def test_8_1_f_no_format_specifier_is_rejected():
    assert decode(ROUTINE, lose=FORMAT_PLACES).reason == "format_lost"


def test_8_1_f_the_ecc_decides_between_two_format_specifiers():
    assert is_checked(decode(ROUTINE, put={12: 114}, lose=(14, 17)), ROUTINE)


def test_8_1_g_an_unassigned_format_is_rejected():
    assert decode((119, *ROUTINE[1:])).reason == "format_not_allowed"


@pytest.mark.parametrize("call", [ALERT, ALL_SHIPS])
def test_8_1_h_distress_and_all_ships_need_the_format_twice(call):
    for lost in combinations(FORMAT_PLACES, 2):
        assert is_checked(decode(call, lose=lost), call)
    for lost in combinations(FORMAT_PLACES, 3):
        assert decode(call, lose=lost).reason == "format_only_once"


@pytest.mark.parametrize("copy", [0, 1])
def test_8_1_i_one_good_copy_gives_the_character(copy):
    assert is_checked(decode(ALERT, lose=both(*range(1, 17))[copy::2]), ALERT)


@pytest.mark.parametrize("damage", [{"lose": both(2)}, {"put": {both(2)[0]: 58}}])
def test_8_1_i_two_bad_or_two_different_copies_lose_the_character(damage):
    result = decode(ALERT, **damage)
    assert (result.integrity, result.call.symbols) == ("damaged", (*ALERT[:2], None, *ALERT[3:]))
    assert result.record()["from"] == "23??62000"


@pytest.mark.parametrize("call", [ROUTINE, GROUP_CALL, AREA_CALL, ADDRESSED_RELAY])
@pytest.mark.parametrize("character", range(1, 6))
def test_8_1_j_an_address_must_be_whole(call, character):
    assert decode(call, lose=both(character)).reason == "address_lost"


@pytest.mark.parametrize(
    ("station", "call", "position", "called"),
    [
        (OwnStation("211987650"), ROUTINE, None, True),
        (OwnStation("211987651"), ROUTINE, None, False),
        (OwnStation("211987651"), ALERT, None, True),
        (OwnStation("211987651"), ALL_SHIPS, None, True),
        (OwnStation("211987651", frozenset({"023298765"})), GROUP_CALL, None, True),
        (OwnStation("211987651"), GROUP_CALL, None, False),
        (OwnStation("211987651"), AREA_CALL, Point(50, -1), True),
        (OwnStation("211987651"), AREA_CALL, Point(40, -1), False),
        (OwnStation("211987651"), AREA_CALL, None, True),
        (OwnStation("002329876"), (120, 0, 99, 90, 0, 0, *ROUTINE[6:]), None, True),
        (OwnStation("211987651"), (120, 0, 99, 90, 0, 0, *ROUTINE[6:]), None, False),
    ],
)
def test_8_1_j_a_call_is_for_this_station_or_not(station, call, position, called):
    assert station.is_called_by(parse_call(call), position) is called


@pytest.mark.parametrize("damage", [{"lose": both(16)}, {"put": dict.fromkeys(both(16), 27)}])
def test_8_1_k_a_lost_or_wrong_ecc_means_damaged(damage):
    result = decode(ALERT, **damage)
    assert (result.integrity, result.call.symbols) == ("damaged", ALERT)


def test_8_1_k_the_ecc_is_never_computed_over_a_lost_character():
    assert ALERT[4] == 0  # so an ECC that skipped it would match
    assert decode(ALERT, lose=both(4)).integrity == "damaged"


@pytest.mark.parametrize("then", [(127,) * 20, (42,) * 20, frame_symbols(ROUTINE)])
def test_8_1_m_what_follows_the_end_does_not_matter(then):
    assert is_checked(decode(ALERT, then=then), ALERT)
    assert is_checked(decode(TEST_CALL, then=then), TEST_CALL)


def test_8_1_m_a_telecommand_with_the_value_of_an_eos_is_not_the_end():
    disguised = (*CONNECTION[:14], reduce(xor, CONNECTION[:14]), *CONNECTION[15:])
    assert is_checked(decode(disguised), disguised)


@pytest.mark.parametrize("ecc", [117, 122, 127])
def test_8_1_m_an_ecc_with_the_value_of_an_eos_is_not_the_end(ecc):
    call = (*ALERT[:5], reduce(xor, ALERT) ^ ecc, *ALERT[6:])
    assert is_checked(decode(call), call)


@pytest.mark.parametrize("lost", [(54, 59), (52, 57), (62, 66, 67, 68), range(52, 70)])
def test_8_1_n_a_bad_expansion_never_costs_the_call(lost):
    assert is_checked(decode(ALERT, REFINEMENT, lose=lost), ALERT)


@pytest.mark.parametrize("call", [ALERT, ROUTINE, ACK])
def test_8_1_o_one_eos_is_enough_and_none_is_rejected(call):
    for lost in combinations(eos_places(call), 3):
        assert is_checked(decode(call, lose=lost), call)
    assert decode(call, lose=eos_places(call)).reason == "no_end"


def test_8_1_o_the_expansions_eos_stands_in():
    assert is_checked(decode(ALERT, REFINEMENT, lose=eos_places(ALERT)), ALERT, REFINEMENT)


def test_8_1_o_zeros_for_the_two_last_eos_are_tolerated():
    assert is_checked(decode(ROUTINE, put={58: 0, 60: 0}), ROUTINE)


@pytest.mark.parametrize(
    ("extra", "integrity"), [(1, "damaged"), (3, "checked"), (4, "damaged"), (6, "damaged"), (14, "damaged")]
)
def test_a_call_of_unknown_length_is_kept_whole_but_not_vouched_for(extra, integrity):
    call = (120, *COAST, 103, *SHIP, 126, 126, *range(3 + extra), 117)
    result = decode(call)
    assert (result.integrity, result.call.symbols) == (integrity, call)


def test_land_selcall_is_no_call():
    body = [123, 12, 34, 100, 56, 78, 117, 117, 117]
    dx, rx = [125] * 6 + body, [109, 108, 107, 106, 105, 104, 123, 123, *body[:-2]]
    words = [42] * 4 + [symbol for pair in zip(dx, rx, strict=True) for symbol in pair]
    bits = tuple(bit for word in words for bit in word_bits(word))
    assert isinstance(Decoder().decode(Burst(burst(ALERT).origin, bits)), Rejection)


@pytest.mark.parametrize(
    ("call", "lost", "kind", "assumed"),
    [
        (ALERT, (6, 7), "distress_alert", False),
        (ACK, (1,), "distress_ack", False),
        (ACK, (1, 7), "distress_relay", True),
        (ADDRESSED_RELAY, (6,), "distress_relay", False),
        (ALL_SHIPS, (1,), "all_ships", False),
    ],
)
def test_8_2_2_a_damaged_call_is_distress_by_format_and_length(call, lost, kind, assumed):
    result = decode(call, lose=both(*lost))
    assert (result.integrity, result.call.kind, result.call.kind_assumed) == ("damaged", kind, assumed)


def test_8_2_lost_digits_are_marked_and_telephony_is_assumed():
    record = decode(ALERT, lose=both(9, 14)).record()
    assert record["position"] is None
    assert "50°5?'N ?01°18'W" in record["text"]
    assert "radio telephone assumed" in record["text"]


@given(st.sampled_from(list(CALLS.values())), st.sets(st.integers(0, 47), max_size=20))
def test_lost_words_never_give_a_wrong_character(call, lost):
    result = decode(call, REFINEMENT, lose=lost)
    if not isinstance(result, Rejection):
        assert all(got in (sent, None) for got, sent in zip(result.call.symbols, call, strict=True))
        assert result.integrity == "damaged" or result.call.symbols == call


@given(st.dictionaries(st.integers(12, 69), st.integers(0, 127), max_size=40), st.integers(0, 700))
def test_any_words_of_any_length_give_a_call_or_a_reason(put, length):
    whole = burst(ALERT, REFINEMENT, put=put)
    result = Decoder().decode(Burst(whole.origin, whole.bits[:length]))
    assert result.explanation if isinstance(result, Rejection) else result.record()["kind"]
