"""A radio whose samples arrive but which cannot hear, as the status shows it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from daemon.running import Running, eventually, free_port
from samples import ALERT, reception

from dscwatch.daemon.receivers.learned import Learned, LearnedFile
from dscwatch.daemon.receivers.messages import ReceiverSetup, Report, Tuned
from dscwatch.daemon.receivers.supervisor import Supervisor
from dscwatch.modem.frontend.spectrum import Spectrum
from dscwatch.protocol.bands import CHANNEL_70, Band, Channel
from dscwatch.radio.radio import RadioSettings
from dscwatch.runtime import clock

VHF = RadioSettings("mast", "rtlsdr", (CHANNEL_70,))
MF = RadioSettings("wire", "rtlsdr", (Channel(2_187_500),))
FLOOR = Learned({"channel 70": -50.0})


def hear(supervisor, noise_dbfs, from_s, to_s):
    spectra = {"channel 70": Spectrum(noise_dbfs, (noise_dbfs,), 19000, Band.VHF)}
    for now_s in np.arange(from_s, to_s, 0.5):
        supervisor.tick(now_s)
        supervisor.hear(Report(0, dead=False, clipped_share=0, spectra=spectra), now_s)


def test_a_radio_started_without_its_antenna_warns_goes_deaf_and_is_not_restarted():
    supervisor = Supervisor(ReceiverSetup(VHF), lambda _: SimpleNamespace(), FLOOR)
    supervisor.hear(Tuned("watching", {}, tunable=True), 0)
    hear(supervisor, -68, 0, 30)
    assert supervisor.status.state == "hearing"
    assert "fallen by 18 dB on channel 70" in supervisor.warning
    hear(supervisor, -68, 30, 180)
    assert (supervisor.status.state, supervisor.status.restarts, supervisor.warning) == ("deaf", 0, None)
    assert "antenna" in supervisor.status.problem
    supervisor.health.accept_floor()
    hear(supervisor, -68, 180, 181)
    assert (supervisor.status.state, supervisor.status.problem) == ("hearing", None)
    assert supervisor.learned.floors_db == {"channel 70": -68}


def test_a_doubted_radio_is_warned_of_until_its_first_call():
    supervisor = Supervisor(ReceiverSetup(VHF), lambda _: SimpleNamespace())
    supervisor.hear(Tuned("watching", {}, tunable=True, doubt="its driver may be old"), 0)
    hear(supervisor, -50, 0, 590)
    assert supervisor.doubt is None
    hear(supervisor, -50, 590, 610)
    assert supervisor.doubt == "it has heard no call yet; its driver may be old"
    supervisor.note(reception(ALERT), 610)
    hear(supervisor, -50, 610, 620)
    assert (supervisor.doubt, supervisor.status.state) == (None, "hearing")


def remembered(folder, radio):
    memory = LearnedFile(folder)
    memory.keep({radio: FLOOR}, 0)
    memory.close()


def test_a_floor_is_remembered_until_the_radios_settings_change(tmp_path):
    remembered(tmp_path, VHF)
    assert LearnedFile(tmp_path).recall(VHF) == FLOOR
    assert LearnedFile(tmp_path).recall(replace(VHF, gain_db=20)) == Learned()


@pytest.mark.parametrize(("radio", "recalled"), [(VHF, FLOOR), (MF, Learned())])
def test_only_a_vhf_floor_outlasts_a_night(tmp_path, monkeypatch, radio, recalled):
    remembered(tmp_path, radio)
    assert LearnedFile(tmp_path).recall(radio) == FLOOR
    later = replace(clock.now(), uptime_s=clock.now().uptime_s + 8 * 3600)
    monkeypatch.setattr(clock, "now", lambda: later)
    assert LearnedFile(tmp_path).recall(radio) == recalled


@pytest.mark.parametrize("text", ["", "[]", '{"radios": {"mast": 1}}', "\x00\xff", "[" * 9999], ids=len)
def test_a_spoilt_memory_is_no_memory(tmp_path, text):
    (tmp_path / "radios.json").write_text(text)
    assert LearnedFile(tmp_path).recall(VHF) == Learned()


def test_no_optional_file_keeps_the_watch_from_starting(tmp_path):
    broker = "mqtt://me@127.0.0.1:1?station=a&password_file=/no/such"
    with Running(tmp_path, config="log.names = 'absent.csv'", outputs=[broker]) as daemon:
        daemon.radios["one"].play(ALERT)
        assert daemon.sentence().startswith("$CDDSC,12,")
        daemon.wait_for("goes on without names")
        daemon.wait_for("cannot read /no/such")


BROKEN_DECODER = """
from dscwatch.decoder import flow
flow.decode = lambda frame: 1 / 0
"""


def test_a_decoder_that_raises_shows_in_the_status(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(BROKEN_DECODER)
    env = {"PYTHONPATH": str(tmp_path)}
    with Running(tmp_path, env=env, flags=["--web", f"127.0.0.1:{free_port()}"]) as daemon:
        daemon.radios["one"].play(ALERT)
        daemon.wait_for("ZeroDivisionError")
        eventually(lambda: "a call could not be handled" in str(daemon.api("status")["warnings"]))
        assert not daemon.api("status")["healthy"]
