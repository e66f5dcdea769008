"""Whatever damage takes from the log is told, and put back if it can be. Nothing else is called damage."""

import os
import random
import shutil
import sqlite3
from contextlib import closing, contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
from log.logged import NOON, eventually, heard, ids, opened, step, step_numbers, write
from log.test_restarts import spoil, sql
from samples import ALERT, MAN_OVERBOARD, ROUTINE
from watch.on_watch import OnWatch

from dscwatch.log import reader, repair, spare, store, tail, writer
from dscwatch.log.backlog import Steps
from dscwatch.log.history import encode_step
from dscwatch.log.query import Query
from dscwatch.log.row import Row
from dscwatch.log.store import Store

TRIALS = int(os.environ.get("DSCWATCH_DAMAGES", "12"))
LOG, WAL, SPARE = "log.sqlite3", "log.sqlite3-wal", "log.spare"
FRAME = 24 + 4096
CALLS = [heard(MAN_OVERBOARD), heard(ROUTINE, 1), heard(ALERT, 2)]
WHOLE = "Calls lost: none. No event or alarm was lost. Check the disk"
DAMAGED = "the log was damaged, or replaced by an older copy. "


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(writer, "PATIENCE_S", 10)
    monkeypatch.setattr(writer, "HUNG_S", 30)


@pytest.fixture
def short_tail(monkeypatch):
    monkeypatch.setattr(tail, "TAIL_CALLS", 2)
    monkeypatch.setattr(reader, "TAIL_CALLS", 2)


def as_if_killed(logbook, folder, copy):
    eventually(lambda: not logbook._writer._has_work() and logbook._writer._busy_since_s is None)
    return shutil.copytree(folder, copy)


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    """A silenced man overboard, a routine call, and then an alert that still sounds."""
    root = tmp_path_factory.mktemp("states")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "PATIENCE_S", 10)
        with opened(live := root / "stopped") as logbook:
            watch = OnWatch(log=logbook, start=NOON).take(CALLS[0]).wait(1).silence()
        shutil.copytree(live, root / "older")
        with opened(live) as logbook:
            watch.log = logbook
            watch.restart(down_s=1).take(CALLS[1]).wait(1).silence()
            as_if_killed(logbook, live, root / "before the alert")
            watch.wait(1).take(CALLS[2])
            as_if_killed(logbook, live, root / "killed")
    return root


@pytest.fixture
def killed(states, tmp_path):
    return shutil.copytree(states / "killed", tmp_path / "killed")


@pytest.fixture
def stopped(states, tmp_path):
    return shutil.copytree(states / "stopped", tmp_path / "stopped")


@contextmanager
def watching(folder):
    with opened(folder) as logbook:
        yield OnWatch(log=logbook, start=NOON + timedelta(minutes=3))


def problem_once_whole(folder):
    with watching(folder) as watch:
        eventually(lambda: "being recovered" not in str(watch.log.problem))
        for query, calls in (Query(), CALLS), (Query(category="distress"), CALLS[::2]):
            assert [entry.reception for entry in reversed(watch.log.find(query))] == calls
        assert [alarm["text"] for alarm in watch.alarms if alarm["cause"] == "distress"] == [
            "Distress alert: 235762000, Sinking"
        ]
        assert (len(watch.events), watch.log.failing) == (2, False)
        return watch.log.problem


def flip(path, place, bit=0):
    data = bytearray(path.read_bytes())
    data[place] ^= 1 << bit
    path.write_bytes(data)


def change(old, new):
    def replace(path):
        assert old in path.read_bytes()
        path.write_bytes(path.read_bytes().replace(old, new))

    return replace


@pytest.mark.parametrize(
    ("damage", "recovered"),
    [
        (lambda path: flip(path, 0), 2),  # the header's magic number
        (lambda path: flip(path, 17), 2),  # its salt
        (lambda path: flip(path, 32 + 3), 2),  # the first frame's page number
        (lambda path: flip(path, 32 + 2000), 2),  # its page
        (lambda path: flip(path, -1), 1),
        (lambda path: os.truncate(path, path.stat().st_size - 1), 1),
        (lambda path: os.truncate(path, 0), 2),
        (Path.unlink, 2),
    ],
)
def test_a_damaged_write_ahead_log(killed, damage, recovered, caplog):
    damage(killed / WAL)
    notice = f"{DAMAGED}Calls recovered: {recovered} (1 distress). {WHOLE}"
    assert problem_once_whole(killed) == notice
    with opened(killed) as logbook:
        logbook.maintain(NOON)
    assert notice in caplog.text


@pytest.mark.parametrize(
    ("damage", "notice"),
    [
        (Path.unlink, "the log was missing. Calls recovered: 3 (2 distress). "),
        (lambda path: os.truncate(path, 0), "the log was found empty. Calls recovered: 3 (2 distress). "),
        (change(b"105,15,5,10", b"105,14,5,10"), f"{DAMAGED}Calls recovered: 1 (1 distress). "),
        (sql("UPDATE calls SET time_ms = 1 WHERE id = 3"), f"{DAMAGED}Calls recovered: 1 (1 distress). "),
        (
            sql("UPDATE steps SET step = replace(step, '105', '104')"),
            f"{DAMAGED}Calls recovered: 0 (0 distress). ",
        ),
        (change(b'"now_s":', b'"now_t":'), f"{DAMAGED}Calls recovered: 0 (0 distress). "),
        (sql("UPDATE checkpoint SET after_step = 9"), f"{DAMAGED}Calls recovered: 0 (0 distress). "),
    ],
)
def test_damage_while_stopped(stopped, damage, notice):
    damage(stopped / LOG)
    assert problem_once_whole(stopped) == notice + WHOLE


def test_an_older_copy(stopped, states):
    shutil.copy(states / "older" / LOG, stopped)
    assert problem_once_whole(stopped) == f"{DAMAGED}Calls recovered: 2 (1 distress). {WHOLE}"


@pytest.mark.parametrize(
    ("state", "damage"),
    [
        ("stopped", lambda path: os.truncate(path, 5000)),
        ("stopped", lambda path: os.truncate(path, path.stat().st_size - 1)),
        ("stopped", spoil("calls", "steps")),
        ("stopped", spoil("by_sender")),
        ("killed", Path.unlink),
    ],
)
def test_a_log_that_is_set_aside(request, state, damage):
    damage((folder := request.getfixturevalue(state)) / LOG)
    problem = problem_once_whole(folder)
    (aside,) = folder.glob("*.corrupt-*[0-9]")
    assert problem == (
        f"the log was corrupt: it is kept as {aside}, and a new one begun. No event or alarm was lost. "
        f"Check the disk. What could be read of {aside.name} is in the log. "
        "Calls recovered: 3 (2 distress). Calls lost: none"
    )


def test_without_a_spare_an_alert_in_a_log_that_will_not_open_still_sounds(stopped):
    flip(stopped / LOG, 0)
    (stopped / SPARE).unlink()
    with watching(stopped) as watch:
        assert watch.sounding == ["distress", "distress"]  # the silence is lost
        assert "Events and alarms may be missing" in watch.log.problem
        assert watch.log.problem.endswith("Calls recovered: 3 (2 distress). Calls lost: unknown")


@pytest.mark.parametrize("seed", range(TRIALS))
def test_anywhere_in_the_write_ahead_log(killed, seed):
    chance = random.Random(seed)
    size = (killed / WAL).stat().st_size
    frame_header = 32 + chance.randrange(size // FRAME) * FRAME + chance.randrange(24)
    place = chance.choice([chance.randrange(32), frame_header, chance.randrange(size)])
    flip(killed / WAL, place, chance.randrange(8)) if seed % 3 else os.truncate(killed / WAL, place)
    assert problem_once_whole(killed).endswith(WHOLE)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_anywhere_in_the_main_file(stopped, seed):
    chance = random.Random(seed)
    used = [place for place, byte in enumerate((stopped / LOG).read_bytes()) if byte and place >= 100]
    place = chance.choice(used)
    flip(stopped / LOG, place, chance.randrange(8)) if seed % 3 else os.truncate(stopped / LOG, place)
    assert "up to" not in str(problem_once_whole(stopped))


def fill(folder, calls):
    """As a release that keeps no spare does."""
    with closing(Store(folder)) as older:
        older.open()
        first = reader.counts(older._database)[0] + 1
        older.write([Row.of(call, NOON)._replace(id=id_) for id_, call in enumerate(calls, first)])


@pytest.mark.usefixtures("short_tail")
def test_what_is_beyond_the_spare_is_counted(tmp_path):
    write(tmp_path, [heard(ROUTINE)])
    older = (tmp_path / LOG).read_bytes()
    write(tmp_path, [heard(ALERT)] * 3 + [heard(ROUTINE)] * 5)
    (tmp_path / LOG).write_bytes(older)
    with opened(tmp_path) as logbook:
        assert "Calls recovered: 4 (2 distress). Calls lost: up to 4 (1 distress)." in logbook.problem
        assert (ids(logbook), logbook.add(heard(ALERT)).id) == ([9, 8, 4, 3, 1], 10)


@pytest.mark.usefixtures("short_tail")
@pytest.mark.parametrize("meet", [ids, lambda logbook: logbook.maintain(NOON)])
def test_an_old_call_with_a_changed_digit_is_told_of_once(tmp_path, meet):
    write(tmp_path, [heard(ROUTINE, source="first")] + [heard(ROUTINE)] * 3)
    change(b"first", b"worst")(tmp_path / LOG)
    with opened(tmp_path) as logbook:
        meet(logbook)
        eventually(lambda: logbook.problem)
        assert "Calls recovered: 0 (0 distress). Calls lost: up to 1." in logbook.problem
        for hour in range(25):
            logbook.maintain(NOON + timedelta(hours=hour))
    with opened(tmp_path) as logbook:
        meet(logbook)
        logbook.note(None)
        assert logbook.problem is None


@pytest.mark.usefixtures("short_tail")
def test_calls_come_across_distress_first_and_go_on_after_a_restart(tmp_path, monkeypatch):
    fill(tmp_path, [heard(ALERT)] * 3 + [heard(ROUTINE)] * 200)
    write(tmp_path, [])
    data = bytearray((tmp_path / LOG).read_bytes())
    page = data.index(b'"symbols"', len(data) - 3 * 4096) // 4096 * 4096
    lost = int.from_bytes(data[page + 3 : page + 5])
    data[page : page + 4096] = b"\xa5" * 4096
    (tmp_path / LOG).write_bytes(data)
    with monkeypatch.context() as patch:
        patch.setattr(repair, "_SALVAGED_AT_ONCE", len(data) // 4096)
        patch.setattr(writer.LogWriter, "_has_work", lambda self: not self._answered or self._closing)
        with opened(tmp_path) as logbook:
            assert ids(logbook) == [203, 202, 3, 2, 1]
            assert "Calls are being recovered" in logbook.problem
            as_if_killed(logbook, tmp_path, again := tmp_path / "again")
    with opened(again) as logbook:
        eventually(lambda: "being recovered" not in logbook.problem)
        assert (
            f"recovered: {203 - lost} (3 distress). Calls lost: up to {lost} (0 distress)" in logbook.problem
        )
        assert len(ids(logbook)) == 203 - lost


def test_another_log_in_its_place_gains_the_distress_calls(stopped, tmp_path):
    with opened(tmp_path / "other") as logbook:
        logbook.add(heard(ROUTINE), step=step(1))
    shutil.copy(tmp_path / "other" / LOG, stopped)
    with opened(stopped) as logbook:
        assert logbook.problem.startswith("the log was replaced by another. Calls recovered: 2 (2 distress).")
        assert (ids(logbook), step_numbers(logbook)) == ([5, 4, 1], [1])


def test_the_notice_stands_for_a_day_on_watch_across_restarts(stopped, tmp_path):
    (stopped / LOG).unlink()
    with opened(stopped) as logbook:
        folder = as_if_killed(logbook, stopped, tmp_path / "again")
    for hours, stands in (20, True), (3, True), (1, False), (0, False):
        with opened(folder) as logbook:
            for hour in range(hours + 1):
                logbook.maintain(NOON + timedelta(hours=hour))
            assert bool(logbook.problem) is stands


def test_a_spare_that_cannot_be_written_is_a_warning_and_stops_nothing(tmp_path):
    (tmp_path / SPARE).mkdir()
    with opened(tmp_path) as logbook:
        logbook.add(heard(ALERT))
        eventually(lambda: "damage to the log may go unnoticed" in str(logbook.problem))
        assert not logbook.failing
        (tmp_path / SPARE).rmdir()
        logbook.add(heard(ALERT))
        eventually(lambda: logbook.problem is None)


@pytest.mark.usefixtures("short_tail")
def test_the_spare_stays_small(tmp_path, monkeypatch):
    monkeypatch.setattr(spare, "_REWRITE_AFTER_BYTES", 2000)
    write(tmp_path, [heard(ROUTINE)] * 40)
    assert (tmp_path / SPARE).stat().st_size < 4000


def test_a_kill_and_a_clean_stop_are_not_damage(killed):
    assert [problem_once_whole(killed), problem_once_whole(killed)] == [None, None]


@pytest.mark.parametrize("seed", range(TRIALS // 2))
def test_a_spare_that_is_torn_or_damaged_is_not_a_loss(killed, seed):
    place = random.Random(seed).randrange((killed / SPARE).stat().st_size)
    flip(killed / SPARE, place) if seed % 2 else os.truncate(killed / SPARE, place)
    assert problem_once_whole(killed) is None


@pytest.mark.parametrize("cut", [1, FRAME, FRAME + 10])
def test_a_power_cut_during_a_sync_is_not_damage(killed, states, cut):
    shutil.copy(states / "before the alert" / SPARE, killed)
    os.truncate(killed / WAL, (killed / WAL).stat().st_size - cut)
    with opened(killed) as logbook:
        assert (ids(logbook), logbook.problem) == ([2, 1], None)


def test_routine_calls_that_a_power_cut_took_come_back_without_a_warning(tmp_path):
    with opened(tmp_path / "live") as logbook:
        logbook.add(heard(ALERT))
        synced = (tmp_path / "live" / WAL).stat().st_size
        logbook.add(heard(ROUTINE))
        folder = as_if_killed(logbook, tmp_path / "live", tmp_path / "cut")
    os.truncate(folder / WAL, synced + 100)
    with opened(folder) as logbook:
        assert (ids(logbook), logbook.problem) == ([2, 1], None)


def test_a_kill_while_the_first_log_is_made_is_not_damage(tmp_path, monkeypatch):
    def killed_here(*_, **__):
        (tmp_path / LOG).touch()
        raise OSError

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", killed_here)
        write(tmp_path, [])
    with opened(tmp_path) as logbook:
        assert logbook.problem is None


def test_pruning_is_not_damage(tmp_path):
    write(tmp_path, [heard(ALERT)] + [heard(ROUTINE)] * 5)
    with opened(tmp_path, most_calls=1) as logbook:
        logbook.maintain(NOON)
        eventually(lambda: ids(logbook) == [6, 1])
    with opened(tmp_path) as logbook:
        assert (ids(logbook), logbook.problem) == ([6, 1], None)


def test_a_release_that_keeps_no_spare_may_run_in_between(stopped):
    fill(stopped, [heard(ROUTINE)] * 3)
    with closing(Store(stopped)) as older:
        older.open()
        text = older._database.execute("SELECT watch FROM checkpoint").fetchone()[0].replace(":", ": ", 1)
        older.write([], Steps(["{}"] * (store.KEPT_STEPS + 1), text))
    sql("DELETE FROM calls WHERE id = 2")(stopped / LOG)
    with opened(stopped) as logbook:
        assert (ids(logbook), logbook.problem) == ([6, 5, 4, 3, 1], None)


def test_going_back_to_format_1_and_upgrading_again_is_not_damage(stopped):
    shutil.copy(Path(__file__).with_name("format-1.sqlite3"), stopped / LOG)
    for _ in range(2):
        with opened(stopped) as logbook:
            assert (ids(logbook), logbook.problem) == ([5, 4, 3, 2, 1], None)


@pytest.mark.parametrize(("restore", "calls"), [(False, []), (True, [1])])
def test_without_the_spare_a_log_may_be_moved_away_or_restored(stopped, states, restore, calls):
    (stopped / SPARE).unlink()
    shutil.copy(states / "older" / LOG, stopped) if restore else (stopped / LOG).unlink()
    with watching(stopped) as watch:
        assert (ids(watch.log), watch.sounding, watch.log.problem) == (calls, [], None)


def test_a_checkpoint_that_cannot_be_decoded_is_passed_over(tmp_path):
    with closing(Store(tmp_path)) as later:
        later.open()
        later.write([], Steps([encode_step(step(number)) for number in range(150)], '{"events":1}'))
    for _ in range(2):
        with opened(tmp_path) as logbook:
            assert (step_numbers(logbook), logbook.problem) == (list(range(150)), None)
