"""How calls reach the plotter, and where own position comes from."""

from collections.abc import Iterator
from urllib.parse import parse_qs, urlsplit

from dscwatch.config.load import DEFAULT_OUTPUT
from dscwatch.radio.radio import RadioSettings
from dscwatch.setup.answers import Choice, Question
from dscwatch.setup.hardware import Hardware
from dscwatch.setup.interview import Interview

_PLOTTER_SCHEMES = ("udp", "tcp", "tcp-client", "serial", "can")
_PLOTTER_FORMATS = ("nmea", "n2k-raw", "signalk", "iec61162-450")
_HOST_AND_PORT = "Its address and port, such as 192.168.1.1:1457"


def ask_plotter(interview: Interview) -> None:
    draft = interview.draft
    outputs = draft.words("outputs")
    if draft.get("outputs") is None:
        first_radio = RadioSettings("", "".join(draft.words("radio.source")))
        outputs = [] if first_radio.is_recording else [DEFAULT_OUTPUT]
    present = list(filter(_is_for_a_plotter, outputs))
    text = "How do calls reach your plotter? You can also type an output URL."
    question = Question("plotter", text, present, list(_plotters(interview.hardware)), several=True)
    if (answer := interview.answers.ask(question)) is not None:
        kept = [url for url in outputs if url in answer or url not in present]
        draft.set("outputs", list(dict.fromkeys([*kept, *answer])))


def ask_position(interview: Interview) -> None:
    draft = interview.draft
    fixed = " ".join(draft.words("position.fixed"))
    present = [*filter(None, [fixed]), *draft.words("position.sources")]
    text = "Where does your own position come from? It gives the range and bearing of a casualty."
    text += " Add any source of AIS too, which names and follows the casualty."
    question = Question("position", text, present, list(_position_sources(interview.hardware)), several=True)
    if (answer := interview.answers.ask(question)) is None:
        return
    sources = [each for each in answer if ":" in each or "/" in each]
    places = [each for each in answer if each not in sources]
    if len(places) > 1:
        raise ValueError("give only one fixed position")
    draft.set("position.sources", sources or None)
    draft.set("position.fixed", places[0] if places else None)


def _is_for_a_plotter(url: str) -> bool:
    """Other outputs, such as a broker or a log, are not asked about."""
    parts = urlsplit(url.lower())
    format_ = parse_qs(parts.query).get("format", ["nmea"])[0]
    return parts.scheme in _PLOTTER_SCHEMES and format_ in _PLOTTER_FORMATS


def _plotters(hardware: Hardware) -> Iterator[Choice]:
    yield Choice(DEFAULT_OUTPUT, "OpenCPN on this computer")
    yield Choice("tcp://0.0.0.0:10110", "OpenCPN or an app elsewhere on the network")
    yield Choice("udp://127.0.0.1:8376?format=signalk", "Signal K on this computer")
    for name in hardware.can_interfaces:
        yield Choice(f"can:{name}", "NMEA 2000, through a CAN hat")
    yield Choice("tcp-client://{}?format=n2k-raw", "NMEA 2000, through a RAW gateway on TCP", _HOST_AND_PORT)
    for port in hardware.ports:
        yield Choice(f"serial:{port}", "A wire to an NMEA 0183 input")
        yield Choice(f"serial:{port}?baud=38400", "A wire to an AIS input")
        yield Choice(f"serial:{port}?format=n2k-raw&baud=115200", "NMEA 2000, through a RAW gateway on USB")


def _position_sources(hardware: Hardware) -> Iterator[Choice]:
    if hardware.has_gpsd:
        yield Choice("tcp://127.0.0.1:2947", "gpsd, which takes any USB GPS on this computer")
    for name in hardware.can_interfaces:
        yield Choice(f"can:{name}", "NMEA 2000, through a CAN hat")
    for port in hardware.ports:
        yield Choice(f"serial:{port}", "A GPS at 4800 baud, or the plotter on this port")
        yield Choice(f"serial:{port}?baud=9600", "A GPS at 9600 baud, as most small modules are")
        yield Choice(f"serial:{port}?baud=38400", "An AIS transponder, with its GPS")
    yield Choice("tcp://{}", "A multiplexer or plotter that serves NMEA 0183 on TCP", _HOST_AND_PORT)
    yield Choice("udp://0.0.0.0:{}", "NMEA 0183 that is sent here on UDP", "The port, such as 2000")
    yield Choice("{}", "A fixed position, for a station ashore", "The position, such as 50 36.0 N 1 42.0 W")
