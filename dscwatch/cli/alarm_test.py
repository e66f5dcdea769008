"""`dscwatch test-alarm`: try each way to be woken, through the running watch."""

import os
import time
from pathlib import Path
from typing import Annotated

import typer

from dscwatch.cli.messages import FAILED, escaped, fail, refuse, say

SERVICE_CONFIG = Path("/etc/dscwatch/dscwatch.toml")
POLL_S = 0.2


def try_alarm(
    plotter: Annotated[
        bool, typer.Option("--plotter", help="Also send a made-up distress alert to each NMEA output.")
    ] = False,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", readable=False, help=f"By default, {SERVICE_CONFIG} if it exists."),
    ] = None,
    web: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The watch's console, if it was given --web.")
    ] = None,
) -> None:
    """Send a test alarm through the running watch to its speaker, buzzer and phones."""
    from dscwatch.config.document import ConfigError
    from dscwatch.config.load import Flag, load_settings
    from dscwatch.console.client import ConsoleError, ask

    if config is None and os.path.lexists(SERVICE_CONFIG):
        config = SERVICE_CONFIG
    try:
        console = load_settings(config, [Flag("--web", "web.listen", web)]).web
    except ConfigError as error:
        refuse(error)
    if console is None:
        refuse("the test goes through the console, which is off: remove listen under [web], and restart")
    try:
        ask(console, "/api/alarms/test", {"plotter": plotter})
        say("Testing. Nothing is transmitted by radio.")
        while (test := ask(console, "/api/status")["test"]) and test["running"]:
            time.sleep(POLL_S)
        if not test:
            raise ConsoleError("the watch restarted during the test: see its messages")
    except ConsoleError as error:
        fail(error)
    for result in test["results"]:
        typer.echo(escaped(f"{'ok' if result['ok'] else 'FAULT':6} {result['name']}: {result['text']}"))
    if not test["results"]:
        fail("only an open console would sound: set speaker, buzzer or notify under [alarm], and restart")
    if not all(result["ok"] for result in test["results"]):
        raise typer.Exit(FAILED)
