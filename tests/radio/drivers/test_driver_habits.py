"""Where a real driver does not do what its interface suggests."""

import json

import pytest
from radio.drivers.stand_ins import air_fixture  # noqa: F401
from radio.drivers.test_tuner_drivers import python
from samples import HF_ALERT

from dscwatch.radio.drivers.soapy_models import how_to_install

MF_HZ, CHANNEL_70_HZ = 2_187_500, 156_525_000
CALL_DBFS = -19.5  # with the noise, which alone is at -29

# Starts a radio as the daemon does, and tells what it then hears.
LISTEN = """
import json, sys
import numpy as np
from dscwatch.daemon.receivers import receiver
from dscwatch.daemon.receivers.messages import ReceiverSetup
from dscwatch.modem.sample_formats import to_samples
from dscwatch.protocol.bands import Channel
from dscwatch.radio.drivers import open_radio
from dscwatch.radio.radio import RadioSettings

source, hertz, options = json.loads(sys.argv[1])
settings = RadioSettings("test", source, tuple(map(Channel, hertz)), **options)
radio, news = open_radio(settings), []
blocks = receiver.Receiver(ReceiverSetup(settings), radio, news.append).capture.blocks()
samples = to_samples([next(blocks) for _ in range(8)][-1].data, radio.sample_format)
radio.close()
dbfs = float(10 * np.log10(np.mean(np.abs(samples) ** 2)))
print(json.dumps({"dbfs": dbfs, "gains": radio.gains_db, "plan": news[0].plan, "doubt": news[0].doubt}))
"""


def listen(air, source, *hertz, **options):
    air.send(HF_ALERT, hertz[0])  # only its power matters
    return json.loads(python(air, LISTEN, json.dumps([source, hertz, options])))


@pytest.mark.parametrize(
    ("state", "hertz"),
    [("neighbour", CHANNEL_70_HZ), ("v4", MF_HZ)],
    ids=["channel 16 does not pump the gain", "a V4 converts up, with its notch lifted"],
)
def test_a_dongle_hears_at_full_strength(air, state, hertz):
    air.set(state)
    assert listen(air, air.source("rtlsdr"), hertz)["dbfs"] == pytest.approx(CALL_DBFS, abs=1)


def test_soapy_applies_a_setting_given_as_a_device_argument(air):
    air.set("rtlsdr")
    air.source("soapy")
    heard = listen(air, "soapy:driver=rtlsdr,direct_samp=2", MF_HZ)
    assert (heard["dbfs"], heard["gains"]) == (pytest.approx(CALL_DBFS, abs=1), [])


def test_a_hackrfs_amplifier_stays_off(air):
    air.set("hackrf")
    air.source("soapy")
    heard = listen(air, "soapy:driver=hackrf", CHANNEL_70_HZ)
    assert air.told()["amplifier"] == [0]
    assert max(heard["gains"]) == 40


def test_an_sdrplays_gain_is_inverted_and_its_narrow_filter_is_planned_for(air):
    air.set("sdrplay")
    air.source("soapy")
    heard = listen(air, "soapy:driver=sdrplay", MF_HZ, 4_207_500, rate_hz=3e6, gain_db=30)
    assert heard["dbfs"] == pytest.approx(CALL_DBFS, abs=1)
    assert heard["plan"].startswith("scanning")


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ("lime", "soapysdr-module-lms7"),
        ("miri", "soapysdr-module-mirisdr"),
        ("airspyhf", "build SoapyAirspyHF"),
        ("sdrplay", "build SoapySDRPlay3"),
        ("fcdpp", "build SoapyFCDPP"),
    ],
)
def test_only_packages_that_debian_has_are_named(driver, words):
    assert words in how_to_install(driver)


def test_a_v4_behind_debians_rtl_tcp_hears_only_noise_and_is_doubted(air):
    air.set("v4")
    heard = listen(air, air.source("rtltcp"), CHANNEL_70_HZ)
    assert heard["dbfs"] < CALL_DBFS - 6
    assert "too old to tune it" in heard["doubt"]
