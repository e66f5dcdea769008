"""The test alarm's made-up alert, for plotters. It enters neither the log nor the watch."""

import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from dscwatch.protocol.bands import CHANNEL_70, Band
from dscwatch.protocol.call import compose_call
from dscwatch.protocol.geography import Point, Position
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.protocol.symbols import Format, Telecommand
from dscwatch.publish.output import QueuedOutput
from dscwatch.publish.transports.tcp_server import TcpServer
from dscwatch.runtime.clock import Moment, steady_s
from dscwatch.runtime.threads import in_background
from dscwatch.snapshot.event import EventSnapshot, EventSnapshots
from dscwatch.wake.waker import WakeError
from dscwatch.watch.distress_information import UNDESIGNATED
from dscwatch.watch.fold import apply
from dscwatch.watch.names import Names
from dscwatch.watch.steps import Heard
from dscwatch.watch.watch import Watch

# A DSC sentence has no mark for a test. This is no country's MMSI, and below any stand-in's.
TEST_MMSI = "999999000"
OFFERED_S = 5.0
_POLL_S = 0.05


def try_plotters(outputs: Sequence[QueuedOutput], at: Moment, own: Point | None) -> dict[str, Future[str]]:
    call = compose_call(
        Format.DISTRESS,
        sender=Identity.of(TEST_MMSI),
        nature=UNDESIGNATED,
        position=Position.of(own) if own else Position(),
        utc=f"{at.time:%H:%M}",
        communication=Telecommand.FM_TELEPHONE,
    )
    origin = Origin("test", Band.VHF, time=at.time, frequency_hz=CHANNEL_70.frequency_hz)
    alert, watch = Reception(call, Integrity.CHECKED, origin), Watch()
    snapshots = EventSnapshots(Names({}), "Test, not real. ")
    snapshots.renew(watch, apply(watch, Heard(at, alert)).events, at, own)
    (event,) = snapshots.latest
    event = replace(event, target=replace(event.target, best_call=None))  # or a new client would be sent it
    tests = {f"plotter {each.url}": partial(_send, each, event, alert) for each in outputs} or {
        "plotter": partial(_refuse)
    }
    return {name: in_background("plotter test", test) for name, test in tests.items()}


def _refuse() -> str:
    raise WakeError("there is no NMEA output: add one to outputs")


def _send(output: QueuedOutput, event: EventSnapshot, alert: Reception) -> str:
    before = output.status()
    if before.problem:  # queued, it would arrive when nobody expects a test
        raise WakeError(before.problem)
    if isinstance(output.transport, TcpServer) and not output.transport.is_connected():
        raise WakeError("nothing is connected: give the plotter this computer's address and this port")
    with output.showing(event, alert):
        deadline_s = steady_s() + OFFERED_S
        while (status := output.status()).sent == before.sent:
            if steady_s() > deadline_s:
                raise WakeError(
                    status.problem or "nothing took the alert: check that the plotter is connected"
                )
            time.sleep(_POLL_S)
    return f"was sent a made-up alert from {TEST_MMSI}: look for it on the plotter, and then delete it there"
