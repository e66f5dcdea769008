"""A serial port, 8N1 with no flow control."""

import errno
import os
import select
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import SplitResult, unquote

import serial

from dscwatch.ports.faults import STALL_S, StalledError
from dscwatch.runtime.clock import steady_s

OPTIONS = ("baud",)
NMEA_BAUD = 4800
BAUD_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600)
_BITS_PER_BYTE = 10
_POLL_S = 0.02
_MOST_READ = 4096  # all that a terminal driver hands over at once
_STUCK = "the port takes no data"
_ADVICE = {
    errno.ENOENT: "there is no such device; plug it in, or look for its name in /dev/serial/by-id",
    errno.EACCES: "permission denied; add this user to the port's group, usually dialout",
}


def device_and_baud(url: SplitResult, options: Mapping[str, str]) -> tuple[str, int]:
    if url.netloc or not url.path.startswith("/"):
        raise ValueError("give the device's full path after one colon, such as serial:/dev/ttyUSB0?baud=4800")
    baud, rates = options.get("baud", str(NMEA_BAUD)), [str(rate) for rate in BAUD_RATES]
    if baud not in rates:
        raise ValueError(f"{baud!r} is not a baud rate: give one of {', '.join(rates)}")
    return unquote(url.path), int(baud)


class SerialLine:
    """The port stays open until it fails. One other thread may read from it."""

    def __init__(self, device: str, baud: int) -> None:
        self.device, self.baud = device, baud
        self._port = serial.Serial(baudrate=baud, timeout=0, write_timeout=STALL_S)
        self._port.port = device
        self._line_cut = False
        self._open_lock = threading.Lock()  # a descriptor must not be closed under its reader

    def is_same_device(self, other: "SerialLine") -> bool:
        return os.path.realpath(self.device) == os.path.realpath(other.device)

    def read_waiting(self) -> bytes:
        with self._open_lock:
            if not self._port.is_open:
                raise OSError("the port is not open")
            return self._port.read(_MOST_READ)

    def prepare(self) -> None:
        if self._port.is_open and not self._is_still_named():
            self.close()
        if not self._port.is_open:
            self._open()
        try:
            _ = self._port.out_waiting  # fails once the device is unplugged
        except OSError:
            self.close()
            raise

    def send(self, records: Sequence[str]) -> None:
        # The remains of a failed write must not spoil the next sentence.
        data = (("\r\n" if self._line_cut else "") + "".join(records)).encode()
        if not select.select([], [self._port], [], STALL_S)[1]:
            raise StalledError(_STUCK)
        self._line_cut = True
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            raise StalledError(_STUCK) from None
        except OSError:
            self.close()
            raise
        self._wait_until_sent(len(data))
        self._line_cut = False

    def close(self) -> None:
        with self._open_lock:
            self._port.close()

    def _is_still_named(self) -> bool:
        """When adapters are numbered anew, a link may name another port while ours stays open and silent."""
        try:
            return Path(self.device).stat().st_rdev == os.fstat(self._port.fileno()).st_rdev
        except OSError:
            return False

    def _open(self) -> None:
        try:
            with self._open_lock:
                self._port.open()
        except OSError as error:
            if error.errno in _ADVICE:
                raise OSError(_ADVICE[error.errno]) from None
            raise

    def _wait_until_sent(self, size: int) -> None:
        """Keeps the backlog in the output's queue, where distress can overtake, and out of the driver's."""
        time.sleep(size * _BITS_PER_BYTE / self._port.baudrate)
        give_up_at_s = steady_s() + STALL_S
        while self._port.out_waiting:
            if steady_s() > give_up_at_s:
                self._port.reset_output_buffer()
                raise StalledError(_STUCK)
            time.sleep(_POLL_S)
