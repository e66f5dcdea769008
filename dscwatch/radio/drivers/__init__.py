"""Sources of live samples. Each driver is a `Radio`, and loads its library only when opened."""

from collections.abc import Callable
from dataclasses import dataclass

from dscwatch.radio.drivers import command, file, pipe, rtlsdr, rtltcp, soapy
from dscwatch.radio.drivers.found import DriverReport, FoundRadio
from dscwatch.radio.radio import Radio, RadioError, RadioSettings

__all__ = ["DriverReport", "FoundRadio", "check_source", "known_tuner", "list_radios", "open_radio"]

_Tuner = tuple[tuple[float, ...], float]


@dataclass(frozen=True)
class _Driver:
    forms: str
    keys: tuple[str, ...]  # of those that only some sources take
    check: Callable[[RadioSettings], object]
    open: Callable[[RadioSettings], Radio]
    tuner: Callable[[RadioSettings], _Tuner] | None = None


_TUNED = ("gain", "bias_tee", "retune_ms")
_FIXED = ("center", "sample_format")
_DRIVERS = {
    "rtlsdr": _Driver("rtlsdr, rtlsdr:SERIAL", _TUNED, rtlsdr.check, rtlsdr.RtlSdr, rtlsdr.tuner),
    "soapy": _Driver("soapy:driver=NAME", _TUNED, soapy.device_arguments, soapy.Soapy),
    "rtltcp": _Driver("rtltcp://HOST:PORT", _TUNED, rtltcp.check, rtltcp.RtlTcp, rtltcp.tuner),
    "file": _Driver("file:PATH", _FIXED, file.check, file.File),
    "command": _Driver("command", (*_FIXED, "command"), command.check, command.Command),
    "-": _Driver("- (standard input)", _FIXED, pipe.check, pipe.StandardInput),
}


def check_source(settings: RadioSettings) -> None:
    """Raises ValueError for a bad source, or a setting that does not fit it. Opens nothing."""
    driver = _driver(settings)
    given = {
        "gain": settings.gain_db is not None,
        "bias_tee": settings.bias_tee,
        "retune_ms": settings.retune_s != RadioSettings.retune_s,
        "center": settings.center_hz is not None,
        "sample_format": settings.sample_format is not None,
        "command": bool(settings.command),
    }
    for key, is_given in given.items():
        if is_given and key not in driver.keys:
            takers = ", ".join(name for name, other in _DRIVERS.items() if key in other.keys)
            raise ValueError(
                f"{key} does not apply to the source {settings.source!r}, only to {takers}: remove it"
            )
    driver.check(settings)


def known_tuner(settings: RadioSettings) -> _Tuner | None:
    """The `rates_hz` and `buffered_s` of a tuner, where they are known without opening it."""
    driver = _DRIVERS.get(settings.source.partition(":")[0])
    return driver.tuner(settings) if driver and driver.tuner else None


def open_radio(settings: RadioSettings) -> Radio:
    """Raises RadioError."""
    try:
        check_source(settings)
    except ValueError as error:
        raise RadioError(str(error)) from None
    return _driver(settings).open(settings)


def list_radios() -> list[DriverReport]:
    """What each driver finds on USB. Nothing is sent to the network."""
    reports = []
    for name, find in (("RTL-SDR", rtlsdr.find), ("SoapySDR", soapy.find)):
        try:
            reports.append(DriverReport(name, tuple(find())))
        except RadioError as error:
            reports.append(DriverReport(name, fault=str(error)))
    return reports


def _driver(settings: RadioSettings) -> _Driver:
    name, colon, _ = settings.source.partition(":")
    if name not in _DRIVERS or (colon and name in ("command", "-")):
        forms = ", ".join(driver.forms for driver in _DRIVERS.values())
        raise ValueError(f"{settings.source!r} is not a source: use one of {forms}")
    return _DRIVERS[name]
