"""Outputs: a format joined to a transport, as a URL asks (docs/outputs.md)."""

import threading
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple
from urllib.parse import SplitResult, parse_qsl, urlsplit

from dscwatch.protocol.reception import Reception
from dscwatch.publish import alr, json_lines, nmea, plotter, serial_port, text, udp
from dscwatch.publish.courier import Courier
from dscwatch.publish.message import Encoder, HeldBack
from dscwatch.publish.stdout import Stdout
from dscwatch.publish.transport import Transport
from dscwatch.watch.alarm import Alarm, Tone

FORMATS: dict[str, Encoder] = {"nmea": nmea.encode, "json": json_lines.encode, "text": text.encode}
PROFILES = ("plotter", "full")
# Each scheme's maker, and the options that it takes.
TRANSPORTS: dict[str, tuple[Callable[[SplitResult, Mapping[str, str]], Transport], tuple[str, ...]]] = {
    "udp": (udp.from_url, udp.OPTIONS),
    "serial": (serial_port.from_url, serial_port.OPTIONS),
}


@dataclass(frozen=True)
class OutputStatus:
    """The counts are of calls and ALR sentences. Each one published is in exactly one of the four."""

    url: str
    ok: bool
    problem: str | None
    sent: int
    held_back: int
    dropped: int
    queued: int
    held_back_by_reason: Mapping[str, int] = field(default_factory=dict)


class Output:
    """Has its own thread and queue, so that it can hold up no other."""

    def __init__(
        self,
        url: str,
        transport: Transport,
        encode: Encoder,
        notice: str | None = None,
        *,
        alarms: bool = False,
    ) -> None:
        self.url, self.transport = url, transport
        self._alarms = alarms
        self.notice = notice  # for the user, at start-up
        self._encode = encode
        self._profile_lock = threading.Lock()
        self._held_back: Counter[str] = Counter()
        self._courier = Courier(url, transport)

    def publish(self, reception: Reception, at_s: float, *, wait: bool = False) -> None:
        """`at_s` is on the caller's steady clock. With `wait`, block rather than drop, while it works."""
        with self._profile_lock:
            message = self._encode(reception, at_s)
            if isinstance(message, HeldBack):
                self._held_back[message.value] += 1
                return
        self._courier.post(message, reception.call, wait=wait)

    def alarm(self, alarm: Alarm) -> None:
        """Call it at each change of an alarm. Never blocks."""
        if self._alarms:
            self._courier.post_alarm(alr.encode(alarm), distress=alarm.tone is Tone.DISTRESS)

    def event(self, record: Mapping[str, Any]) -> None:
        """Call it at each change of a distress event, with its record. Never blocks."""

    def beat(self, status: Mapping[str, Any], now_s: float) -> None:
        """The daemon calls it every second, with its status. Never blocks."""

    def status(self) -> OutputStatus:
        problem, sent, dropped, queued = self._courier.state()
        with self._profile_lock:
            held_back = self._held_back.copy()
        return OutputStatus(
            self.url, problem is None, problem, sent, held_back.total(), dropped, queued, dict(held_back)
        )

    def close(self, drain: bool = True) -> None:
        self._courier.close(drain)


class _Plan(NamedTuple):
    transport: Transport
    format: str
    profile: str
    alarms: bool


def open_output(url: str) -> Output:
    """Raises ValueError for a bad URL. A missing device or network is no error: it is retried."""
    transport, format_, profile, alarms = _parse(url)
    if profile == "plotter":
        return Output(
            url, transport, plotter.PlotterProfile().encode, f"{url}: {plotter.NOTICE}", alarms=alarms
        )
    return Output(url, transport, FORMATS[format_], alarms=alarms)


def open_stdout(format: str) -> Output:
    _require_one_of(FORMATS, format, "a format")
    stdout = Stdout()
    encode = partial(text.encode, colour=stdout.shows_colour) if format == "text" else FORMATS[format]
    return Output("standard output", stdout, encode)


def speaks_nmea(url: str) -> bool:
    return _parse(url).format == "nmea"


def check_url(url: str) -> Transport:
    """Raises what `open_output` would, and opens nothing."""
    return _parse(url).transport


def _parse(url: str) -> _Plan:
    try:
        parts = urlsplit(url.strip(), allow_fragments=False)
        if parts.scheme not in TRANSPORTS:
            raise ValueError("give udp://HOST:PORT or serial:DEVICE, such as udp://127.0.0.1:10110")
        make_transport, own_options = TRANSPORTS[parts.scheme]
        options = read_options(parts.query, ("format", "profile", "alarms", *own_options))
        return _Plan(make_transport(parts, options), *_format_and_profile(options), _wants_alarms(options))
    except ValueError as error:
        raise ValueError(f"cannot use the output {url!r}: {error}") from None


def read_options(query: str, known: Collection[str]) -> dict[str, str]:
    options: dict[str, str] = {}
    for name, value in parse_qsl(query.lower(), keep_blank_values=True):
        _require_one_of(known, name, "an option here")
        if "?" in value:
            raise ValueError("join options with &, such as ?format=nmea&profile=full")
        if name in options:
            raise ValueError(f"{name} is set twice: keep one")
        options[name] = value
    return options


def _format_and_profile(options: Mapping[str, str]) -> tuple[str, str]:
    format_ = options.get("format", "nmea")
    profile = options.get("profile", "plotter" if format_ == "nmea" else "full")
    _require_one_of(FORMATS, format_, "a format")
    _require_one_of(PROFILES, profile, "a profile")
    if profile == "plotter" and format_ != "nmea":
        raise ValueError(f"the plotter profile is for NMEA only: leave it out, as {format_} has every call")
    return format_, profile


def _wants_alarms(options: Mapping[str, str]) -> bool:
    alarms = options.get("alarms", "off")
    _require_one_of(("on", "off"), alarms, "a value for alarms")
    if alarms == "on" and options.get("format", "nmea") != "nmea":
        raise ValueError("alarms are written as NMEA only: leave out alarms or format")
    return alarms == "on"


def _require_one_of(choices: Collection[str], given: str, what: str) -> None:
    if given not in choices:
        raise ValueError(f"{given!r} is not {what}: give one of {', '.join(choices)}")
