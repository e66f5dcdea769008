"""Readers of the values for the console, own position and the log. They work as those in values.py do."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from dscwatch.config import values
from dscwatch.console.settings import WebSettings
from dscwatch.navigation.feeds import feed_from_url
from dscwatch.protocol.geography import Point
from dscwatch.protocol.symbols import Category

MOST_POSITION_SOURCES = 8
SHORTEST_TOKEN, LONGEST_TOKEN = 12, 200

_NUMBER = r"[0-9]+(?:\.[0-9]+)?"
_ANGLE = rf"({_NUMBER})(?:[°º\s]+({_NUMBER}))?[°º'\u2019\u2032\s]*"
_WITH_SIDES = re.compile(rf"{_ANGLE}([NS])[\s,;]*{_ANGLE}([EW])", re.IGNORECASE)
_SIGNED = re.compile(rf"([+-]?{_NUMBER})(?:\s*[,;]\s*|\s+)([+-]?{_NUMBER})")


def path(value: object) -> Path:
    return home_expanded(values.text(value))


def home_expanded(name: str) -> Path:
    return Path(os.path.expanduser(name))  # noqa: PTH111 (Path's own raises for an unknown user)


def count(lowest: int, highest: int) -> Callable[[object], int]:
    def read(value: object) -> int:
        found = re.fullmatch(r"([0-9]{1,12})(?:\.0)?", str(value).strip())
        if not found or not lowest <= int(found[1]) <= highest:
            raise ValueError(f"{value!r} will not do: give a whole number from {lowest} to {highest}")
        return int(found[1])

    return read


def listen(value: object) -> WebSettings | None:
    words = str(value).strip().lower().removeprefix("http://").rstrip("/")
    if words in ("off", "false", "no"):
        return None
    usual = WebSettings()
    refusal = ValueError(f"{value!r} will not do: give HOST:PORT, such as {usual.host}:{usual.port}, or off")
    if words in ("on", "true", "yes"):
        return usual
    if words.isdecimal():
        words = f"{usual.host}:{words}"
    if not re.fullmatch(r"([a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*|\[[0-9a-f:.]+\])(:[0-9]+)?", words):
        raise refusal
    try:
        address = urlsplit(f"//{words}")
        return WebSettings(str(address.hostname), usual.port if address.port is None else address.port)
    except ValueError:
        raise refusal from None


def token(value: object) -> str:
    """The message leaves the value out, as it goes to a log."""
    if not isinstance(value, str) or not re.fullmatch(
        rf"[!-~]{{{SHORTEST_TOKEN},{LONGEST_TOKEN}}}", value.strip()
    ):
        raise ValueError(
            f'give {SHORTEST_TOKEN} to {LONGEST_TOKEN} ASCII characters with no spaces, in "quotes"; '
            "openssl rand -hex 16 makes a good token"
        )
    return value.strip()


def position_sources(value: object) -> tuple[str, ...]:
    urls = tuple(dict.fromkeys(map(values.text, values.items(value, MOST_POSITION_SOURCES))))
    for url in urls:
        feed_from_url(url)
    return urls


def point(value: object) -> Point:
    words = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    words = words.strip().replace("\u2212", "-")
    # 50,6 is more likely half a position with a decimal comma than a whole one.
    if (found := _SIGNED.fullmatch(words)) and not re.fullmatch("[+-]?[0-9]+,[0-9]+", words):
        return Point(float(found[1]), float(found[2]))
    if found := _WITH_SIDES.fullmatch(words):
        return Point(_degrees(*found.group(1, 2, 3)), _degrees(*found.group(4, 5, 6)))
    raise ValueError(f'{value!r} is not a position: give "50.6, -1.7" in degrees, or "50 36.0 N 1 42.0 W"')


def _degrees(degrees: str, minutes: str | None, side: str) -> float:
    if minutes and (float(minutes) >= 60 or "." in degrees):
        raise ValueError(f"{degrees} {minutes} is not an angle: give whole degrees, and minutes below 60")
    return (float(degrees) + float(minutes or 0) / 60) * (1 if side.upper() in "NE" else -1)


def least_category(value: object) -> Category:
    choices = ("routine", "safety", "urgency", "distress")
    if (word := values.text(value).lower()) not in choices:
        raise ValueError(f"{value!r} is not a category: {values.suggest(word, choices)}")
    return Category[word.upper()]
