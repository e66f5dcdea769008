"""`dscwatch run`: keep the watch."""

from pathlib import Path
from typing import Annotated

import typer

from dscwatch.cli.messages import FAILED, complain, refuse
from dscwatch.cli.options import FormatOption, PrintFormat, StrictOption, hertz_option

_PIPES = "For a pipe or a raw file"


def run(
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", readable=False, help="A TOML file. Flags override it.")
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            "--source",
            metavar="SOURCE",
            help="rtlsdr, rtlsdr:SERIAL, soapy:driver=NAME, rtltcp://HOST:PORT, file:PATH, "
            "- for standard input, or mqtt://HOST to gather other stations' calls.",
        ),
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="LIST", help="ch70, hf, or frequencies such as 2187.5k,8414.5k.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Send calls here, such as serial:/dev/ttyUSB0. Repeatable."),
    ] = None,
    state_dir: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="Keep the log here. By default, ~/.local/state/dscwatch."),
    ] = None,
    web: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT|off", help="Serve the console here. By default, 127.0.0.1:8070."),
    ] = None,
    print_format: FormatOption = PrintFormat.TEXT,
    strict: StrictOption = False,
    rate_hz: Annotated[float | None, hertz_option("--rate", "The sample rate, such as 48k.", _PIPES)] = None,
    center_hz: Annotated[
        float | None, hertz_option("--center", "The radio frequency at 0 Hz of IQ, such as 156.5M.", _PIPES)
    ] = None,
    sample_format: Annotated[
        str | None,
        typer.Option(
            metavar="F", help="cu8, cs8, cs16 or cf32 IQ; s16 or f32 audio.", rich_help_panel=_PIPES
        ),
    ] = None,
) -> None:
    """Keep a live watch. By default: channel 70 on the first RTL-SDR, with NMEA to udp://127.0.0.1:10110."""
    from dscwatch.config.document import ConfigError
    from dscwatch.config.load import Flag, load_settings

    flags = (
        Flag("--output", "outputs", output or None),
        Flag("--strict", "strict", strict or None),
        Flag("--state-dir", "state_dir", state_dir),
        Flag("--web", "web.listen", web),
        Flag("--source", "radio.source", source),
        Flag("--channels", "radio.channels", channels),
        Flag("--rate", "radio.rate", rate_hz),
        Flag("--center", "radio.center", center_hz),
        Flag("--sample-format", "radio.sample_format", sample_format),
    )
    try:
        settings = load_settings(config, flags)
    except ConfigError as error:
        refuse(error)

    from dscwatch.daemon.daemon import Daemon
    from dscwatch.publish.printing import make_stdout

    if not Daemon(settings, make_stdout(print_format.value)).run(complain):
        raise typer.Exit(FAILED)
