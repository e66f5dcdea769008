"""A real daemon is killed during an alert, and one bit of its log is changed."""

from daemon.running import Running, eventually, free_port
from samples import ALERT


def test_the_alarm_sounds_again_and_the_status_and_the_journal_say_what_happened(tmp_path):
    state = tmp_path / "state"
    with Running(tmp_path) as daemon:
        daemon.radios["one"].play(ALERT)
        daemon.sentence()
        eventually(lambda: b"235762000" in (state / "log.spare").read_bytes())
    data = bytearray((state / "log.sqlite3-wal").read_bytes())
    data[data.index(b"235762000")] ^= 1
    (state / "log.sqlite3-wal").write_bytes(data)
    notice = "Calls recovered: 1 (1 distress). Calls lost: none. No event or alarm was lost."
    with Running(tmp_path, ("two",), flags=["--web", f"127.0.0.1:{free_port()}"]) as daemon:
        daemon.wait_for(notice)
        status = daemon.api("status")
    assert notice in status["log"]["problem"]
    assert status["log"]["problem"] in status["warnings"]
    assert [alarm["text"] for alarm in status["alarms"] if alarm["cause"] == "distress"] == [
        "Distress alert: 235762000, Sinking"
    ]
