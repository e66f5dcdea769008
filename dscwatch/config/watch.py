"""The settings for keeping the watch: state directory, console, own position, alarm command and log."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dscwatch.config.document import Document, KeyPath
from dscwatch.config.fields import Fields, single_table
from dscwatch.config.output_urls import make_output
from dscwatch.config.settings import LogSettings, PositionSettings
from dscwatch.console.settings import WebSettings
from dscwatch.navigation.feeds import Feed, UdpFeed, feed_from_url
from dscwatch.publish.transports.serial_port import SerialPort
from dscwatch.publish.transports.transport import Transport
from dscwatch.publish.transports.udp import Udp

_THIS_COMPUTER = ("127.0.0.1", "localhost", "0.0.0.0", "::1", "::")


def watch_fields(document: Document, outputs: Sequence[str]) -> Fields:
    return {
        "web": _web(document),
        "position": _position(document, outputs),
        "alarm_command": _alarm_command(document),
        "log": _log(document),
    }


def located(document: Document, key: KeyPath, path: Path) -> Path:
    """A relative path starts from the file that gives it, and a flag's from the working directory."""
    return (path if key in document.flags else Path(document.name).parent / path).absolute()


def _web(document: Document) -> WebSettings | None:
    fields = single_table(document, "web")
    web: WebSettings | None = fields.get("listen", WebSettings())
    return web and replace(web, token=fields.get("token"))


def _position(document: Document, outputs: Sequence[str]) -> PositionSettings:
    position = PositionSettings(**single_table(document, "position"))
    transports = {url: make_output(url).transport for url in outputs}
    ports = [each for each in transports.values() if isinstance(each, SerialPort)]
    try:
        for source in position.sources:
            feed = feed_from_url(source, ports)
            for output, transport in transports.items():
                if _swallows(feed, transport):
                    raise ValueError(
                        f"{source} would take the calls that {output} sends to a plotter: give one of them "
                        "another port, or listen on the broadcast address, such as udp://192.168.1.255:10110"
                    )
    except ValueError as error:
        raise document.error(("position", 0, "sources"), error) from None
    return position


def _swallows(feed: Feed, transport: Transport | None) -> bool:
    """A datagram for one address reaches only one of the programs that listen on its port."""
    return (
        isinstance(feed, UdpFeed)
        and isinstance(transport, Udp)
        and feed.port == transport.port
        and feed.host in _THIS_COMPUTER
        and transport.host in _THIS_COMPUTER
    )


def _alarm_command(document: Document) -> tuple[str, ...]:
    command: tuple[str, ...] = single_table(document, "alarm").get("command", ())
    if not command or "/" not in command[0]:  # a bare name is looked for on the PATH
        return command
    program = Path(os.path.expanduser(command[0]))  # noqa: PTH111 (Path's own raises for an unknown user)
    return (str(located(document, ("alarm", 0, "command"), program)), *command[1:])


def _log(document: Document) -> LogSettings:
    fields, key = single_table(document, "log"), ("log", 0, "names")
    if "names" in fields:
        fields["names"] = located(document, key, fields["names"])
    return LogSettings(**fields)
