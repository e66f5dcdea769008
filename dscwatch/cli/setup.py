"""`dscwatch setup`: ask a few plain questions, and write the configuration."""

import io
import logging
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dscwatch.cli.messages import FAILED, escaped, fail, refuse

if TYPE_CHECKING:
    from dscwatch.config.settings import Settings
    from dscwatch.setup.config_file import ConfigFile
    from dscwatch.setup.draft import Draft

INTERRUPTED = 130
_PANEL = "Answers. With any of these, nothing is asked. The value none removes a setting"


def _answer(flag: str, metavar: str | None, help_: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help_, rich_help_panel=_PANEL, show_default=False)


def setup(
    context: typer.Context,
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="By default, /etc/dscwatch/dscwatch.toml if it exists, or else dscwatch.toml here.",
        ),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Ask nothing, and keep what no flag changes.")] = False,
    role: Annotated[str | None, _answer("--role", "ROLE", "boat, coast or listener.")] = None,
    radio: Annotated[list[str] | None, _answer("--radio", "SOURCE", "Such as rtlsdr. Repeatable.")] = None,
    channels: Annotated[
        list[str] | None, _answer("--channels", "LIST", "ch70, hf or frequencies. Once for each radio.")
    ] = None,
    mmsi: Annotated[str | None, _answer("--mmsi", "MMSI", "Your own.")] = None,
    plotter: Annotated[list[str] | None, _answer("--plotter", "URL", "Such as can:can0. Repeatable.")] = None,
    position: Annotated[
        list[str] | None, _answer("--position", "URL|PLACE", 'A source, repeatable, or "50.6, -1.7".')
    ] = None,
    speaker: Annotated[str | None, _answer("--speaker", "DEVICE", "An ALSA device.")] = None,
    buzzer: Annotated[str | None, _answer("--buzzer", "GPIO", "A BCM number.")] = None,
    button: Annotated[str | None, _answer("--button", "GPIO", "A BCM number.")] = None,
    notify: Annotated[
        list[str] | None, _answer("--notify", "URL", "ntfy, or an Apprise URL. Repeatable.")
    ] = None,
    heartbeat: Annotated[str | None, _answer("--heartbeat", "URL", "Fetched while all is well.")] = None,
    clips: Annotated[bool | None, _answer("--clips/--no-clips", None, "Keep distress signals.")] = None,
    voice: Annotated[
        bool | None, _answer("--voice/--no-voice", None, "Record voice in a distress, where the law allows.")
    ] = None,
    network: Annotated[
        bool | None, _answer("--network/--no-network", None, "Open the console to the local network.")
    ] = None,
    new_token: Annotated[bool | None, _answer("--new-token", None, "Sign every device out.")] = None,
) -> None:
    """Ask a few plain questions, and write the configuration. It can be run again."""
    from dscwatch.config.document import ConfigError
    from dscwatch.setup import service
    from dscwatch.setup.answers import Flags
    from dscwatch.setup.config_file import ConfigFile
    from dscwatch.setup.topics import take_flags

    logging.disable(logging.WARNING)  # the loader would repeat its remarks after every answer
    context.call_on_close(lambda: logging.disable(logging.NOTSET))
    for stream in (sys.stdin, sys.stdout):
        if isinstance(stream, io.TextIOWrapper):  # a degree sign must not upset an ASCII terminal
            stream.reconfigure(errors="replace")
    given = {
        name.replace("_", "-"): value
        for name, value in context.params.items()
        if name not in ("config", "yes") and value not in (None, (), [])
    }
    try:
        file = ConfigFile(config)
        draft = _valid_draft(file)
        before, restarts = draft.text, file.is_services and service.is_wanted()
        if given or yes:
            take_flags(draft, Flags(given))
        else:
            _ask(draft, restarts=restarts)
        if changed := file.is_new or draft.text != before:
            file.save(draft.text)
    except ConfigError as error:
        refuse(f"{error}. Nothing was changed.")
    except (KeyboardInterrupt, EOFError) as stop:
        _say("")
        status = FAILED if isinstance(stop, EOFError) else INTERRUPTED
        fail("setup was stopped, and nothing was changed.", status)

    kept = "" if file.is_new else f" The old one is kept as {file.copy}."
    _say(f"\nSaved {file.path}.{kept}" if changed else f"\n{file.path} needs no change.")
    if changed and restarts:
        try:
            service.restart(file)
        except ConfigError as error:
            fail(error)
        _say("The watch has restarted with these settings.")
    _conclude(file, draft.settings(), running=restarts)


def _valid_draft(file: "ConfigFile") -> "Draft":
    from dscwatch.config.document import ConfigError
    from dscwatch.setup.draft import Draft

    draft = Draft(file.path, file.text)
    try:
        draft.settings()
    except ConfigError as error:
        raise ConfigError(f"{error}. Mend that first, or move the file away to begin afresh") from None
    return draft


def _ask(draft: "Draft", *, restarts: bool) -> None:
    from dscwatch.setup.answers import Person
    from dscwatch.setup.hardware import find_hardware
    from dscwatch.setup.topics import ask_person

    person, before = Person(_say), draft.text
    person.tell(
        f"This sets up {draft.path}. Press Enter to keep the answer in [brackets]. "
        "Nothing is written until the end, and Ctrl-C stops it."
    )
    ask_person(draft, person, find_hardware())
    text = "Save these settings, and restart the watch?" if restarts else "Save these settings?"
    if draft.text != before and person.confirm("", text, present=True) is False:
        raise EOFError


def _conclude(file: "ConfigFile", settings: "Settings", *, running: bool) -> None:
    from dscwatch.setup.console import sign_in_lines
    from dscwatch.setup.ntfy import subscription_lines

    path, wake = shlex.quote(str(file.path)), settings.wake
    if file.is_public and ((settings.web and settings.web.token) or wake.notify or wake.heartbeat):
        cure = f"sudo chgrp dscwatch {path} && sudo chmod 640" if file.is_services else "chmod 600"
        _say(f"Every user of this computer can read the secrets in it. To stop that: {cure} {path}")
    if not running:
        start = (
            "sudo systemctl enable --now dscwatch" if file.is_services else f"dscwatch run --config {path}"
        )
        _say(f"Start the watch with: {start}")
    if wake.speaker or wake.buzzer or wake.notify or settings.alarm_command:
        test = "sudo dscwatch test-alarm" if file.is_services else f"dscwatch test-alarm --config {path}"
        _say(f"Test the alarm with: {test}")
    else:
        _say("Nothing will wake you: an alarm sounds only in an open console, or on a plotter.")
    encoding = sys.stdout.encoding
    for line in (*subscription_lines(wake.notify, encoding), *sign_in_lines(settings.web, encoding)):
        print(line)


def _say(text: str) -> None:
    print("\n".join(map(escaped, text.split("\n"))), flush=True)
