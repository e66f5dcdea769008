"""An RTL-SDR dongle behind an rtl_tcp server."""

import socket
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from urllib.parse import urlsplit

from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.protocol.bands import Band
from dscwatch.radio.drivers import dongle
from dscwatch.radio.radio import Radio, RadioError, RadioSettings
from dscwatch.recording.formats.piped import ByteReader, block_bytes

_DEFAULT_PORT = 1234
_GREETING = struct.Struct(">4sII")  # "RTL0", the tuner, how many gains it has
_COMMAND = struct.Struct(">BI")
# The server tells only the tuner chip. These are the steps of librtlsdr's E4000, FC0012, FC0013 and FC2580.
_GAINS_DB = {
    1: (-1.0, 1.5, 4.0, 6.5, 9.0, 11.5, 14.0, 16.5, 19.0, 21.5, 24.0, 29.0, 34.0, 42.0),
    2: (-9.9, -4.0, 7.1, 17.9, 19.2),
    3: (-9.9, -7.3, -5.4, 5.8, 7.1, 17.9, 19.7),
    4: (),
}
_R820T_GAINS_DB = (
    *(0.0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6),
)
_SERVER_BUFFER_SAMPLES = 131_072
_NETWORK_S = 0.03  # there and back on a local network, with the server's own delay
_TIMEOUT_S = 3.0


class _Set(IntEnum):
    FREQUENCY = 1
    RATE = 2
    MANUAL_GAIN = 3
    GAIN = 4
    DIGITAL_AGC = 8
    DIRECT_SAMPLING = 9
    BIAS_TEE = 14


def check(settings: RadioSettings) -> None:
    _address(settings.source)
    dongle.check(settings)


def tuner(settings: RadioSettings) -> tuple[tuple[float, ...], float]:
    rates_hz = dongle.rates_hz(settings)
    if len(settings.channels) > 1 and settings.channels[0].band is Band.HF:
        rates_hz = rates_hz[-1:]  # the server's buffer goes stale at each retune, and is shortest there
    return rates_hz, _SERVER_BUFFER_SAMPLES / rates_hz[0] + _NETWORK_S


class RtlTcp(Radio):
    sample_format = SampleFormat.CU8
    tunable = True

    def __init__(self, settings: RadioSettings) -> None:
        self._settings = settings
        self.rates_hz, self.buffered_s = tuner(settings)
        self._server = f"rtl_tcp at {urlsplit(settings.source).netloc}"
        self._closed = False
        try:
            self._socket = socket.create_connection(_address(settings.source), _TIMEOUT_S)
        except OSError as error:
            raise RadioError(
                f"cannot reach {self._server} ({error.strerror or error}): "
                "check that it runs, and that its -a option lets this computer in"
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._reader = ByteReader(self._socket.recv)
        try:
            self._tuner_type = self._read_greeting()
        except RadioError:
            self.close()
            raise
        if self._tuner_type == dongle.R828D:
            self.filters, self.doubt = dongle.V4_FILTERS, dongle.V4_DOUBT

    def start(self, rate_hz: float, center_hz: float | None) -> None:
        assert center_hz is not None
        self._block_bytes = block_bytes(rate_hz, self.sample_format.sample_bytes)
        # The server keeps what its last client set, so leave nothing to a default.
        mode = dongle.sampling_mode(self._settings, upconverter=self._tuner_type == dongle.R828D)
        self._send(_Set.DIRECT_SAMPLING, mode)
        self._send(_Set.RATE, rate_hz)
        self._send(_Set.DIGITAL_AGC, False)
        if mode == dongle.THROUGH_TUNER:
            self.gains_db = _GAINS_DB.get(self._tuner_type, _R820T_GAINS_DB)
            self.gain_db = dongle.gain_db(self._settings, self.gains_db)
        if self.gain_db is not None:
            self._send(_Set.MANUAL_GAIN, True)
            self.set_gain(self.gain_db)
        self._send(_Set.BIAS_TEE, self._settings.bias_tee)
        self.tune(center_hz)

    def tune(self, center_hz: float) -> None:
        self._send(_Set.FREQUENCY, center_hz)

    def set_gain(self, gain_db: float) -> None:
        self._send(_Set.GAIN, 10 * gain_db)

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        try:
            with self._link("sends no samples: check the network and its dongle, then restart it"):
                for data in self._reader.rest(self._block_bytes, self.sample_format.sample_bytes):
                    deliver(data)
            raise RadioError(f"{self._server} closed the connection: check that it runs, and its dongle")
        except RadioError:
            if not self._closed:
                raise

    def close(self) -> None:
        self._closed = True
        with suppress(OSError, RadioError):
            if self._settings.bias_tee:
                self._send(_Set.BIAS_TEE, False)
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _read_greeting(self) -> int:
        with self._link("does not greet: it serves one client at a time, so stop the other"):
            greeting = self._reader.exactly(_GREETING.size)
        if len(greeting) < _GREETING.size or not greeting.startswith(b"RTL0"):
            raise RadioError(f"what answers is not {self._server}: check the host and port")
        return int(_GREETING.unpack(greeting)[1])

    def _send(self, command: _Set, value: float) -> None:
        with self._link("takes no commands: restart it"):
            self._socket.sendall(_COMMAND.pack(command, round(value) & 0xFFFFFFFF))

    @contextmanager
    def _link(self, on_timeout: str) -> Iterator[None]:
        try:
            yield
        except TimeoutError:
            raise RadioError(f"{self._server} {on_timeout}") from None
        except OSError as error:
            raise RadioError(
                f"the connection to {self._server} broke ({error.strerror}): check it and the network"
            ) from None


def _address(source: str) -> tuple[str, int]:
    with suppress(ValueError):
        url = urlsplit(source)
        extras = url.path.strip("/") or url.query or url.fragment or url.username
        if url.hostname and url.hostname.encode("idna") and url.port != 0 and not extras:
            return url.hostname, url.port or _DEFAULT_PORT
    raise ValueError(f"{source!r} is not an rtl_tcp server: write it like rtltcp://192.168.1.20:1234")
