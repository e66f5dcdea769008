import json
from contextlib import ExitStack, closing
from datetime import UTC, datetime

import pytest
from daemon.running import eventually, is_alive
from stationed import started

from dscwatch.publish import alarm_command
from dscwatch.publish.alarm_command import AlarmCommand
from dscwatch.publish.formats.records import record
from dscwatch.snapshot.update import AlarmChange, Update
from dscwatch.watch.alarm import Alarm, Cause


def payload(tone, text=""):
    cause = Cause.DEAF if tone == "notice" else Cause(tone)
    return Update(alarm_changes=[AlarmChange(Alarm(1, cause, text, datetime.now(UTC), 0))])


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(alarm_command, "CLOSING_S", 0.05)
    with ExitStack() as stack:
        yield lambda text, **options: stack.enter_context(
            closing(started(AlarmCommand(["sh", "-c", text], **options)))
        )


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def test_changes_arrive_in_order_as_json_and_text_stays_text(script, tmp_path, capfd, monkeypatch):
    monkeypatch.setattr(alarm_command, "TURN_S", 20)
    command = script("tee -a got")
    sent = [payload("distress", f"Måsen {number} $(touch made)") for number in range(5)]
    for each in sent:
        command.update(each)
    eventually(lambda: len(lines(tmp_path / "got")) == 5)
    assert list(map(json.loads, lines(tmp_path / "got"))) == [record(each.alarm_changes[0]) for each in sent]
    assert ([path.name for path in tmp_path.iterdir()], command.warning) == (["got"], None)
    assert capfd.readouterr().out == ""


def test_a_hung_command_is_killed_with_its_children(script, tmp_path):
    command = script("sleep 99 & echo $! > pid; wait", hung_s=0.5)
    command.update(payload("distress", "more than a pipe holds" * 10_000))
    assert "did not finish in 0.5 s" in eventually(lambda: command.warning)
    eventually(lambda: not is_alive(int(lines(tmp_path / "pid")[0])))


def test_hung_lesser_alarms_are_bounded_and_never_displace_distress(script, tmp_path, monkeypatch):
    monkeypatch.setattr(alarm_command, "TURN_S", 0.01)
    command = script("grep -q distress && exec touch heard; echo $$ >> pids; exec sleep 99")
    for _ in range(200):
        command.update(payload("notice"))
    eventually(lambda: len(lines(tmp_path / "pids")) == 4)
    assert "cannot keep up" in command.warning
    command.update(payload("distress"))
    for _ in range(200):
        command.update(payload("urgency"))
    eventually((tmp_path / "heard").exists)
    command.close()
    assert len(lines(tmp_path / "pids")) == 4
    eventually(lambda: not any(is_alive(int(pid)) for pid in lines(tmp_path / "pids")))


def test_a_failure_stands_until_a_run_succeeds(script):
    command = script("grep -q good || exit 3")
    command.update(payload("notice"))
    assert eventually(lambda: command.warning) == "The alarm command sh failed with status 3"
    command.update(payload("notice", "good"))
    eventually(lambda: command.warning is None)


def test_a_missing_program_is_reported_before_any_alarm(tmp_path):
    with closing(started(AlarmCommand([str(tmp_path / "buzzer")]))) as command:
        assert "was not found" in command.warning
        command.update(payload("distress"))
        eventually(lambda: "cannot be started: No such file" in command.warning)
