"""Distress traffic built from its parts. The identities are invented."""

from samples import COAST, NOWHERE

FIRE, FLOODING, SINKING, ADRIFT, UNDESIGNATED, ABANDONING, OVERBOARD = 100, 101, 105, 106, 107, 108, 110
US = (23, 59, 99, 10, 0)  # 235999100
HANDHELD = (23, 57, 62, 0, 1)  # of the ship 235762000
UNKNOWN = (126,) * 5
NO_FIX = (*NOWHERE, 88, 88)


def fix(north_min, west_min, utc):
    """So many minutes from 50°N 001°W, at hh:mm."""
    lat, lon = f"{50 + north_min // 60}{north_min % 60:02}", f"{1 + west_min // 60:03}{west_min % 60:02}"
    digits = f"1{lat}{lon}{utc.replace(':', '')}"
    return tuple(int(digits[at : at + 2]) for at in range(0, 14, 2))


HERE = fix(30, 20, "14:20")


def alert(who, nature, where=HERE, mode=100):
    return (112, *who, nature, *where, mode, 127)


def relay(who, nature, where=HERE, *, by=COAST, to=None, area=None):
    head = (120, *to) if to else (102, *area) if area else (116,)
    return (*head, 112, *by, 112, *who, nature, *where, 100, 117 if to else 127)


def relay_ack(who, nature, where=HERE, *, by, to):
    return (*relay(who, nature, where, by=by, to=to)[:-1], 122)


def ack(who, nature, where=HERE, *, by=COAST):
    return (116, 112, *by, 110, *who, nature, *where, 100, 127)


def cancel(who, nature, where=HERE):
    return ack(who, nature, where, by=who)
