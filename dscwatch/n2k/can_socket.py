"""A CAN interface, through python-can. Only this module imports it."""

import errno
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import can

from dscwatch.n2k.frames import CanFrame, Pgn, id_and_mask
from dscwatch.runtime.clock import steady_s

DRIVER = "socketcan"
ECHO_S = 1.0  # a frame takes half a millisecond, once those that outrank it have gone
UNANSWERED = "no other device answers; check the network's power and wiring, and that it runs at 250 kbit/s"
_ADVICE = {
    errno.ENODEV: "there is no such interface; enable the CAN hat in config.txt, or see ip link for its name",
    errno.ENETDOWN: "it is down; run sudo ip link set {} up type can bitrate 250000 restart-ms 100",
    errno.EAFNOSUPPORT: "CAN is not available; the kernel needs can_raw, and a service needs AF_CAN",
    errno.ENOBUFS: UNANSWERED,
}
_ADVICE[errno.EPROTONOSUPPORT] = _ADVICE[errno.EAFNOSUPPORT]

logging.getLogger("can").setLevel(logging.CRITICAL)  # or it reports a missing interface at every try


class CanSocket:
    """For one thread. Every method raises OSError when it fails."""

    def __init__(self, interface: str, on_frame: Callable[[CanFrame], None]) -> None:
        self._interface, self._on_frame = interface, on_frame
        with self._explained():
            self._bus = can.Bus(
                interface,
                DRIVER,
                ignore_config=True,
                receive_own_messages=True,
                ignore_rx_error_frames=True,
                # The kernel drops the rest of a boat's traffic, at no cost to us.
                can_filters=[
                    {"can_id": can_id, "can_mask": mask, "extended": True}
                    for can_id, mask in map(id_and_mask, Pgn)
                ],
            )

    def listen(self, wait_s: float) -> None:
        if message := self._receive(wait_s):
            self._pass_on(message)

    def transmit(self, frame: CanFrame) -> None:
        """A write to a dead bus succeeds, so wait for the echo, which comes once another device has taken it.

        With one frame on its way at a time, no whole call can lie in the kernel and go out hours later.
        """
        with self._explained():
            self._bus.send(can.Message(arbitration_id=frame.can_id, data=frame.data), ECHO_S)
        give_up_at_s = steady_s() + ECHO_S
        while (left_s := give_up_at_s - steady_s()) > 0:
            if message := self._receive(left_s):
                # Frames from other programs on this computer are not marked as received either.
                if not message.is_rx and CanFrame(message.arbitration_id, bytes(message.data)) == frame:
                    return
                self._pass_on(message)
        raise OSError(UNANSWERED)

    def close(self) -> None:
        self._bus.shutdown()

    def _receive(self, wait_s: float) -> can.Message | None:
        with self._explained():
            return self._bus.recv(wait_s)

    def _pass_on(self, message: can.Message) -> None:
        if not (message.is_error_frame or message.is_remote_frame):
            self._on_frame(CanFrame(message.arbitration_id, bytes(message.data)))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, can.CanError) as error:
            number = error.error_code if isinstance(error, can.CanError) else error.errno
            advice = _ADVICE.get(number or 0)
            raise OSError(advice.format(self._interface) if advice else str(error)) from None
