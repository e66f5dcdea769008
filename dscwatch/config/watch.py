"""The settings for keeping the watch: outputs, console, own position, alarms, log and voice."""

import dataclasses
import logging
from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import quote

from dscwatch.config.document import Document
from dscwatch.config.fields import Fields, single_table
from dscwatch.config.output_urls import make_output, refuse_shared_logs
from dscwatch.config.settings import LogSettings, PositionSettings, Settings
from dscwatch.config.watch_values import home_expanded
from dscwatch.console.settings import WebSettings
from dscwatch.navigation.feeds import Feed, UdpFeed, feed_from_url
from dscwatch.publish.transports.appended_file import AppendedFile
from dscwatch.publish.transports.serial_port import SerialPort
from dscwatch.publish.transports.transport import Transport
from dscwatch.publish.transports.udp import Udp
from dscwatch.voice.settings import VoiceSettings
from dscwatch.wake.settings import WakeSettings

log = logging.getLogger(__name__)

_THIS_COMPUTER = ("127.0.0.1", "localhost", "0.0.0.0", "::1", "::")


def watch_fields(document: Document, outputs: Sequence[str], *, recorded: bool) -> Fields:
    """`outputs` are the settled ones. `recorded` tells whether any radio plays a recording."""
    return {
        "least_category": single_table(document, "alarm").get("least_category", Settings.least_category),
        "wake": _wake(document, recorded=recorded),
        "voice": VoiceSettings(**single_table(document, "voice")),
        "web": _web(document),
        "position": _position(document, outputs),
        "alarm_command": _alarm_command(document),
        "log": _log(document),
    }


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
                if _takes_datagrams(feed, transport):
                    raise ValueError(
                        f"{source} would take the calls that {output} sends to a plotter: give one of them "
                        "another port, or listen on the broadcast address, such as udp://192.168.1.255:10110"
                    )
    except ValueError as error:
        raise document.error(("position", 0, "sources"), error) from None
    return position


def _takes_datagrams(feed: Feed, transport: Transport | None) -> bool:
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
    program = home_expanded(command[0])
    return (str(document.locate(("alarm", 0, "command"), program)), *command[1:])


def _log(document: Document) -> LogSettings:
    fields = single_table(document, "log")
    if "names" in fields:
        fields["names"] = document.locate(("log", 0, "names"), fields["names"])
    return LogSettings(**fields)


def settled_outputs(document: Document, urls: Sequence[str], *, recorded: bool) -> tuple[str, ...]:
    if recorded:
        try:
            refuse_shared_logs(urls, "a file: source plays old ones")
        except ValueError as error:
            raise document.error(("outputs",), error) from None
    return tuple(_with_full_path(document, url) for url in urls)


def _with_full_path(document: Document, url: str) -> str:
    transport = make_output(url).transport
    if not isinstance(transport, AppendedFile) or transport.path.is_absolute():
        return url
    _, mark, query = url.strip().partition("?")
    return f"file:{quote(str(document.locate(('outputs',), transport.path)))}{mark}{query}"


def _wake(document: Document, *, recorded: bool) -> WakeSettings:
    given = single_table(document, "alarm")
    names = {each.name for each in dataclasses.fields(WakeSettings)}
    wake = WakeSettings(**{name: value for name, value in given.items() if name in names})
    if wake.button and wake.button == wake.buzzer:
        raise document.error(("alarm", 0, "button"), f"the buzzer has GPIO {wake.button}: choose another")
    if recorded and (wake.notify or wake.heartbeat):
        log.warning("a recording is being played, so no phone is notified and no heartbeat is sent")
        return replace(wake, notify=(), heartbeat=None)
    return wake
