"""Membership of python-can's virtual bus, as other devices see it."""

import asyncio
import errno
import queue
import subprocess
import sys
from contextlib import ExitStack, closing

import can
import pytest
import samples as s
from can.interfaces.virtual import VirtualBus
from daemon.running import Running, eventually
from n2k import bridged, outside
from n2k.outside import PATIENCE_S, PLOTTER, Plotter
from nmea2000.device import N2KDevice
from publish.publishing import tell
from stationed import of_status, open_output

from dscwatch.n2k import bus, can_socket, member
from dscwatch.navigation import feeds, inputs
from dscwatch.navigation.inputs import PositionInputs
from dscwatch.navigation.traffic import Traffic
from dscwatch.publish import sender

URL = f"can:{bridged.INTERFACE}"
CLAIM, PRODUCT, HEARTBEAT, DSC = 60928, 126996, 126993, 129808
LOWEST_NAME, HIGHEST_NAME = bytes(8), b"\xfe" * 8


@pytest.fixture(autouse=True)
def _virtual_and_quick(monkeypatch):
    monkeypatch.setattr(can_socket, "DRIVER", "virtual")
    monkeypatch.setattr(member, "CLAIM_S", 0.02)
    monkeypatch.setattr(feeds, "WAIT_S", 0.01)
    monkeypatch.setattr(bus, "POLL_S", 0.005)
    for module in (bus, sender, inputs):
        monkeypatch.setattr(module, "RETRY_S", 0.05)


@pytest.fixture
def plotter():
    with closing(Plotter(bridged.INTERFACE)) as plotter:
        yield plotter


@pytest.fixture
def start():
    with ExitStack() as stack:
        stack.callback(eventually, lambda: not bus._buses)
        yield lambda url=URL: stack.enter_context(closing(open_output(url)))


@pytest.fixture
def output(plotter, start):
    output = start()
    plotter.next(HEARTBEAT)
    return output


def test_it_introduces_itself_before_it_sends_a_call(plotter, start):
    tell(start(), s.reception(s.RELAY))
    alert = plotter.next(DSC)
    assert (alert["from"], alert["dscMessageAddress"], alert["natureOfDistress"]) == (
        70,
        2357620000,
        "Sinking",
    )
    request, claim, product, *_ = plotter.heard
    assert (request["from"], request["pgn"]) == (254, CLAIM)
    assert [claim[key] for key in ("from", "deviceClass", "deviceFunction", "industryGroup")] == [
        70,
        "Communication",
        "DSC",
        "Marine Industry",
    ]
    assert (product["modelId"], product["modelSerialCode"]) == ("dscwatch", str(claim["uniqueNumber"]))


def test_it_answers_requests_and_refuses_only_those_put_to_it(plotter, output):
    for pgn in (CLAIM, PRODUCT, 126998):
        plotter.ask(pgn)
        assert plotter.next(pgn)["from"] == 70
    plotter.ask(126464, to=70)
    sent, received = ({pgn for (pgn,) in plotter.next(126464)["list"]} for _ in range(2))
    assert (DSC in sent, DSC in received, 129029 in sent, 129029 in received) == (True, False, False, True)
    for pgn, to in ((127250, 255), (127251, 71), (127257, 70)):
        plotter.ask(pgn, to)
    refusal = plotter.next(59392)
    assert (refusal["control"], refusal["pgn"]) == ("NAK", 127257)


def test_group_functions_may_ask_but_not_set(plotter, output):
    plotter.send(126208, bytes.fromhex("00 14f001 ffffffff ffff 00"), to=70)
    assert plotter.next(PRODUCT)["modelId"] == "dscwatch"
    plotter.send(126208, bytes.fromhex("01 00ee00 f8 01 03 01"), to=70)  # sets the device instance
    refusal = plotter.next(126208)
    assert (refusal["to"], refusal["pgn"], refusal["pgnErrorCode"]) == (PLOTTER, CLAIM, "Not supported")
    assert len(refusal["list"]) == 1


def test_the_heartbeat_says_whether_the_watch_is_healthy(plotter, output):
    assert (plotter.heard[-1]["dataTransmitOffset"], plotter.heard[-1]["equipmentStatus"]) == (60, None)
    for healthy, word in ((True, "Operational"), (False, "Fault")):
        output.update(of_status(healthy))
        eventually(
            lambda word=word: plotter.ask(HEARTBEAT) or plotter.next(HEARTBEAT)["equipmentStatus"] == word
        )


def test_it_keeps_its_address_from_a_higher_name_and_yields_to_a_lower(plotter, output):
    plotter.send(CLAIM, HIGHEST_NAME, source=70)
    assert plotter.next(CLAIM)["from"] == 70
    plotter.send(CLAIM, b"\x01" * 8, source=71)
    plotter.send(CLAIM, LOWEST_NAME, source=70)
    assert plotter.next(CLAIM)["from"] == 72
    tell(output, s.reception(s.ALERT))
    assert plotter.next(DSC)["from"] == 72


def test_a_call_cut_short_by_the_loss_of_the_address_is_sent_again(plotter, output, monkeypatch):
    send, from_70 = VirtualBus.send, []

    def contest(self, frame, timeout=None):
        if frame.arbitration_id == 0x11FB1046:
            from_70.append(frame)
            plotter.send(CLAIM, LOWEST_NAME, source=70)
        send(self, frame, timeout)

    monkeypatch.setattr(VirtualBus, "send", contest)
    tell(output, s.reception(s.ALERT))
    assert (plotter.next(DSC)["from"], len(from_70)) == (71, 1)


def test_the_outside_packages_own_device_learns_our_address_and_takes_another(plotter, output, tmp_path):
    async def join():
        rival = N2KDevice.for_python_can(
            "virtual",
            bridged.INTERFACE,
            preferred_address=70,
            persistence_path=tmp_path / "rival.json",
        )
        await rival.start()
        await rival.wait_ready(PATIENCE_S)
        tell(output, s.reception(s.ALERT))
        ours = (await asyncio.to_thread(plotter.next, DSC))["from"]
        theirs = rival.address
        await rival.close()
        return ours, theirs

    assert asyncio.run(join()) == (70, 71)


def test_a_bus_without_power_is_reported_and_then_gets_only_what_is_still_open(plotter, output, caplog):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(can_socket, "ECHO_S", 0.05)
        patch.setattr(VirtualBus, "send", lambda *_: None)  # the kernel takes the frame, and no echo comes
        tell(output, s.reception(s.ALERT))
        eventually(lambda: "no other device answers" in (output.status().problem or ""))
        for call in (s.CANCEL, s.MAN_OVERBOARD):
            tell(output, s.reception(call))
        assert output.status().sent == 0
    assert plotter.next(DSC)["natureOfDistress"] == "Man overboard"
    eventually(lambda: output.status().ok)
    assert [each["PGN"] for each in plotter.heard].count(CLAIM) == 2
    assert (caplog.text.count("is not working"), caplog.text.count("is working again")) == (1, 1)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (OSError(errno.ENODEV, ""), "no such interface"),
        (can.CanOperationError("", errno.ENETDOWN), "sudo ip link set vcan0 up"),
        (OSError(errno.EAFNOSUPPORT, ""), "AF_CAN"),
    ],
)
def test_an_absent_interface_is_explained_to_both_users_and_joined_later(plotter, start, error, words):
    def refuse(*_, **__):
        raise error

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(can, "Bus", refuse)
        output, source = start(), PositionInputs([URL], [], print)
        with closing(source):
            tell(output, s.reception(s.ALERT))
            eventually(lambda: words in (output.status().problem or ""))
            eventually(lambda: words in (source.healths[0].problem or ""))
            patch.undo()
            assert plotter.next(DSC)["natureOfDistress"] == "Sinking"
            eventually(lambda: source.healths[0].problem is None)


def test_an_output_and_a_position_source_are_one_device(plotter, output):
    lines = queue.Queue()
    with closing(PositionInputs([URL], [], lines.put)):
        eventually(lambda: plotter.send(129029, outside.gnss_fix(50.6, -1.7)) or not lines.empty())
    assert b"5036.00000,N,00142.00000,W" in lines.get()
    tell(output, s.reception(s.ALERT))
    plotter.next(DSC)
    assert [each["PGN"] for each in plotter.heard].count(CLAIM) == 1


def test_ais_comes_from_the_bus(plotter):
    traffic = Traffic()
    name = outside.ais("aisClassBStaticDataMsg24PartA", name="SEA OTTER")
    with closing(PositionInputs([URL], [], lambda _: None, lambda url, line: traffic.hear(url, line, 0, 0))):
        assert (
            eventually(lambda: plotter.send(129809, name) or traffic.vessel("235999001", 0)).name
            == "SEA OTTER"
        )


def test_python_can_is_loaded_only_when_a_bus_is_opened():
    program = (
        "import sys, dscwatch.cli.app, dscwatch.daemon.daemon, dscwatch.doctor.examination;"
        "from dscwatch.config.output_urls import make_output;"
        "from dscwatch.navigation.feeds import feed_from_url;"
        "make_output('can:can0'), feed_from_url('can:can0'), make_output('udp://127.0.0.1?format=n2k-raw');"
        "assert not {'can', 'nmea2000'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_an_alert_on_the_air_reaches_the_bus_that_gave_the_daemon_its_position(plotter, tmp_path):
    config = f"[station]\nmmsi = '235762001'\n[position]\nsources = '{URL}'"
    outputs, flags = [f"{URL}?profile=full"], ["--web", "127.0.0.1:0"]
    with (
        bridged.bridge() as program,
        Running(tmp_path, config=config, outputs=outputs, flags=flags, program=program) as daemon,
    ):
        plotter.next(HEARTBEAT)
        fix = outside.gnss_fix(50.6, -1.7)
        eventually(lambda: plotter.send(129029, fix) or daemon.api("status")["own_position"]["fixes"])
        daemon.radios["one"].play(s.ROUTINE, s.ALERT)  # the first is for another ship
        alert = plotter.next(DSC)
        assert (alert["dscMessageAddress"], alert["natureOfDistress"]) == (2357620000, "Sinking")
        (event,) = eventually(lambda: daemon.api("events"))
        assert event["range_nm"] == pytest.approx(21.4, abs=0.2)
    assert [each["PGN"] for each in plotter.heard].count(CLAIM) == 1
