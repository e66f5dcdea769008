import threading
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from daemon.running import eventually
from hypothesis import given, settings
from hypothesis import strategies as st

from dscwatch.voice.settings import VoiceSettings
from dscwatch.voice.store import Clip, ClipStore

NOW = datetime(2026, 3, 1, 12, tzinfo=UTC)
PCM = bytes(956)  # with its header, a thousand bytes


def stored(folder, *clips, room=100, now=NOW, open_=()):
    store = ClipStore(folder, VoiceSettings(True, room / 1000), lambda: now)
    store.follow(open_)
    for each in clips:
        store.keep(each, PCM)
    store.close()
    return store


def clip(about="e1", runs_on=False):
    return Clip(NOW, 0.1, "channel 16", (about,), runs_on)


def numbers(store):
    return [each.number for each in store.clips]


def test_the_oldest_go_first_but_not_the_first_of_an_open_distress(tmp_path):
    stored(tmp_path, clip("old"), *[clip()] * 12, room=13, open_={"e1"})
    assert numbers(stored(tmp_path, clip(), clip(), room=13, open_={"e1"})) == [*range(2, 12), 13, 14, 15]
    assert numbers(stored(tmp_path, room=2)) == [14, 15]
    assert len(list(tmp_path.iterdir())) == 4


@settings(max_examples=15)
@given(st.lists(st.booleans(), max_size=12))
def test_a_stuck_carrier_never_costs_another_clip(tmp_path_factory, run_ons):
    store = stored(tmp_path_factory.mktemp("voice"), *(clip(runs_on=each) for each in run_ons), room=4)
    spoken = [number for number, runs_on in enumerate(run_ons, 1) if not runs_on]
    assert [each.number for each in store.clips if not each.runs_on] == spoken[-4:]
    assert len(store.clips) == min(4, len(run_ons))


def test_old_clips_go_unless_their_distress_is_open_since_a_clock_may_have_jumped(tmp_path):
    stored(tmp_path, clip("e1"), clip("e2"))
    assert numbers(stored(tmp_path, now=NOW + timedelta(days=29))) == [1, 2]
    assert numbers(stored(tmp_path, now=NOW + timedelta(days=31), open_={"e2"})) == [2]


def test_what_a_power_cut_left_is_cleared_and_other_files_are_not(tmp_path):
    first, second, third = stored(tmp_path, clip(), clip(), clip()).clips
    (tmp_path / f"{first.name}.json").write_text('{"time": ')
    (tmp_path / f"{third.name}.json").unlink()
    (tmp_path / "mine.wav").write_text("mine")
    store = stored(tmp_path, clip())
    assert (store.clips[0], numbers(store), store.health.problem) == (second, [2, 4], None)
    assert len(list(tmp_path.iterdir())) == 5
    assert store.read(second.name).startswith(b"RIFF")
    assert store.read("mine") is None


def test_a_full_disk_is_reported_and_leaves_room_for_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=10_000_000))
    assert "the disk is nearly full" in stored(tmp_path, clip()).health.problem
    assert list(tmp_path.iterdir()) == []


def test_a_hung_disk_holds_nobody_up(tmp_path, monkeypatch):
    back = threading.Event()
    monkeypatch.setattr("os.fsync", lambda _: back.wait())
    store = ClipStore(tmp_path, VoiceSettings(True), lambda: NOW)
    store.follow(())
    for _ in range(20):
        store.keep(clip(), PCM)
    assert "the disk is too slow" in store.health.problem
    back.set()
    eventually(lambda: len(store.clips) >= 16 and store.health.problem is None)
    store.close()
