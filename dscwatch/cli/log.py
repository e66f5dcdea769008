"""`dscwatch log`: look up the calls that the watch has heard."""

import io
import os
import re
import sys
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dscwatch.cli.messages import fail, refuse, say
from dscwatch.units import counted

if TYPE_CHECKING:
    from dscwatch.log.query import Query

_AGO = re.compile(
    r"([0-9]{1,7}(?:\.[0-9]+)?) *"
    r"(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|w|weeks?)(?: +ago)?"
)
_UNITS_S = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 604_800}
_DAYS_BACK = {"today": 0, "yesterday": 1}


class LogFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"
    GEOJSON = "geojson"
    NMEA = "nmea"


class CallCategory(StrEnum):
    DISTRESS = "distress"
    URGENCY = "urgency"
    SAFETY = "safety"
    ROUTINE = "routine"
    BUSINESS = "business"
    VTS = "vts"


def log(
    state_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            readable=False,
            help="Where the log is. By default your own, or else the service's.",
        ),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="From then on: 2h, 3d, yesterday, or 2026-03-01T14:00 in UTC."),
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Before then.")] = None,
    identity: Annotated[
        str | None, typer.Option(metavar="MMSI", help="From, to or about this station.")
    ] = None,
    category: Annotated[CallCategory | None, typer.Option(case_sensitive=False, help="Of this one.")] = None,
    channel: Annotated[
        str | None, typer.Option("--channel", metavar="CHANNEL", help="Heard on ch70, or such as 2187.5k.")
    ] = None,
    limit: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=10**9, help="Only the latest so many.")
    ] = None,
    names: Annotated[
        Path | None, typer.Option(metavar="FILE", readable=False, help="A CSV file of MMSIs and names.")
    ] = None,
    print_format: Annotated[
        LogFormat, typer.Option("--format", case_sensitive=False, help="How calls are printed.")
    ] = LogFormat.TEXT,
) -> None:
    """Print calls from the log, oldest first. The watch may be running."""
    from dscwatch.log.location import find_log
    from dscwatch.log.names import load_names
    from dscwatch.log.query import Query

    now = datetime.now(UTC)
    try:
        query = Query(
            since=None if since is None else parse_time(since, now),
            until=None if until is None else parse_time(until, now),
            identity=None if identity is None else _identity(identity),
            category=category.value if category else None,
            frequency_hz=None if channel is None else _frequency_hz(channel),
            limit=limit,
        )
        known = load_names(names) if names else {}
        if query.since and query.until and query.since >= query.until:
            raise ValueError("--since must be before --until; a date alone is the start of that day")
        path = find_log(state_dir)
    except ValueError as error:
        refuse(error)
    _print(path, query, print_format, known)


def parse_time(text: str, now: datetime) -> datetime:
    words = text.strip().lower()
    if words in _DAYS_BACK:
        return now.replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=_DAYS_BACK[words])
    try:
        if ago := _AGO.fullmatch(words):
            return now - timedelta(seconds=float(ago[1]) * _UNITS_S[ago[2][0]])
        time = datetime.fromisoformat(words.removesuffix("utc").strip().upper())
    except (ValueError, OverflowError):
        raise ValueError(
            f"{text!r} is not a time: write it like 30m, 2h, 3d, yesterday, 2026-03-01 or 2026-03-01T14:00"
        ) from None
    return time.replace(tzinfo=time.tzinfo or UTC)


def _identity(text: str) -> str:
    from dscwatch.log.names import read_mmsi

    number = text if re.fullmatch(r"9[0-9]{9}", text) else read_mmsi(text)  # ten digits are an ATIS code
    if number is None:
        raise ValueError(f"{text!r} is not an MMSI: give its nine digits, such as 235762000")
    return number


def _frequency_hz(text: str) -> int:
    from dscwatch.config.values import channels

    first, *others = channels("ch70" if text == "70" else text)
    if others:
        raise ValueError("--channel takes one channel, such as ch70 or 2187.5k")
    return first.frequency_hz


def _print(path: Path, query: "Query", print_format: LogFormat, names: Mapping[str, str]) -> None:
    from dscwatch.log import schema
    from dscwatch.log.reader import open_reader
    from dscwatch.publish.formats import listing
    from dscwatch.publish.transports.stdout import Stdout
    from dscwatch.snapshot.followed import followed_events
    from dscwatch.watch.names import Names

    try:
        with open_reader(path) as reader:
            receptions = (entry.reception for entry in reader.oldest_first(query))
            followed = (
                followed_events(reader.history(), Names(names)) if print_format is LogFormat.GEOJSON else ()
            )
            lines = listing.lines(
                receptions, print_format, names, colour=Stdout().shows_colour, followed=followed
            )
            printed = _write(lines, print_format)
    except schema.FAULTS as fault:
        cure = ". Try `sqlite3 FILE .recover` on a copy" if schema.is_corruption(fault) else ""
        refuse(f"cannot read {path}: {schema.cause(fault)}{cure}")
    if reader.unreadable:
        fail(f"{counted(reader.unreadable, 'call')} left out, being corrupt in {path}: check the disk")
    if not printed:
        say(f"No such calls in {path}.")


def _write(pieces: Iterable[str], print_format: LogFormat) -> bool:
    """Whether there was anything to write."""
    if sys.stdout is None:
        refuse("standard output is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if print_format is LogFormat.TEXT else "utf-8", errors="replace")
    written = False
    try:
        for piece in pieces:
            sys.stdout.write(piece)
            written = True
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python fails again as it exits
        if isinstance(error, BrokenPipeError):  # as after `| head`
            raise typer.Exit from None
        fail(f"cannot write the calls: {error.strerror}")
    return written
