"""Green means proven: each part's state, and the answer to "will I be woken?"."""

import json
import os
import pty
import socket
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
from daemon.running import eventually, free_port
from daemon.test_deafness import FLOOR, VHF, hear
from publish.publishing import tell
from samples import ALERT, ROUTINE, reception
from stationed import of_call, open_output

from dscwatch.config.output_urls import make_output
from dscwatch.config.settings import Settings
from dscwatch.daemon.health_file import HealthFile
from dscwatch.daemon.parts import part_health, woken
from dscwatch.daemon.receivers.learned import LearnedFile
from dscwatch.daemon.receivers.messages import Loaded, ReceiverSetup, Report, Tuned
from dscwatch.daemon.receivers.supervisor import Supervisor
from dscwatch.navigation import feeds, inputs
from dscwatch.navigation.own_position import OwnPosition
from dscwatch.publish import sender
from dscwatch.runtime.health import Evidence, Health, HealthState
from dscwatch.snapshot.status import PartHealth
from dscwatch.wake.settings import WakeSettings

FIX = b"$GPGLL,5036.000,N,00142.000,W,142100,A,A*54\r\n"
DAY_S = 86_400


def shown(health, later_s=0):
    return part_health(health, time.time() + later_s)


def radio(learned=FLOOR):
    supervisor = Supervisor(ReceiverSetup(VHF), lambda _: SimpleNamespace(), learned)
    supervisor.hear(Tuned("watching", {}, tunable=True), 0)
    return supervisor


def test_a_radio_is_proven_only_by_a_call_without_errors_and_only_for_a_day():
    hear(mast := radio(), -50, 0, 30)
    mast.note(reception(ALERT, integrity="damaged"), 30)
    assert shown(mast.part).state == "unproven"
    mast.note(reception(ROUTINE, frequency_hz=156_525_000), 30)
    assert (shown(mast.part).state, shown(mast.part).text) == ("proven", "decoded a call on channel 70")
    assert [shown(mast.part, s).state for s in (DAY_S - 60, DAY_S + 60, -2 * DAY_S)] == [
        "proven",
        *["unproven"] * 2,
    ]


def test_a_radio_is_failing_as_soon_as_it_is_warned_of_and_a_strong_call_does_not_hide_that():
    hear(mast := radio(), -50, 0, 30)
    mast.note(reception(ALERT), 30)
    hear(mast, -68, 30, 55)
    mast.note(reception(ALERT), 55)
    assert (mast.status.state, shown(mast.part).state) == ("hearing", "failing")
    assert "the antenna or a lead may be off" in shown(mast.part).text


def test_a_dongle_that_loses_5_ms_three_times_a_second_is_failing():
    mast = radio()
    for now_s in range(60):
        mast.tick(now_s / 2)
        mast.hear(Report(0, dead=False, clipped_share=0, lag_s=0.015 * now_s / 2), now_s / 2)
    assert (shown(mast.part).state, "samples are being lost" in shown(mast.part).text) == ("failing", True)


def test_an_accepted_floor_proves_nothing_and_can_be_undone_after_a_restart(tmp_path):
    hear(mast := radio(), -50, 0, 30)
    mast.note(reception(ALERT), 30)
    hear(mast, -68, 30, 60)
    for _ in range(2):  # a second tap must not lose the way back
        mast.change_floor(accept=True)
    hear(mast, -68, 60, 90)
    assert (mast.warning, shown(mast.part).state) == (None, "unproven")
    with closing(LearnedFile(tmp_path)) as file:
        file.keep({VHF: mast.learned}, 0)
    hear(mast := radio(LearnedFile(tmp_path).recall(VHF)), -68, 0, 30)
    mast.change_floor(accept=False)
    hear(mast, -68, 30, 32)
    assert ("fallen by 18 dB" in mast.warning, mast.health.earlier_db) == (True, {})


def test_a_source_that_needs_a_minute_to_start_is_neither_restarted_nor_failing_nor_green():
    mast = radio()
    mast.part.prove("before the restart")
    mast.tick(0)
    mast.hear(Loaded(), 1)
    for now_s in range(1, 63):
        mast.tick(now_s)
        assert (shown(mast.part).state, shown(mast.part).text) == ("unproven", "it is starting")
    hear(mast, -50, 63, 65)
    assert (mast.status.restarts, shown(mast.part).state) == (0, "proven")


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr(sender, "RETRY_S", 0.02)
    monkeypatch.setattr(sender, "OFFER_AGAIN_S", 0.05)
    monkeypatch.setattr(inputs, "RETRY_S", 0.02)
    monkeypatch.setattr(feeds, "WAIT_S", 0.01)


@pytest.mark.usefixtures("brisk")
@pytest.mark.parametrize("query", ["", "?profile=full"])
@pytest.mark.parametrize("scheme", ["tcp", "udp"])
def test_an_alert_that_nobody_could_have_received_is_not_counted_as_sent(scheme, query):
    with closing(open_output(f"{scheme}://127.0.0.1:{free_port()}{query}")) as output:
        tell(output, reception(ALERT))
        eventually(lambda: output.status().held_back)
        status = output.status()
        assert (status.sent, status.held_back_by_reason, status.ok) == (0, {"nobody_listening": 1}, True)
        assert (shown(output.health).state, "nothing is listening" in shown(output.health).text) == (
            "unproven",
            True,
        )


@pytest.mark.usefixtures("brisk")
def test_a_udp_plotter_that_is_switched_on_late_is_counted_once_and_never_proven():
    with closing(open_output(f"udp://127.0.0.1:{(port := free_port())}")) as output:
        tell(output, reception(ALERT))
        eventually(lambda: output.status().held_back)
        with socket.socket(type=socket.SOCK_DGRAM) as plotter:
            plotter.bind(("127.0.0.1", port))
            eventually(lambda: (output.status().sent, output.status().held_back) == (1, 0))
            assert plotter.recv(100).startswith(b"$CDDSC")
        assert (shown(output.health).state, "nothing answers" in shown(output.health).text) == (
            "unproven",
            True,
        )


@pytest.mark.usefixtures("brisk")
def test_a_tcp_output_is_proven_only_while_a_reader_is_connected():
    with closing(open_output(f"tcp://127.0.0.1:{(port := free_port())}")) as output:
        eventually(lambda: "nothing is listening" in shown(output.health).text)
        with socket.socket() as plotter:
            eventually(lambda: plotter.connect_ex(("127.0.0.1", port)) == 0)
            eventually(lambda: shown(output.health).state == "proven")
        eventually(lambda: shown(output.health).state == "unproven")


def test_a_file_is_proven_by_a_write_and_not_by_opening(tmp_path):
    with closing(open_output(f"file:{tmp_path}/calls")) as output:
        eventually((tmp_path / "calls").exists)
        assert shown(output.health).state == "unproven"
        output.update(of_call(reception(ALERT), wait=True))
        eventually(lambda: shown(output.health).state == "proven")


@pytest.mark.usefixtures("brisk")
def test_a_serial_input_follows_its_link_and_fails_when_its_fixes_stop(tmp_path, monkeypatch):
    (silent, old), (talking, new), link, own = pty.openpty(), pty.openpty(), tmp_path / "gps", OwnPosition()
    link.symlink_to(os.ttyname(old))
    with closing(inputs.PositionInputs([f"serial:{link}"], [], lambda line: own.hear(line, 0))) as source:
        (health,) = source.healths
        assert shown(health).state == "unproven"
        eventually(lambda: os.write(silent, FIX) and shown(health).state == "proven")
        monkeypatch.setattr(inputs, "SILENT_S", 0.3)
        eventually(lambda: "fixes have stopped" in (health.problem or ""))
        (tmp_path / "next").symlink_to(os.ttyname(new))
        (tmp_path / "next").replace(link)
        eventually(lambda: os.write(talking, FIX) and shown(health).text == "gave a position fix")
    for descriptor in (silent, old, talking, new):
        os.close(descriptor)


def test_an_output_that_failed_in_the_last_run_too_is_still_told_of_in_the_journal(tmp_path, caplog):
    with closing(make_output(f"file:{tmp_path}/none/calls")) as output:
        output.health.restore(Evidence(HealthState.FAILING, "there is no folder", 0))
        output.start()
        eventually(lambda: "is not working: there is no folder" in caplog.text)


def phones(*urls):
    return Settings((), wake=WakeSettings(notify=urls))


def test_proof_and_failure_outlast_a_restart_and_follow_the_settings_not_the_name(tmp_path):
    good, bad, new = "json://127.0.0.1/secret-1", "json://127.0.0.1/secret-2", "json://127.0.0.1/secret-3"
    first, second = (Health(f"phone {number} (json)", kind="phone") for number in (1, 2))
    first.prove("the service accepted a message")
    second.fail("status 404: check the URL")
    HealthFile(phones(good, bad), tmp_path).close([first, second])
    _, *later = map(shown, HealthFile(phones(new, bad, good), tmp_path).as_last_found())
    assert [each.state for each in later] == ["unproven", "failing", "proven"]
    assert (later[1], later[2].time) == (shown(second), shown(first).time)
    assert "secret" not in (tmp_path / "health.json").read_text()


@pytest.mark.parametrize(
    "spoilt", [None, 7, {"state": "proven"}, {"state": "green"}, {"state": "proven", "unix_s": "x"}]
)
def test_a_spoilt_record_of_health_proves_nothing(tmp_path, spoilt):
    (phone := Health("phone 1 (json)", kind="phone")).prove("it did")
    HealthFile(settings := phones("json://127.0.0.1"), tmp_path).close([phone])
    saved = json.loads((tmp_path / "health.json").read_text())
    (tmp_path / "health.json").write_text(
        json.dumps(saved | {"parts": dict.fromkeys(saved["parts"], spoilt)})
    )
    assert [shown(each).state for each in HealthFile(settings, tmp_path).as_last_found()] == ["unproven"] * 2


@pytest.mark.parametrize(
    ("states", "state", "words"),
    [
        ("radio:proven speaker:proven", "proven", "Yes, by the speaker, if you noticed the last test"),
        ("radio:proven phone:proven", "proven", "and there is internet"),
        ("radio:proven speaker:proven buzzer:failing", "proven", "but see what is wrong with the buzzer"),
        ("radio:proven phone:unproven", "unproven", "test the alarm"),
        ("radio:proven phone:unproven speaker:failing", "unproven", "test the alarm"),
        ("radio:proven heartbeat:proven output:proven", "unproven", "Only by a console"),
        ("radio:unproven speaker:proven", "unproven", "until a call is heard by radio"),
        ("radio:proven speaker:failing", "failing", "No: see what is wrong with the speaker"),
        ("radio:proven broker:failing speaker:proven", "failing", "Calls may be missed"),
    ],
)
def test_will_i_be_woken(states, state, words):
    pairs = (each.split(":") for each in states.split())
    parts = [PartHealth(kind, kind, HealthState(found), None, "") for kind, found in pairs]
    assert (woken(parts).state, words in woken(parts).text) == (state, True)
    assert woken(parts, "the decoder has stalled").state == "failing"
