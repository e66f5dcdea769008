"""All the checks, in the order of the report."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from dscwatch.doctor.access import User
from dscwatch.doctor.can import check_can
from dscwatch.doctor.configuration import check_configuration
from dscwatch.doctor.finding import Finding, ok, trouble
from dscwatch.doctor.health import check_health
from dscwatch.doctor.ports import check_ports
from dscwatch.doctor.radios import USB_DRIVERS, check_radios, kind_of
from dscwatch.doctor.state import check_state_dir
from dscwatch.doctor.tuning import check_gains, check_tuning
from dscwatch.doctor.usb import check_usb
from dscwatch.doctor.waking import check_waking
from dscwatch.log.location import default_state_dir

ROOT = Path("/")
SERVICE_CONFIG = "etc/dscwatch/dscwatch.toml"
SERVICE_STATE = "var/lib/dscwatch"
SERVICE_USER = "dscwatch"


def examine(config: Path | None) -> Iterator[tuple[str, Iterable[Finding]]]:
    """Each heading, and the findings under it."""
    service_config = ROOT / SERVICE_CONFIG
    if config is None and os.path.lexists(service_config):
        config = service_config
    for_service = config is not None and os.path.realpath(config) == os.path.realpath(service_config)
    user = (User.named(SERVICE_USER) if for_service else None) or User.current()

    settings, findings = check_configuration(config, user)
    radios = settings.radios if settings else ()
    urls = (*settings.outputs, *settings.position.sources) if settings else ()
    kinds = {kind_of(radio) for radio in radios}
    yield "Configuration", findings
    state_dir = settings.state_dir if settings else None
    if for_service and state_dir == default_state_dir():
        state_dir = ROOT / SERVICE_STATE
    learned = chain(check_gains(radios, state_dir), check_tuning(radios, state_dir))
    yield "Radios", chain(check_radios(radios), learned)
    yield "USB", check_usb(ROOT, user, uses_usb=bool(kinds & set(USB_DRIVERS)), uses_rtlsdr="rtlsdr" in kinds)
    yield "Serial ports", check_ports(ROOT, user, urls)
    if buses := list(check_can(ROOT, urls)):
        yield "NMEA 2000", buses
    if settings:
        yield "Ways to be woken", check_waking(ROOT, user, settings.wake, config)
    if state_dir:
        yield "State directory", _check_state(state_dir, user, for_service=for_service)
    if settings and state_dir:
        yield "As the watch last found them", check_health(settings, state_dir)


def _check_state(folder: Path, user: User, *, for_service: bool) -> Iterator[Finding]:
    services_own = ROOT / SERVICE_STATE
    if for_service and not folder.is_relative_to(services_own):
        cure = f"unless it is done, add ReadWritePaths={folder} with sudo systemctl edit dscwatch"
        yield trouble(f"the service may write only in {services_own}", cure, matters=False)
    if for_service and not os.path.lexists(services_own) and folder.is_relative_to(services_own):
        yield ok(f"{folder} will be made when the service starts")
    else:
        yield from check_state_dir(folder, user)
