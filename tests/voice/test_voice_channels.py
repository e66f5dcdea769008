import pytest
from samples import COAST, NOTHING, SEA_AREA, SHIP, URGENCY

from dscwatch.protocol.bands import CHANNEL_70, HF_DISTRESS_CHANNELS, Band
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.radio.drivers import dongle
from dscwatch.radio.tuning import USABLE_SHARE, plan_watch
from dscwatch.voice.channels import CHANNEL_16, DISTRESS_VOICE, IqSpan, announced_by, vhf_channel


def view_of(channel, rates_hz=dongle.RATES_HZ, *filters):
    plan = plan_watch([channel], rates_hz, 0.1, *filters)
    return IqSpan(plan.rate_hz, plan.tunings[0].center_hz, plan.rate_hz * USABLE_SHARE)


def test_a_dongle_as_it_comes_has_channel_16_in_view_and_far_from_its_centre_at_100_ppm():
    view = view_of(CHANNEL_70)
    assert view.holds(CHANNEL_16)
    assert 100_000 < 156_800_000 - view.center_hz < view.width_hz / 2 - 8000 - 15_680
    assert not view_of(CHANNEL_70, [250_000]).holds(CHANNEL_16)
    assert view_of(CHANNEL_70, [768_000]).holds(CHANNEL_16)
    ships = {number: vhf_channel(number, coast=False) for number in (6, 9, 10, 67, 69, 72)}
    assert [number for number, channel in ships.items() if not view.holds(channel)] == [10, 69]


def test_a_radio_on_one_mf_hf_channel_has_its_voice_frequency_in_view():
    carriers_hz = [2_182_000, 4_125_000, 6_215_000, 8_291_000, 12_290_000, 16_420_000]
    voices = list(DISTRESS_VOICE.values())[:6]
    assert [voice.carrier_hz for voice in voices] == carriers_hz
    for channel, voice in zip(HF_DISTRESS_CHANNELS, voices, strict=True):
        assert view_of(channel).holds(voice)
        assert view_of(channel, dongle.RATES_HZ, dongle.V4_FILTERS).holds(voice)
    assert IqSpan(12_000, 2_187_500, 10_800).holds(voices[0])  # a KiwiSDR


@pytest.mark.parametrize(
    ("number", "ship_khz", "coast_khz"),
    [
        (6, 156_300, 156_300),
        (16, 156_800, 156_800),
        (67, 156_375, 156_375),
        (88, 157_425, 157_425),
        (1, 156_050, 160_650),
        (62, 156_125, 160_725),
        (1022, 157_100, 157_100),
        (2078, 161_525, 161_525),
    ],
)
def test_vhf_channels_are_those_of_appendix_18(number, ship_khz, coast_khz):
    assert [vhf_channel(number, coast=coast).carrier_hz / 1000 for coast in (False, True)] == [
        ship_khz,
        coast_khz,
    ]


@pytest.mark.parametrize(
    ("symbols", "heard_hz", "integrity", "name"),
    [
        (URGENCY, 156_525_000, "checked", "channel 16"),
        ((116, 110, *SHIP, 100, 126, 90, 0, 67, *NOTHING, 127), 156_525_000, "checked", "channel 67"),
        ((116, 110, *SHIP, 100, 126, 90, 0, 67, *NOTHING, 127), 156_525_000, "damaged", "channel 16"),
        ((116, 110, *SHIP, 100, 126, 90, 0, 70, *NOTHING, 127), 156_525_000, "checked", "channel 16"),
        ((116, 110, *SHIP, 100, 126, *NOTHING, *NOTHING, 127), 156_525_000, "checked", "channel 16"),
        ((102, *SEA_AREA, 110, *COAST, 109, 126, 1, 88, 30, *NOTHING, 127), 2_187_500, "checked", "1883 kHz"),
        ((102, *SEA_AREA, 110, *COAST, 113, 126, 8, 37, 65, *NOTHING, 127), 8_414_500, "checked", "8291 kHz"),
        ((102, *SEA_AREA, 110, *COAST, 109, 126, *NOTHING, *NOTHING, 127), 2_177_000, "checked", None),
    ],
)
def test_an_urgency_is_followed_to_the_channel_that_it_names(symbols, heard_hz, integrity, name):
    origin = Origin("radio", Band.VHF if heard_hz > 1e8 else Band.HF, 0.0, frequency_hz=heard_hz)
    channel = announced_by(Reception(call=parse_call(symbols), integrity=Integrity(integrity), origin=origin))
    assert (channel and channel.name) == name
