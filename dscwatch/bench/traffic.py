"""Made-up calls, at random."""

import numpy as np

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import Call, compose_call
from dscwatch.protocol.frequency import Frequency
from dscwatch.protocol.geography import Point, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.symbols import NO_INFORMATION, Category, Eos, Format, Telecommand


def random_alert(rng: np.random.Generator, band: Band) -> Call:
    return _distress_call(Format.DISTRESS, rng, band, sender=_ship(rng))


def random_test_call(rng: np.random.Generator, band: Band) -> Call:
    return _individual(_coast(rng), Category.SAFETY, _ship(rng), Telecommand.TEST, None)


def random_call(rng: np.random.Generator, band: Band) -> Call:
    """An alert, a relay, a test or a routine call, equally often."""
    return (random_alert, random_relay, random_test_call, _routine)[rng.integers(4)](rng, band)


def random_relay(rng: np.random.Generator, band: Band) -> Call:
    return _distress_call(
        Format.ALL_SHIPS,
        rng,
        band,
        category=Category.DISTRESS,
        sender=_coast(rng),
        telecommand=Telecommand.DISTRESS_RELAY,
        casualty=_ship(rng),
    )


def _routine(rng: np.random.Generator, band: Band) -> Call:
    if band is Band.VHF:
        working = Frequency.of_vhf_channel(int(rng.integers(1, 89)))
    else:
        working = Frequency.of_hz(100 * int(rng.integers(16_050, 275_000)))
    return _individual(_ship(rng), Category.ROUTINE, _ship(rng), _telephone(band), working)


def _individual(
    to: Identity, category: int, sender: Identity, telecommand: int, working: Frequency | None
) -> Call:
    return compose_call(
        Format.INDIVIDUAL,
        Eos.ACK_REQUESTED,
        address=to,
        category=category,
        sender=sender,
        telecommand=telecommand,
        second_telecommand=NO_INFORMATION,
        frequencies=(working, working if working and working.hertz else None),
    )


def _distress_call(format_: Format, rng: np.random.Generator, band: Band, **fields: object) -> Call:
    return compose_call(
        format_,
        Eos.PLAIN,
        (),
        **fields,
        nature=int(rng.integers(100, 111)),
        position=Position.of(Point(rng.uniform(-75, 75), rng.uniform(-179, 179))),
        utc=f"{rng.integers(24):02d}:{rng.integers(60):02d}",
        communication=_telephone(band),
    )


def _telephone(band: Band) -> int:
    return Telecommand.FM_TELEPHONE if band is Band.VHF else Telecommand.SSB_TELEPHONE


def _ship(rng: np.random.Generator) -> Identity:
    return Identity.of(str(rng.integers(201_000_000, 776_000_000)))


def _coast(rng: np.random.Generator) -> Identity:
    return Identity.of(f"00{rng.integers(2_010_000, 7_760_000)}")
