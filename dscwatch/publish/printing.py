"""Standard output as an output."""

from functools import partial

from dscwatch.ports.urls import require_one_of
from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats import json_lines, nmea, text
from dscwatch.publish.formats.writer import CallWriter
from dscwatch.publish.message import Encoder, Message
from dscwatch.publish.output import Output, QueuedOutput
from dscwatch.publish.transports.stdout import Stdout

_PRINTED: dict[str, Encoder] = {"nmea": nmea.encode, "json": json_lines.encode, "text": text.encode}


def make_stdout(format: str) -> Output:
    require_one_of(_PRINTED, format, "a format")
    stdout = Stdout()
    encode = partial(text.encode, colour=stdout.shows_colour) if format == "text" else _PRINTED[format]
    return _print_with(stdout, encode)


def make_stdout_with_sentences() -> Output:
    """Each call in words, and then as NMEA."""
    stdout = Stdout()

    def encode(reception: Reception) -> Message:
        lines = [text.describe(reception, colour=stdout.shows_colour), *nmea.sentences(reception)]
        return Message(("\n".join(lines) + "\n\n",))

    return _print_with(stdout, encode)


def _print_with(stdout: Stdout, encode: Encoder) -> Output:
    return QueuedOutput("standard output", stdout, CallWriter(encode))
