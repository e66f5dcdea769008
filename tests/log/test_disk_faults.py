import sqlite3
import subprocess
import sys
import tempfile
import threading
from contextlib import closing
from pathlib import Path

import pytest
from log.logged import eventually, heard, ids, opened, step, step_numbers, stored, write
from samples import ACK, ALERT, ROUTINE

from dscwatch.log import backlog, writer
from dscwatch.log.store import Store

PRELUDE = f"""
import os, subprocess, sys
sys.path[:0] = {[str(Path(__file__).parent), str(Path(__file__).parents[1])]}
from pathlib import Path
from log.logged import *
from samples import *
from dscwatch.log import writer
writer.RETRY_S, writer.PATIENCE_S = 0.02, 10
state = Path(sys.argv[1])
"""


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(writer, "RETRY_S", 0.02)
    monkeypatch.setattr(writer, "PATIENCE_S", 10)


def python(script, directory, *before):
    line = [*before, sys.executable, "-c", PRELUDE + script, str(directory)]
    return subprocess.run(line, capture_output=True, text=True, timeout=60)


KILLED = """
logbook = Logbook(state, LogSettings())
logbook.add(heard(ROUTINE)), logbook.note(step(1)), logbook.add(heard(ALERT))
os.kill(os.getpid(), 9)
"""


def test_what_was_added_survives_kill_9(tmp_path):
    assert python(KILLED, tmp_path).returncode == -9
    with opened(tmp_path) as logbook:
        assert (ids(logbook), step_numbers(logbook), logbook.problem) == ([2, 1], [1], None)


def test_distress_and_steps_are_synced_and_other_calls_are_not(tmp_path):
    def level():
        return store._database.execute("PRAGMA synchronous").fetchone()[0]

    with closing(Store(tmp_path)) as store:
        store.open()
        levels = []
        for number, symbols in enumerate((ROUTINE, ALERT, ROUTINE), start=1):
            store.write([backlog.Row.of(heard(symbols), None)._replace(id=number)])
            levels.append(level())
        store.write([], backlog.Steps(["{}"]))
        assert [*levels, level()] == [1, 2, 1, 2]  # NORMAL and FULL


REAL_DISK = """
def mount(options):
    subprocess.run(["mount", "-t", "tmpfs", "-o", options, "none", state], check=True)
mount("size=2m")
write(state, [heard(ROUTINE)])

def fill():
    with open(state / "filler", "wb", buffering=0) as filler:
        filler.write(bytes(4 << 20))

def check(logbook, mend, expected):
    logbook.add(heard(ALERT)), logbook.note(step(expected[0]))
    assert "kept in memory" in logbook.problem
    assert ids(logbook) == expected, ids(logbook)
    mend()
    eventually(lambda: logbook.problem is None)

with opened(state) as logbook:
    fill()
    check(logbook, (state / "filler").unlink, [2, 1])
fill()
with opened(state) as logbook:
    check(logbook, (state / "filler").unlink, [3, 2, 1])
mount("remount,ro")
with opened(state) as logbook:
    assert "Read-only" in logbook.problem and step_numbers(logbook) == [2, 3]
    check(logbook, lambda: mount("remount,rw"), [4, 3, 2, 1])
with opened(state) as logbook:
    assert (ids(logbook), step_numbers(logbook)) == ([4, 3, 2, 1], [2, 3, 4])
"""


def test_a_full_or_read_only_disk_loses_nothing(tmp_path, require):
    trial = f"unshare -rm mount -t tmpfs none {tmp_path}"
    require(subprocess.run(trial, shell=True, capture_output=True).returncode == 0, "a mount namespace")
    result = python(REAL_DISK, tmp_path, "unshare", "-rm")
    assert result.returncode == 0, result.stderr


def test_memory_is_bounded_meanwhile_and_the_loss_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(backlog, "MOST_CALLS", 3)
    (state := tmp_path / "state").write_text("in the way")
    with opened(state) as logbook:
        for symbols in [ALERT] + [ROUTINE] * 10:
            logbook.add(heard(symbols))
        assert "being lost" in logbook.problem
        state.unlink()
        eventually(lambda: logbook.problem.startswith("7 calls were lost"))
    assert stored(state) == [heard(ALERT)] + [heard(ROUTINE)] * 3


def test_a_hung_disk_holds_nothing_up(tmp_path, monkeypatch):
    answering, real_write = threading.Event(), Store.write
    with opened(tmp_path) as logbook, monkeypatch.context() as patch:
        patch.setattr(writer, "PATIENCE_S", 0.01)
        patch.setattr(writer, "HUNG_S", 0.05)
        patch.setattr(Store, "write", lambda *args: answering.wait() and real_write(*args))
        assert [logbook.add(heard(ALERT)).id for _ in range(3)] == [1, 2, 3]
        eventually(lambda: "does not answer" in str(logbook.problem))
        assert ids(logbook) == [3, 2, 1]
        answering.set()
        eventually(lambda: logbook.problem is None)
    assert len(stored(tmp_path)) == 3


@pytest.mark.parametrize("spoilt", [slice(0, None), slice(200, 4096), slice(4096, None)])
def test_a_corrupt_file_is_set_aside(tmp_path, spoilt):
    write(tmp_path, [heard(ROUTINE)] * 3)
    data = bytearray((path := tmp_path / "log.sqlite3").read_bytes())
    data[spoilt] = b"\xa5" * len(data[spoilt])
    path.write_bytes(data)
    with opened(tmp_path) as logbook:
        assert logbook.add(heard(ALERT)).id > 3
        (aside,) = tmp_path.glob("*.corrupt-*[0-9]")
        assert f"kept as {aside}" in logbook.problem
    assert aside.read_bytes()[100:] == data[100:]
    assert stored(tmp_path) == [heard(ROUTINE)] * 3 + [heard(ALERT)]


def test_the_side_file_is_set_aside_with_it(tmp_path):
    python(KILLED, tmp_path)
    side = (tmp_path / "log.sqlite3-wal").read_bytes()
    (tmp_path / "log.sqlite3").write_bytes(b"")
    assert stored(tmp_path) == [heard(ROUTINE), heard(ALERT)]
    assert [path.read_bytes() for path in tmp_path.glob("*.corrupt-*-wal")] == [side]


def test_corruption_met_by_a_search_keeps_the_steps(tmp_path):
    write(tmp_path, [heard(ROUTINE)] * 100)
    data = bytearray((path := tmp_path / "log.sqlite3").read_bytes())
    page = data.rindex(b'"symbols"') // 4096 * 4096
    with opened(tmp_path) as logbook:
        logbook.note(step(1))
        subprocess.run(f"printf spoilt | dd of={path} bs=1 seek={page} conv=notrunc", shell=True, check=True)
        assert ids(logbook) == []
        assert "corrupt" in logbook.problem
    with opened(tmp_path) as logbook:
        assert step_numbers(logbook) == [1]


def test_a_digit_changed_on_the_disk_is_never_shown(tmp_path):
    write(tmp_path, [heard(ALERT), heard(ROUTINE)])
    path = tmp_path / "log.sqlite3"
    path.write_bytes(path.read_bytes().replace(b"105,15,5,10", b"105,14,5,10"))
    (tmp_path / "log.spare").unlink()
    assert stored(tmp_path) == [heard(ROUTINE)]


def test_a_newer_format_is_not_touched(tmp_path):
    write(tmp_path, [heard(ALERT)])
    with closing(sqlite3.connect(path := tmp_path / "log.sqlite3")) as database:
        database.execute("PRAGMA user_version = 3")
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    with opened(tmp_path) as logbook:
        entry = logbook.add(heard(ACK))
        assert f"{path}: it has format 3" in logbook.problem
        assert ids(logbook) == [entry.id]
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


def test_a_second_daemon_waits_its_turn(tmp_path):
    with opened(tmp_path) as first, opened(tmp_path) as second:
        first.add(heard(ALERT))
        entry = second.add(heard(ACK))
        first.add(heard(ROUTINE))
        assert first.problem is None
        assert "another dscwatch" in second.problem
        assert ids(second) == [entry.id]
        first.close()
        eventually(lambda: second.problem is None)
        assert ids(second) == [entry.id, 2, 1]


def test_a_log_removed_under_the_watch_is_begun_again(tmp_path):
    with opened(tmp_path) as logbook:
        logbook.add(heard(ROUTINE))
        (tmp_path / "log.sqlite3").unlink()
        assert logbook.add(heard(ALERT)).id == 2
        eventually(lambda: "Calls recovered: 1 (0 distress). Calls lost: none" in logbook.problem)
    assert stored(tmp_path) == [heard(ROUTINE), heard(ALERT)]


ONLOOKER = """
import urllib.parse  # Python 3.13's pathlib loads it late, when this user may not read a Python under /root
from dscwatch.log.reader import open_reader
if os.getuid() == 0:
    os.setuid(65534)  # still of the files' group
with open_reader(state / "log.sqlite3") as reader:
    print(len(list(reader.oldest_first(Query()))))
"""


def test_the_group_reads_without_write_access_whatever_the_daemon_is_doing():
    def look():
        modes = {path: path.stat().st_mode for path in (state, *state.iterdir())}
        for path in modes:
            path.chmod(0o550 if path.is_dir() else 0o440)
        result = python(ONLOOKER, state)
        for path, mode in modes.items():
            path.chmod(mode)
        return result.stdout.strip() or result.stderr

    with tempfile.TemporaryDirectory() as name:  # another user cannot enter pytest's own
        python(KILLED, state := Path(name))
        assert look() == "2"
        with opened(state) as logbook:
            logbook.add(heard(ACK))
            assert look() == "3"
        assert look() == "3"
        with closing(sqlite3.connect(state / "log.sqlite3")) as database:
            database.execute("PRAGMA journal_mode = WAL")  # as a copy of a live log is
        assert look() == "3"
