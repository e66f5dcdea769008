"""How hard a message insists, in the words of each service. Apprise leaves this to the URL."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

# Pushover repeats an emergency until it is acknowledged, at most every 30 s and at most 50 times.
REPEAT_S, EXPIRE_S, TEST_EXPIRE_S = 30, 1500, 60


class Priority(Enum):
    DISTRESS = auto()  # the only one that is meant to break through Do Not Disturb
    TEST = auto()  # as a distress, but soon over
    HIGH = auto()
    ORDINARY = auto()
    LOW = auto()


class Scale(NamedTuple):
    """A service's own numbers."""

    distress: int
    high: int
    ordinary: int
    low: int
    numbers: range
    more_names: tuple[str, ...] = ()


_NTFY = Scale(5, 4, 3, 2, range(1, 6), ("min", "default"))
_PUSHOVER = Scale(2, 1, 0, -1, range(-2, 3))
_GOTIFY = Scale(10, 5, 5, 3, range(11))  # its app treats all from 8 up alike, so those are kept for distress
_SCALES = {"ntfy": _NTFY, "ntfys": _NTFY, "pover": _PUSHOVER, "gotify": _GOTIFY, "gotifys": _GOTIFY}
_NAMES = ("low", "moderate", "normal", "high")
# Apprise goes by the first letter: it ignores "urgent", and takes "max" for "moderate" except on ntfy.
_TOP_NAMES = ("emergency", "urgent", "max")


def priority_options(url: Mapping[str, Any], priority: Priority) -> dict[str, str]:
    """What to change in a URL, as Apprise has parsed it. The URL's own priority wins."""
    if not (scale := _SCALES.get(url["schema"])):
        return {}
    lesser = {Priority.HIGH: scale.high, Priority.ORDINARY: scale.ordinary, Priority.LOW: scale.low}
    options = {"priority": _own_priority(url, scale) or str(lesser.get(priority, scale.distress))}
    if scale is _PUSHOVER:
        retry = str(url.get("retry", ""))  # Pushover's name for the interval, and once Apprise's
        interval = retry if retry.isdecimal() and int(retry) >= REPEAT_S else REPEAT_S
        options["interval"] = str(url.get("interval", interval))
        options["expire"] = str(TEST_EXPIRE_S if priority is Priority.TEST else url.get("expire", EXPIRE_S))
    return options


def priority_fault(url: Mapping[str, Any]) -> str | None:
    """Messages are then sent as if the URL gave no priority, as a slip there must not lose a distress."""
    scale = _SCALES.get(url["schema"])
    if not scale or "priority" not in url or _own_priority(url, scale):
        return None
    return (
        "the service has no such priority: take priority= out of the URL, "
        f"or give a number from {scale.numbers[0]} to {scale.numbers[-1]}"
    )


def _own_priority(url: Mapping[str, Any], scale: Scale) -> str | None:
    typed = str(url.get("priority", "")).strip().lower()
    if typed in _TOP_NAMES:
        return str(scale.distress)
    return typed if typed in (*_NAMES, *scale.more_names, *map(str, scale.numbers)) else None
