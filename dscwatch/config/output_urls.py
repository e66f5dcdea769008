"""The output that a URL asks for. A new format or scheme is one line in a table here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple
from urllib.parse import SplitResult, urlsplit

from dscwatch.network import broker_url, mqtt_output
from dscwatch.ports import serial_line
from dscwatch.ports.urls import Options, choice, read_options, read_secretly, shown
from dscwatch.publish.formats import iec61162_450, json_lines, n2k, nmea_writer, signalk, text, yaddnet
from dscwatch.publish.formats.writer import CallWriter, Writer
from dscwatch.publish.output import Output, QueuedOutput
from dscwatch.publish.transports import appended_file, can_bus, serial_port, tcp_client, tcp_server, udp
from dscwatch.publish.transports.transport import Transport


class OutputFormat(NamedTuple):
    make: Callable[[Options], Writer]
    options: tuple[str, ...] = ()
    schemes: tuple[str, ...] = ()  # that can carry it, if not all can
    shared_log: bool = False  # others take what it gets for calls just heard


class Scheme(NamedTuple):
    make: Callable[[SplitResult, Options], Transport]
    options: tuple[str, ...] = ()
    default_format: str = "nmea"
    one_format: bool = False


class WholeScheme(NamedTuple):
    """One with a protocol of its own, and no choice of format."""

    make: Callable[[str, SplitResult, Options], Output]  # is first given the URL without its secrets
    options: tuple[str, ...] = ()


# Every maker raises ValueError for a bad URL, and opens nothing.
FORMATS: dict[str, OutputFormat] = {
    "nmea": OutputFormat(nmea_writer.NmeaWriter, nmea_writer.OPTIONS),
    "json": OutputFormat(lambda _: CallWriter(json_lines.encode)),
    "text": OutputFormat(lambda _: CallWriter(text.encode)),
    "iec61162-450": OutputFormat(iec61162_450.DatagramWriter, iec61162_450.OPTIONS, ("udp",)),
    "yaddnet": OutputFormat(yaddnet.YaddnetWriter, yaddnet.OPTIONS, ("udp",), shared_log=True),
    "signalk": OutputFormat(lambda _: signalk.SignalKWriter(), (), ("udp", "tcp")),
    "n2k-raw": OutputFormat(n2k.N2kWriter, n2k.OPTIONS),
}
SCHEMES: dict[str, Scheme | WholeScheme] = {
    "udp": Scheme(udp.from_url, udp.OPTIONS),
    "mqtt": WholeScheme(mqtt_output.from_url, broker_url.OPTIONS),
    "mqtts": WholeScheme(mqtt_output.from_url, broker_url.OPTIONS),
    "serial": Scheme(serial_port.from_url, serial_line.OPTIONS),
    "tcp": Scheme(tcp_server.from_url),
    "tcp-client": Scheme(tcp_client.from_url),
    "file": Scheme(appended_file.from_url, default_format="json"),
    "can": Scheme(can_bus.from_url, default_format="n2k-raw", one_format=True),
}


def make_output(url: str) -> Output:
    """Raises ValueError for a bad URL. A missing device or network is no error: it is retried."""
    return _make(url)[0]


def refuse_shared_logs(urls: Iterable[str], reason: str) -> None:
    """For calls that are not live. Raises ValueError."""
    for url in urls:
        _, format_ = _make(url)
        if format_ and format_.shared_log:
            raise ValueError(
                f"cannot use the output {shown(url)!r}: a shared log takes only calls heard just now, "
                f"and {reason}; leave this output out"
            )


def _make(url: str) -> tuple[Output, OutputFormat | None]:
    return read_secretly(url, _read, "output", SCHEMES)


def _read(url: str) -> tuple[Output, OutputFormat | None]:
    parts = urlsplit(url.strip(), allow_fragments=False)
    scheme = SCHEMES.get(parts.scheme)
    if scheme is None:
        raise ValueError(
            f"give udp://HOST:PORT or serial:DEVICE, such as udp://127.0.0.1:10110; "
            f"the schemes are {', '.join(SCHEMES)}"
        )
    if isinstance(scheme, WholeScheme):
        return scheme.make(shown(url), parts, read_options(parts.query, scheme.options)), None
    format_, options = _format_and_options(parts, scheme)
    transport = scheme.make(parts, options)
    if format_.shared_log and parts.port is None:
        raise ValueError("give the log's port after its host, as udp://HOST:PORT")
    return QueuedOutput(shown(url), transport, format_.make(options)), format_


def _format_and_options(parts: SplitResult, scheme: Scheme) -> tuple[OutputFormat, Options]:
    of_formats = dict.fromkeys(option for each in FORMATS.values() for option in each.options)
    options = read_options(parts.query, ("format", *of_formats, *scheme.options))
    name = choice(options, "format", FORMATS, scheme.default_format)
    format_ = FORMATS[name]
    if scheme.one_format and name != scheme.default_format:
        raise ValueError(f"{parts.scheme} has no choice of format: leave it out")
    if format_.schemes and parts.scheme not in format_.schemes:
        raise ValueError(f"{name} does not go over {parts.scheme}: use {' or '.join(format_.schemes)}")
    for option, value in options.items():
        if (option, value.lower()) in (("profile", "full"), ("alarms", "off")):
            continue  # true of any format
        if option in of_formats and option not in (*format_.options, *scheme.options):
            *others, last = (key for key, each in FORMATS.items() if option in each.options)
            owners = f"{', '.join(others)} and {last}" if others else last
            raise ValueError(f"{option} is for {owners} only: leave it out, or change the format")
    return format_, options
