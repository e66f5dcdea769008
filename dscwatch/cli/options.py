"""Kinds of option that several commands take."""

from enum import StrEnum
from typing import Annotated

import typer

from dscwatch.units import parse_hertz


class PrintFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    NMEA = "nmea"


FormatOption = Annotated[
    PrintFormat, typer.Option("--format", case_sensitive=False, help="How calls are printed.")
]
StrictOption = Annotated[bool, typer.Option("--strict", help="Use the EN 300 338-1 Annex A flow alone.")]


def hertz_option(flag: str, help_: str, panel: str | None = None) -> object:
    return typer.Option(flag, parser=_hertz, metavar="HZ", help=help_, rich_help_panel=panel)


def _hertz(text: object) -> float:
    try:
        return parse_hertz(str(text))
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
