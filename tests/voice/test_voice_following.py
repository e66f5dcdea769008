"""Which radio is told to listen, when, and what the console is then shown."""

import re
import time
from contextlib import closing, contextmanager
from datetime import timedelta
from types import SimpleNamespace

from daemon.running import eventually
from samples import ALERT, CANCEL, HF_ALERT, NOTHING, OTHER_SHIP, SHIP, URGENCY
from stationed import Stationed

from dscwatch.config.settings import Settings
from dscwatch.daemon.receivers.messages import Failed, ReceiverSetup, Report, Tuned
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.log.query import Query
from dscwatch.protocol.bands import Channel
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.own_station import OwnStation
from dscwatch.protocol.reception import Integrity, Origin, Reception
from dscwatch.publish.formats.records import record
from dscwatch.radio.radio import RadioSettings
from dscwatch.runtime import clock
from dscwatch.voice.channels import CHANNEL_16, IqSpan
from dscwatch.voice.listener import Trouble
from dscwatch.voice.recorder import Recorder
from dscwatch.voice.settings import VoiceSettings
from dscwatch.voice.squelch import Speech

DONGLE = IqSpan(1.2e6, 156_484_000, 1.08e6)


class Watch:
    """The real station and supervisors, over receivers that only note what they are told."""

    def __init__(self, stationed, views):
        self.stationed, self.told = stationed, {name: [] for name in views}
        self.radios = Radios(ReceiverSetup(RadioSettings(name, "rtlsdr")) for name in views)
        for name, view in views.items():
            self.start(name, view)

    def start(self, name, view):
        supervisor = self.radios.supervisors[name]
        tell = self.told[name].append
        process = SimpleNamespace(instruct=lambda order: tell(order.channels), kill=lambda: None)
        supervisor._spawn = lambda _: process
        supervisor.tick(time.monotonic() + 60)
        supervisor.hear(Tuned("watching", {}, True, span=view), time.monotonic())

    def tick(self, trouble=None):
        for supervisor in self.radios.supervisors.values():
            supervisor.hear(Report(0, dead=False, clipped_share=0, voice_trouble=trouble), time.monotonic())
            self.radios.voice_troubles.extend([(supervisor.status.name, trouble)] if trouble else [])
        self.stationed.station.voice.tick(self.radios, self.stationed.station.standing.events)
        return record(self.stationed.station.voice.status())

    def call(self, symbols, hertz=156_525_000, ago_s=0):
        when = clock.utc_now() - timedelta(seconds=ago_s)
        origin = Origin("vhf", Channel(hertz).band, 0.0, time=when, frequency_hz=hertz)
        self.stationed.hear(Reception(call=parse_call(symbols), integrity=Integrity.CHECKED, origin=origin))
        self.tick()

    def speak(self, began_s=None):
        self.radios.spoken.append(Speech(CHANNEL_16, began_s or time.monotonic(), bytes(1600)))
        self.tick()


@contextmanager
def watch(state_dir=None, record=True, views=None, **settings):
    settings = Settings((), state_dir=state_dir, voice=VoiceSettings(record), **settings)
    with closing(Stationed(settings, [])) as stationed:
        yield Watch(stationed, views or {"vhf": DONGLE})


def test_it_is_off_unless_asked_for(tmp_path):
    with watch(tmp_path, record=False) as on:
        on.call(ALERT)
        (event,) = on.stationed.events()
        assert (event["voice"], event["voice_note"], on.tick(), on.told) == ([], None, None, {"vhf": []})
    assert not (tmp_path / "voice").exists()


def test_one_radio_listens_while_a_distress_is_open_and_is_told_again_after_a_restart():
    with watch(views={"scan": None, "vhf": DONGLE, "spare": DONGLE}) as on:
        assert on.tick()["listening"] == []
        on.call(ALERT)
        on.radios.supervisors["vhf"].hear(Failed("unplugged"), time.monotonic())
        on.start("vhf", DONGLE)
        on.tick()
        began_s = time.monotonic()
        on.tick()
        on.call(CANCEL)
        assert on.told == {"scan": [], "vhf": [(CHANNEL_16,), (CHANNEL_16,), ()], "spare": []}
        on.speak()  # after the end
        on.speak(began_s)
        eventually(lambda: on.stationed.events()[0]["voice"])
        assert on.tick()["clips"] == 1


def test_an_event_says_when_no_radio_has_its_frequency_in_view():
    with watch(views={"vhf": DONGLE, "scan": None}) as on:
        on.call(HF_ALERT, 2_187_500)
        note = "2182 kHz is not being recorded: no radio that stays on one tuning has it in view."
        assert (on.stationed.events()[0]["voice_note"], on.tick()["listening"]) == (note, [])


def test_voice_that_is_shed_is_not_said_to_be_listened_to_and_has_its_time():
    with watch() as on:
        on.call(ALERT)
        assert [on.tick(Trouble(shed_s=2.5))["listening"] for _ in range(2)] == [[], []]
        assert "not being recorded: the computer is too busy" in on.stationed.events()[0]["voice_note"]
        assert on.tick()["listening"] == ["channel 16"]
        assert re.fullmatch(
            r"5 s of voice were missed between [:0-9]{8} and [:0-9]{8} UTC.",
            on.stationed.events()[0]["voice_note"],
        )


def test_an_urgency_is_recorded_for_15_minutes_and_across_a_restart(tmp_path):
    with watch(tmp_path) as on:
        on.call(URGENCY, ago_s=901)
        assert on.told == {"vhf": []}
        on.call(URGENCY, ago_s=600)
        on.speak()
    with watch(tmp_path) as on:
        (urgency,) = eventually(lambda: [each for each in on.tick()["urgencies"] if each["voice"]])
        assert on.told == {"vhf": [(CHANNEL_16,)]}
        call, earlier = on.stationed.calls(Query())
        assert (call["id"], call["voice"], earlier["voice"]) == (urgency["call_id"], urgency["voice"], [])


def test_an_urgency_for_another_ship_is_not_recorded():
    with watch(station=OwnStation("235999002", frozenset())) as on:
        on.call((120, *OTHER_SHIP, 110, *SHIP, 100, 126, 90, 0, 72, *NOTHING, 117))
        assert on.told == {"vhf": []}


def test_a_long_list_keeps_its_first_clips_and_its_latest(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    monkeypatch.setattr("dscwatch.voice.store.MOST_WAITING", 100)
    with watch() as on:
        on.call(ALERT)
        for _ in range(70):
            on.speak()
        eventually(lambda: on.tick()["clips"] == 70)
        (event,) = on.stationed.events()
    assert [int(clip["url"][11:17]) for clip in event["voice"]] == [*range(1, 11), *range(21, 71)]
    assert event["voice_note"] == "Only 60 of its 70 clips are listed."


def test_a_fault_in_voice_shows_and_costs_no_event(tmp_path, monkeypatch):
    (tmp_path / "voice").write_text("in the way")
    with watch(tmp_path) as on:
        on.call(ALERT)
        assert "Voice clips cannot be kept" in eventually(lambda: on.stationed.events()[0]["voice_note"])
    with watch() as on:
        for name in ("follow", "note_call", "of_event", "of_call"):
            monkeypatch.setattr(Recorder, name, lambda *_: 1 / 0)
        on.call(ALERT)
        assert [event["casualty"] for event in on.stationed.events()] == ["235762000"]
        assert any("Voice recording failed" in problem for problem in on.stationed.station.warnings())
