"""How to set up an RTL-SDR dongle, whether on USB or behind rtl_tcp."""

from dscwatch.protocol.bands import Band
from dscwatch.radio.radio import RadioSettings
from dscwatch.units import format_hertz

# The crystal divides into both exactly. The higher holds two MF/HF distress channels at once.
RATES_HZ = (1_200_000.0, 2_400_000.0)
THROUGH_TUNER, DIRECT_Q = 0, 2

_RATE_RANGES_HZ = ((225_001, 300_000), (900_001, 3_200_000))
_LOWEST_TUNER_HZ = 24e6
_HIGHEST_GAIN_DB = 50
# Fixed, because the tuner's own control follows the strongest signal in view and not the channel.
# MF/HF has more noise and stronger broadcasters.
_DEFAULT_GAIN_DB = {Band.VHF: 36.4, Band.HF: 19.7}


def check(settings: RadioSettings) -> None:
    rate_hz = settings.rate_hz
    if rate_hz is not None and not any(low <= rate_hz <= high for low, high in _RATE_RANGES_HZ):
        raise ValueError(
            f"an RTL-SDR cannot sample at {format_hertz(rate_hz, 'S/s')}: leave rate out, "
            "or set one from 226k to 300k or from 901k to 3.2M"
        )
    if settings.gain_db is not None and not -10 <= settings.gain_db <= _HIGHEST_GAIN_DB:
        raise ValueError(f"an RTL-SDR has no gain of {settings.gain_db:g} dB: set one from 0 to 50")


def rates_hz(settings: RadioSettings) -> tuple[float, ...]:
    return RATES_HZ if settings.rate_hz is None else (settings.rate_hz,)


def gain_db(settings: RadioSettings) -> float:
    band = settings.channels[0].band if settings.channels else Band.VHF
    return _DEFAULT_GAIN_DB[band] if settings.gain_db is None else settings.gain_db


def sampling_mode(settings: RadioSettings, *, upconverter: bool) -> int:
    """Below the tuner's range a V3 samples the aerial directly. A V4 converts up, and must not."""
    below_tuner = any(channel.frequency_hz < _LOWEST_TUNER_HZ for channel in settings.channels)
    return DIRECT_Q if below_tuner and not upconverter else THROUGH_TUNER
