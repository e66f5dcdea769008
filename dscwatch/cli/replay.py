"""`dscwatch replay`: decode recordings."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from dscwatch.cli.messages import BAD_INPUT, FAILED, complain, refuse, say
from dscwatch.cli.options import FormatOption, PrintFormat, StrictOption, hertz_option
from dscwatch.cli.progress import ProgressBar
from dscwatch.protocol.bands import Band

if TYPE_CHECKING:
    from dscwatch.decoder.rejection import Rejection
    from dscwatch.protocol.reception import Reception
    from dscwatch.publish.output import Output
    from dscwatch.snapshot.status import OutputStatus


class StereoChoice(StrEnum):
    IQ = "iq"
    LEFT = "left"
    RIGHT = "right"


def replay(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE", help="Recordings, folders of them, or - for standard input."),
    ],
    band: Annotated[
        Band | None, typer.Option(case_sensitive=False, help="Listen on this band only, not on both.")
    ] = None,
    rate_hz: Annotated[float | None, hertz_option("--rate", "The sample rate, such as 2.4M.")] = None,
    center_hz: Annotated[
        float | None, hertz_option("--center", "The radio frequency at 0 Hz of IQ, such as 156.525M.")
    ] = None,
    sample_format: Annotated[
        str | None,
        typer.Option(metavar="F", help="Of a raw file: cu8, cs8, cs16 or cf32 IQ; s16 or f32 audio."),
    ] = None,
    stereo: Annotated[
        StereoChoice | None,
        typer.Option(case_sensitive=False, help="Take a stereo file as IQ, or one side of it as audio."),
    ] = None,
    swap_iq: Annotated[bool, typer.Option("--swap-iq", help="I and Q are the other way round.")] = False,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When the recording began, such as 2026-03-01T14:21:30Z."),
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="LIST", help="Always watch these too, such as 2177k,2189.5k.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Also send calls here, such as udp://127.0.0.1:10110. Repeatable."),
    ] = None,
    print_format: FormatOption = PrintFormat.TEXT,
    strict: StrictOption = False,
    realtime: Annotated[bool, typer.Option("--realtime", help="Play at the speed of recording.")] = False,
    rejections: Annotated[
        bool, typer.Option("--rejections", help="Show each signal that was rejected, and why.")
    ] = False,
) -> None:
    """Decode the DSC calls in recordings. Nothing is sent anywhere without --output."""
    from dscwatch.config import values
    from dscwatch.config.output_urls import make_output, refuse_shared_logs
    from dscwatch.modem.sample_formats import SampleFormat
    from dscwatch.publish.printing import make_stdout
    from dscwatch.recording.file_player import FilePlayer
    from dscwatch.recording.formats import Hints
    from dscwatch.recording.player import Player

    try:
        raw_format = SampleFormat(sample_format.lower()) if sample_format else None
    except ValueError:
        choices = f"{', '.join(SampleFormat)}, which are little-endian"
        refuse(f"--sample-format cannot be {sample_format!r}: give one of {choices}")
    hints = Hints(rate_hz, center_hz, raw_format, stereo.value if stereo else None, swap_iq, _time(start))
    try:
        watched = () if channels is None else values.channels(channels)
    except ValueError as error:
        refuse(f"--channels: {error}")

    try:
        refuse_shared_logs(output or (), "a replay plays old ones")
        outputs = [make_stdout(print_format.value), *map(make_output, output or ())]
    except ValueError as error:
        refuse(error)
    for each in outputs:
        each.start()
    terminal = _Terminal(outputs, show_rejections=rejections)
    player = Player(terminal, FilePlayer(hints, band, watched, strict=strict, realtime=realtime))
    try:
        player.play(files)
    finally:
        terminal.bar.hide()
        outputs[0].close(drain=True)  # what was decoded is printed, even after Ctrl-C
    for each in outputs[1:]:
        each.close(drain=True)

    statuses = [each.status() for each in outputs]
    for line in player.tally.summary(rejections_shown=rejections):
        say(line)
    for status in statuses[1:]:
        say(_tally(status))
    if player.tally.bad_files:
        raise typer.Exit(BAD_INPUT)
    if any(status.dropped or not status.ok for status in statuses):
        raise typer.Exit(FAILED)


class _Terminal:
    """The first output is standard output."""

    def __init__(self, outputs: list["Output"], *, show_rejections: bool) -> None:
        from dscwatch.publish.replay_watch import ReplayWatch

        self._watch = ReplayWatch(outputs)
        self._outputs, self._show_rejections = outputs, show_rejections
        self.bar = ProgressBar()

    @property
    def gone(self) -> bool:
        return len(self._outputs) == 1 and not self._outputs[0].status().ok

    def call(self, reception: "Reception", at_s: float) -> None:
        self.bar.hide()
        self._watch.publish(reception, at_s)

    def rejection(self, rejection: "Rejection") -> None:
        if self._show_rejections:
            origin = rejection.origin
            self.bar.hide()
            say(
                f"{origin.source} at {origin.offset_s:.2f} s, {origin.where}: "
                f"rejected ({rejection.reason}): {rejection.explanation}"
                + ("; it lies within a decoded call" if rejection.within_call else "")
            )

    def bad_file(self, name: str, cause: str) -> None:
        self.bar.hide()
        complain(f"{name}: {cause}")

    def progress(self, label: str, share: float) -> None:
        self.bar.show(label, share)


def _time(text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.upper())
    except ValueError:
        time = None
    if time is None or not 1900 < time.year < 9000:
        refuse(f"--start cannot be {text!r}: write it like 2026-03-01T14:21:30Z")
    return time.replace(tzinfo=time.tzinfo or UTC)


def _tally(status: "OutputStatus") -> str:
    reasons = ", ".join(f"{why.replace('_', ' ')}: {n}" for why, n in status.held_back_by_reason.items())
    held_back = f"{status.held_back} held back" + (f" ({reasons})" if reasons else "")
    problem = f"; {status.problem}" if status.problem else ""
    return f"{status.url}: {status.sent} sent, {held_back}, {status.dropped} dropped{problem}."
