from itertools import product

import pytest
from samples import ALERT, ATIS, REFINEMENT

from dscwatch.protocol import framing
from dscwatch.protocol.layouts import LAYOUTS
from dscwatch.protocol.symbols import error_check, read_word, to_digits, whole, word_bits


@pytest.mark.parametrize(
    ("symbol", "word"),
    [(0, "BBBBBBBYYY"), (1, "YBBBBBBYYB"), (112, "BBBBYYYYBB"), (125, "YBYYYYYBBY"), (127, "YYYYYYYBBB")],
)
def test_ten_bit_code(symbol, word):
    bits = tuple("BY".index(letter) for letter in word)
    assert word_bits(symbol) == bits
    assert read_word(bits) == symbol


def test_only_128_of_the_1024_words_are_good():
    read = [read_word(bits) for bits in product((0, 1), repeat=10)]
    assert sorted(symbol for symbol in read if symbol is not None) == list(range(128))


def test_every_single_bit_error_is_detected():
    for symbol, place in product(range(128), range(10)):
        bits = list(word_bits(symbol))
        bits[place] ^= 1
        assert read_word(bits) is None


def test_ecc_is_even_vertical_parity():
    assert error_check([0b1110000, 0b0010111, 0b1111111]) == 0b0011000


def test_lost_symbols_and_commands_are_no_digits():
    assert to_digits([0, 7, 99, None, 100]) == "000799????"
    assert whole([1, 0]) == (1, 0)
    assert whole([1, None]) is None


def test_frame_has_phasing_then_each_character_twice():
    slots = framing.frame_symbols(ATIS)
    assert slots[0::2] == [125, 125, 125, 125, 125, 125, 121, 121, 92, 44, 1, 98, 76, 127, 89, 127, 127]
    assert slots[1::2] == [111, 110, 109, 108, 107, 106, 105, 104, 121, 121, 92, 44, 1, 98, 76, 127, 89]


def test_expansion_follows_the_call_with_its_own_ecc():
    call = framing.frame_symbols(ALERT)
    slots = framing.frame_symbols(ALERT, REFINEMENT)
    assert slots[: len(call)] == call
    assert slots[len(call) :: 2] == [100, 12, 34, 56, 78, 127, 67, 127, 127]
    assert slots[len(call) + 1 :: 2] == [126, 126, 100, 12, 34, 56, 78, 127, 67]


def test_parts_point_at_the_slots_of_the_frame():
    slots = framing.frame_symbols(ALERT, REFINEMENT)
    call = framing.call_part(len(ALERT))
    expansion = call.expansion(len(REFINEMENT) + 1)
    assert [slots[at] for at in framing.FORMAT_SLOTS] == [112] * 4
    for part, characters in ((call, ALERT), (expansion, (*REFINEMENT, 127))):
        for index, symbol in enumerate((*characters, error_check(characters))):
            assert [slots[at] for at in part.copies(index)] == [symbol, symbol]
        assert [slots[at] for at in part.eos_slots] == [127] * 4
    assert expansion.end_slot == len(slots)


def test_bits_start_with_the_dot_pattern():
    bits = "".join(map(str, framing.frame_bits(ALERT, dots=20)))
    assert bits.startswith("01" * 10 + "1011111001" + "1111011001")
    assert len(bits) == 540  # 0.45 s on VHF


def test_every_layout_is_within_the_length_limits():
    assert all(framing.SHORTEST_CALL <= layout.length <= framing.LONGEST_CALL for layout in LAYOUTS)
