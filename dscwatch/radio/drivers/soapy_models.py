"""What SoapySDR's modules do not say of themselves, or say wrongly."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    package: str | None = None  # Debian 12's, after soapysdr-module-
    project: str | None = None  # to build, where Debian 12 has no package
    buffer_samples: int | None = None  # where its stated MTU is wrong
    gain_step_db: float = 3.0
    highest_gain_db: float = math.inf  # for automatic gain
    gain_span_db: float = math.inf  # below its highest, for automatic gain
    gain_is_reduction: bool = False
    converter_bits: int = 8  # too few only costs headroom, where too many would bury the noise


_WIDE_BITS = 11  # what a twelve-bit converter is worth
_MODELS = {
    **{driver: Model(package=driver) for driver in ("audio", "osmosdr", "remote", "rtlsdr")},
    **{
        driver: Model(package=driver, converter_bits=_WIDE_BITS)
        for driver in ("airspy", "bladerf", "redpitaya", "rfspace", "uhd", "xtrx")
    },
    # It states 65536, but hands over 2048 at a time and overruns after eight of those.
    "airspyhf": Model(
        project="SoapyAirspyHF", buffer_samples=4096, gain_step_db=6, converter_bits=_WIDE_BITS
    ),
    "fcdpp": Model(project="SoapyFCDPP", converter_bits=_WIDE_BITS),
    # Above 51 dB it turns on an amplifier that a transmitter nearby can destroy.
    "hackrf": Model(package="hackrf", gain_step_db=4, highest_gain_db=40),
    "lime": Model(package="lms7", converter_bits=_WIDE_BITS),
    "miri": Model(package="mirisdr"),
    # Only the first 39 of its reduction are decibels. The rest count states of its first amplifier.
    "sdrplay": Model(
        project="SoapySDRPlay3 and SDRplay's own API",
        gain_span_db=39,
        gain_is_reduction=True,
        converter_bits=_WIDE_BITS,
    ),
}


def model_of(driver: str) -> Model:
    return _MODELS.get(driver.lower(), Model())


def how_to_install(driver: str) -> str:
    model = model_of(driver)
    if model.package:
        return f"on Debian its module is in soapysdr-module-{model.package}"
    return f"Debian 12 has no module for {driver}, so build {model.project or 'one'} from source"
