"""All the checks, in the order of the report."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from dscwatch.doctor.access import User
from dscwatch.doctor.configuration import check_configuration
from dscwatch.doctor.finding import Finding
from dscwatch.doctor.ports import check_ports
from dscwatch.doctor.radios import USB_DRIVERS, check_radios, kind_of
from dscwatch.doctor.usb import check_usb

ROOT = Path("/")
SERVICE_CONFIG = "etc/dscwatch/dscwatch.toml"
SERVICE_USER = "dscwatch"


def examine(config: Path | None) -> Iterator[tuple[str, Iterable[Finding]]]:
    """Each heading, and the findings under it."""
    service_config = ROOT / SERVICE_CONFIG
    if config is None and os.path.lexists(service_config):
        config = service_config
    for_service = config is not None and os.path.realpath(config) == os.path.realpath(service_config)
    user = (User.named(SERVICE_USER) if for_service else None) or User.current()

    settings, findings = check_configuration(config, user)
    radios, outputs = (settings.radios, settings.outputs) if settings else ((), ())
    kinds = {kind_of(radio) for radio in radios}
    yield "Configuration", findings
    yield "Radios", check_radios(radios)
    yield "USB", check_usb(ROOT, user, uses_usb=bool(kinds & set(USB_DRIVERS)), uses_rtlsdr="rtlsdr" in kinds)
    yield "Serial ports", check_ports(ROOT, user, outputs)
