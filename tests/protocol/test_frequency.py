import pytest
from samples import ALL_SHIPS, NOTHING, SOLENT

from dscwatch.protocol import language
from dscwatch.protocol.bands import DISTRESS_CHANNELS, VOICE_CHANNEL, Band
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.frequency import Frequency, encode_frequencies, parse_frequencies

hz, vhf, hf = Frequency.of_hz, Frequency.of_vhf_channel, Frequency.of_hf_channel

# The lettered examples of EN 300 338-1 §12.1.
EXAMPLES = {
    "A": ((90, 0, 20, *NOTHING), (vhf(20), None), "on channel 20"),
    "B": ((90, 10, 2, *NOTHING), (vhf(1002), None), "on channel 1002"),
    "C": ((90, 20, 82, *NOTHING), (vhf(2082), None), "on channel 2082"),
    "D": (
        (4, 36, 14, 4, 6, 94),
        (hz(4_361_400), hz(4_069_400)),
        "receive on 4361.4 kHz, transmit on 4069.4 kHz",
    ),
    "E": (
        (13, 16, 54, 12, 31, 84),
        (hz(13_165_400), hz(12_318_400)),
        "receive on 13165.4 kHz, transmit on 12318.4 kHz",
    ),
    "F": (
        (22, 71, 24, 22, 1, 64),
        (hz(22_712_400), hz(22_016_400)),
        "receive on 22712.4 kHz, transmit on 22016.4 kHz",
    ),
    "G": ((13, 16, 54, *NOTHING), (hz(13_165_400), None), "on 13165.4 kHz"),
    "J": ((30, 4, 2, 30, 4, 2), (hf(402), hf(402)), "on MF/HF channel 402"),
    "K": ((30, 12, 30, *NOTHING), (hf(1230), None), "on MF/HF channel 1230"),
    "L": ((30, 22, 6, 30, 22, 6), (hf(2206), hf(2206)), "on MF/HF channel 2206"),
}


def words(symbols):
    return language.details(parse_call((*ALL_SHIPS[:9], *symbols, 127)))[1:]


@pytest.mark.parametrize(("symbols", "pair", "text"), EXAMPLES.values(), ids=EXAMPLES)
def test_examples_of_the_standard(symbols, pair, text):
    assert parse_frequencies(symbols) == pair
    assert encode_frequencies(pair, 6) == symbols
    assert words(symbols) == [text]


def test_second_element_is_ignored_on_vhf():
    assert words((90, 0, 20, 90, 0, 72)) == ["on channel 20"]


def test_ten_hertz_steps_take_four_symbols_in_both_elements():
    symbols = (40, 41, 72, 55, 41, 25, 77, 0)
    assert encode_frequencies((hz(4_172_550), hz(12_577_000)), 8) == symbols
    assert [element.hertz for element in parse_frequencies(symbols)] == [4_172_550, 12_577_000]
    assert words((40, 41, 72, 55, 126, 126, 126, 126)) == ["on 4172.55 kHz"]


@pytest.mark.parametrize(
    ("symbols", "text"),
    [
        ((*NOTHING, *NOTHING), []),
        ((None, 126, 126, 126, None, 126), []),
        ((90, 0, 0, *NOTHING), ["on channel 0"]),
        ((80, 1, 23, *NOTHING), ["on M.586 channel 123"]),
        ((71, 23, 45, *NOTHING), ["on frequency 712345"]),
        ((90, None, 72, *NOTHING), ["on frequency 90??72"]),
        ((None, 0, 72, *NOTHING), ["on frequency ??0072"]),
    ],
)
def test_odd_and_damaged_elements(symbols, text):
    assert words(symbols) == text


def test_position_that_lost_its_marker_is_not_read_as_a_frequency():
    assert words((None, *SOLENT)) == ["on frequency ??????"]


@pytest.mark.parametrize(
    ("make", "value"), [(hz, 0), (hz, 30_000_000), (hz, 2_182_005), (vhf, -1), (vhf, 3000), (hf, 100_000)]
)
def test_what_cannot_be_sent_is_refused(make, value):
    with pytest.raises(ValueError, match="give"):
        make(value)


def test_distress_channels_and_their_voice_channels():
    assert [(str(channel), channel.band, VOICE_CHANNEL[channel]) for channel in DISTRESS_CHANNELS] == [
        ("2187.5 kHz", Band.HF, "2182 kHz"),
        ("4207.5 kHz", Band.HF, "4125 kHz"),
        ("6312 kHz", Band.HF, "6215 kHz"),
        ("8414.5 kHz", Band.HF, "8291 kHz"),
        ("12577 kHz", Band.HF, "12290 kHz"),
        ("16804.5 kHz", Band.HF, "16420 kHz"),
        ("channel 70", Band.VHF, "channel 16"),
    ]
