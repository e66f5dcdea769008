"""What the drivers find, set against what the configuration asks for."""

import os
import shutil
from collections.abc import Iterator, Sequence

from dscwatch.doctor.finding import Finding, Verdict, ok, trouble
from dscwatch.doctor.probe import ProbeError, probe_drivers
from dscwatch.radio.drivers import DriverReport, FoundRadio
from dscwatch.radio.drivers.soapy import USB_DRIVERS as SEARCHED_SOAPY_DRIVERS
from dscwatch.radio.drivers.soapy import device_arguments
from dscwatch.radio.drivers.soapy_models import how_to_install
from dscwatch.radio.radio import RadioSettings

TUNERS = ("rtlsdr", "rtltcp", "soapy")
USB_DRIVERS = {"rtlsdr": "RTL-SDR", "soapy": "SoapySDR"}  # by kind of source


def kind_of(radio: RadioSettings) -> str:
    return radio.source.partition(":")[0]


def check_radios(radios: Sequence[RadioSettings]) -> Iterator[Finding]:
    try:
        reports = probe_drivers()
    except ProbeError as error:
        cure = "unplug each radio, plug it in again, and check the power supply"
        yield trouble(str(error), cure, matters=any(kind_of(radio) in USB_DRIVERS for radio in radios))
        reports = []
    for report in reports:
        yield from _check_driver(report, [r for r in radios if USB_DRIVERS.get(kind_of(r)) == report.driver])
    yield from (_check_other(radio) for radio in radios if kind_of(radio) not in USB_DRIVERS)


def _check_driver(report: DriverReport, wanted: Sequence[RadioSettings]) -> Iterator[Finding]:
    if report.fault:
        unneeded = "" if wanted else f"only if you use {report.driver}: "
        yield trouble(unneeded + report.fault, matters=bool(wanted))
        return
    yield ok(f"the {report.driver} driver loads")
    for found in report.radios:
        names = [radio.name for radio in wanted if _selects(radio, found)]
        words = f"{found.source} ({found.description})"
        if found.fault:
            yield trouble(f"{words}: {found.fault}", matters=bool(names))
        else:
            yield ok(f"{words} is radio {names[0]}" if names else f"{words} is not in the configuration")
    for radio in wanted:
        if not any(_selects(radio, found) for found in report.radios):
            yield _missing(radio)


def _selects(radio: RadioSettings, found: FoundRadio) -> bool:
    if kind_of(radio) == "rtlsdr":
        return radio.source in ("rtlsdr", found.source)
    asked, has = device_arguments(radio), device_arguments(RadioSettings("", found.source))
    return all(asked.get(key, value).lower() == value.lower() for key, value in has.items())


def _missing(radio: RadioSettings) -> Finding:
    cure = "plug it in and check its cable, or set source to one that is listed"
    if kind_of(radio) == "soapy":
        driver = device_arguments(radio)["driver"]
        cure += f"; {how_to_install(driver)}"
        if driver not in SEARCHED_SOAPY_DRIVERS:
            return _untried(radio)
    return trouble(f"radio {radio.name}: {radio.source} is not found", cure)


def _check_other(radio: RadioSettings) -> Finding:
    if radio.command:
        if program := shutil.which(radio.command[0]):
            return ok(f"radio {radio.name}: {program} is installed")
        cure = "install it, or give its full path"
        return trouble(f"radio {radio.name}: there is no program {radio.command[0]!r}", cure)
    if radio.is_recording:
        if os.access(path := radio.source.partition(":")[2], os.R_OK):
            return ok(f"radio {radio.name}: {path} can be read")
        return trouble(f"radio {radio.name}: cannot read {path}", "check the path")
    return _untried(radio)


def _untried(radio: RadioSettings) -> Finding:
    return Finding(Verdict.NOTE, f"radio {radio.name}: {radio.source} is tried only by dscwatch run")
