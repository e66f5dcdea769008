"""The list of commands, and what they all share."""

from typing import Annotated

import typer

from dscwatch.cli.alarm_test import try_alarm
from dscwatch.cli.bench import bench
from dscwatch.cli.demo import demo
from dscwatch.cli.doctor import doctor
from dscwatch.cli.log import log
from dscwatch.cli.messages import log_to_stderr
from dscwatch.cli.replay import replay
from dscwatch.cli.run import run
from dscwatch.cli.selftest import selftest
from dscwatch.cli.setup import setup
from dscwatch.cli.synth import synth

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (setup, run, replay, demo, synth, selftest, bench, doctor, log):
    app.command()(command)
app.command("test-alarm")(try_alarm)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"dscwatch {version('dscwatch')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A watchkeeping receiver for maritime DSC. It is an aid, not approved GMDSS equipment."""
    log_to_stderr()
