"""Readers of single values. Each takes what TOML or a flag gave, and raises ValueError with the cure."""

import re
import shlex
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import partial

from dscwatch.config.output_urls import make_output
from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.modem.stream import HIGHEST_RATE_HZ
from dscwatch.network.broker_url import Broker, is_broker, read_broker
from dscwatch.ports.urls import read_secretly, shown
from dscwatch.protocol.bands import AUDIO_CENTER_HZ, CHANNEL_70, HF_DISTRESS_CHANNELS, VOICE_CHANNEL, Channel
from dscwatch.protocol.identity import Identity
from dscwatch.units import format_hertz, parse_hertz

MOST_CHANNELS, MOST_GROUPS, MOST_OUTPUTS, MOST_BROKERS = 32, 200, 32, 8
LONGEST_NAME = 64
LOWEST_RATE_HZ = 500
LOWEST_FREQUENCY_HZ, HIGHEST_FREQUENCY_HZ = 400e3, 2e9  # DSC begins at 455.5 kHz; converters move it up

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NAMED_CHANNELS = dict.fromkeys(("ch70", "channel70", "70", "vhf"), (CHANNEL_70,)) | dict.fromkeys(
    ("hf", "mf/hf"), HF_DISTRESS_CHANNELS
)
# Frequencies that people take for a DSC channel, and on which they would hear nothing.
_MISTAKEN_HZ = {
    156.8e6: CHANNEL_70,
    **{parse_hertz(VOICE_CHANNEL[channel]): channel for channel in HF_DISTRESS_CHANNELS},
    **{channel.frequency_hz - AUDIO_CENTER_HZ: channel for channel in HF_DISTRESS_CHANNELS},
}


def suggest(given: str, choices: Collection[str]) -> str:
    close = get_close_matches(given.lower(), choices, n=1)
    return f"did you mean {close[0]}?" if close else f"give one of {', '.join(choices)}"


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip() or _CONTROL.search(value.strip()):
        raise ValueError(f'{shown(repr(value))} will not do: give one line of text, in "quotes"')
    return value.strip()


def name(value: object) -> str:
    words = text(str(value) if type(value) is int else value)
    if len(words) > LONGEST_NAME:
        raise ValueError(f"the name is too long: keep it to {LONGEST_NAME} characters")
    return words


def source(value: object) -> str:
    if is_broker(text(value)):
        raise ValueError('a broker is not a radio: put gather = ["mqtt://…"] at the top of the file')
    kind, colon, rest = text(value).partition(":")
    return (kind.lower() if kind.isalpha() else kind) + colon + rest


def switch(value: object) -> bool:
    truth = bool(value) if value in (0, 1) else _TRUTHS.get(str(value).strip().lower())
    if truth is None:
        raise ValueError(f"{value!r} is not a switch: give true or false")
    return truth


def number(lowest: float, highest: float, unit: str) -> Callable[[object], float]:
    def read(value: object) -> float:
        found = re.fullmatch(rf"([+-]?[0-9]*\.?[0-9]+) *(?:{unit})?", str(value).strip(), re.IGNORECASE)
        if not found or not lowest <= float(found[1]) <= highest:
            raise ValueError(f"{value!r} will not do: give a number from {lowest:g} to {highest:g} ({unit})")
        return float(found[1])

    return read


def seconds_from_ms(value: object) -> float:
    return number(0, 2000, "ms")(value) / 1000


def rate(value: object) -> float:
    rate_hz = parse_hertz(str(value))
    if not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise ValueError(
            f"{value!r} is out of range: give {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ / 1e6:g} million "
            'samples a second, such as 48000 or "2.4M"'
        )
    return rate_hz


def frequency(value: object) -> float:
    hertz = parse_hertz(str(value))
    if not LOWEST_FREQUENCY_HZ <= hertz <= HIGHEST_FREQUENCY_HZ:
        raise ValueError(
            f'{format_hertz(hertz)} is out of range: give a frequency with its unit, such as "2187.5k" or '
            '"156.525M"'
        )
    return hertz


def sample_format(value: object) -> SampleFormat:
    try:
        return SampleFormat(text(value).lower())
    except ValueError:
        raise ValueError(f"{value!r} is not a sample format: give one of {', '.join(SampleFormat)}") from None


def command(value: object) -> tuple[str, ...]:
    """A list of words, or a line that is split as a shell would. No shell runs it."""
    if isinstance(value, list) and value and all(type(word) in (str, int, float) for word in value):
        words = [str(word) for word in value]
    elif isinstance(value, str):
        try:
            words = shlex.split(value)
        except ValueError:
            raise ValueError("a quotation in the command is not closed: close it") from None
    else:
        words = []
    if not words or not words[0] or "\0" in "".join(words):
        raise ValueError('give a program and its arguments, such as ["arecord", "-t", "raw"]')
    if {"|", ">", "<", "&&", "2>/dev/null", "2>&1"} & set(words):
        raise ValueError('no shell runs the command: for a pipeline, write ["sh", "-c", "one | other"]')
    return tuple(words)


def channels(value: object) -> tuple[Channel, ...]:
    words = [word for item in items(value, MOST_CHANNELS) for word in re.split("[,;]", str(item))]
    found = dict.fromkeys(channel for word in words if word.strip() for channel in _channels(word.strip()))
    if not 1 <= len(found) <= MOST_CHANNELS:
        raise ValueError(f'name 1 to {MOST_CHANNELS} channels, such as "ch70", "hf" or "2187.5k,8414.5k"')
    return tuple(found)


def _channels(word: str) -> tuple[Channel, ...]:
    if named := _NAMED_CHANNELS.get(word.lower().replace(" ", "")):
        return named
    try:
        hertz = frequency(word)
    except ValueError:
        raise ValueError(
            f"{word!r} is not a channel: give ch70, hf, or frequencies with their unit, like 2187.5k,8414.5k"
        ) from None
    if meant := _MISTAKEN_HZ.get(hertz):
        raise ValueError(f"{word!r} is a voice or dial frequency, with no DSC on it: did you mean {meant}?")
    return (Channel(round(hertz)),)


def outputs(value: object) -> tuple[str, ...]:
    urls = tuple(dict.fromkeys(map(text, items(value, MOST_OUTPUTS))))
    for url in urls:
        if is_broker(url):
            _checked_broker(url, publishing=True)
        make_output(url)
    return urls


def brokers(value: object) -> tuple[str, ...]:
    urls = {}
    for url in map(text, items(value, MOST_BROKERS)):
        broker = _checked_broker(url, publishing=False)
        urls[broker.host, broker.port, broker.prefix] = url
    return tuple(urls.values())


def _checked_broker(url: str, *, publishing: bool) -> Broker:
    return read_secretly(url, partial(read_broker, publishing=publishing), "broker", ("mqtt", "mqtts"))


def mmsi(value: object) -> str:
    digits = _nine_digits(value, padded_kinds=("coast station",))
    if Identity.of(digits).kind == "group":
        raise ValueError(f"{digits} is a group's MMSI: put it in groups, and give the station's own here")
    return digits


def groups(value: object) -> frozenset[str]:
    if isinstance(value, str):
        value = [word for word in re.split("[,;]", value) if word.strip()]
    found = frozenset(_nine_digits(item, ("group", "coast station")) for item in items(value, MOST_GROUPS))
    for digits in sorted(found):
        if not digits.startswith("0"):
            raise ValueError(f"{digits} is not a group's MMSI: those begin with 0, such as 023500001")
    return found


def _nine_digits(value: object, padded_kinds: Collection[str]) -> str:
    """A number has no leading zeros, so they are put back where that makes one of `padded_kinds`."""
    digits = re.sub(r"(?<=[0-9])[\s-](?=[0-9])", "", str(value).strip())
    if type(value) is int and 0 < value < 10**8 and Identity.of(digits.zfill(9)).kind in padded_kinds:
        return digits.zfill(9)
    if not re.fullmatch("[0-9]{9}", digits):
        raise ValueError(f'{value!r} is not an MMSI: give all nine digits, such as "235762000"')
    return digits


def items(value: object, most: int) -> list[object]:
    found: list[object] = value if isinstance(value, list) else [value]
    if len(found) > most:
        raise ValueError(f"the list has {len(found)} items: keep it to {most}")
    return found
