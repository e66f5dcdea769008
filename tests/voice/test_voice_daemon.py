"""Speech on the air, through a simulated dongle and the real daemon, to a clip over HTTP."""

import json
import pickle
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from urllib.request import urlopen

import pytest
from daemon.running import PATIENCE_S, eventually
from voice.talking import likeness, read_wav

from dscwatch.protocol.bands import CHANNEL_70, Band
from dscwatch.radio.simulated import Air, Talk, Transmission
from dscwatch.synth.demo_mayday import mayday
from dscwatch.synth.terms import call_from_terms

PPM = 47
TERMS = {"kind": "distress_alert", "from": "235999001", "nature": "sinking"}
ALERT = Transmission.of(call_from_terms(TERMS, Band.VHF), CHANNEL_70, 0.3, 25)
# The air begins when the radio does, however slowly this machine starts it.
PROGRAM = f"""
import logging, pathlib, pickle, sys
from dscwatch.config.load import load_settings
from dscwatch.daemon.daemon import Daemon
from dscwatch.radio.simulated import Simulation
logging.getLogger("dscwatch").setLevel(logging.INFO)
folder = pathlib.Path(sys.argv[1])
simulation = Simulation(pickle.loads((folder / "air").read_bytes()), vhf_ppm={PPM}, paced=True)
Daemon(load_settings(folder / "config.toml"), None, simulation).run(lambda line: print(line, flush=True))
"""
CONFIG = """
outputs = []
state_dir = "state"
web.listen = "127.0.0.1:0"
voice.record = true
radio = {source = "rtlsdr", rate = "1.2M"}
"""


@contextmanager
def watching(folder, air):
    (folder / "air").write_bytes(pickle.dumps(air))
    (folder / "config.toml").write_text(CONFIG)
    log = folder / "log"
    with (
        log.open("w") as out,
        subprocess.Popen([sys.executable, "-c", PROGRAM, folder], stdout=out) as daemon,
    ):
        try:
            url = eventually(lambda: re.search(r"the console is at (\S+)", log.read_text()))[1]

            def get(path):
                with urlopen(url + path, timeout=PATIENCE_S) as reply:
                    return reply.read() if path.endswith(".wav") else json.load(reply)

            yield get
        finally:
            daemon.terminate()


def clips_of(get):
    return [clip for event in get("/api/events") for clip in event["voice"]]


def test_a_mayday_comes_back_as_a_clip(tmp_path, said):
    with watching(tmp_path, Air([ALERT], talk=[Talk(3.0, 156_800_000, said, 8000)])) as get:
        (clip,) = eventually(lambda: clips_of(get))
        (event,), status = get("/api/events"), get("/api/status")
        audio, rate_hz = read_wav(get(clip["url"]))
    assert (rate_hz, clip["channel"], clip["duration_s"]) == (8000, "channel 16", len(audio) / 8000)
    assert likeness(audio, said, PPM) >= 0.9
    assert likeness(audio, said[:1600]) >= 0.9
    began = datetime.fromisoformat(clip["time"])
    assert datetime.fromisoformat(event["first_heard"]) < began < datetime.now(UTC)
    assert (event["voice_note"], status["voice"]["listening"]) == (None, ["channel 16"])


@pytest.mark.slow
def test_a_stop_keeps_the_transmission_in_progress(tmp_path):
    with watching(tmp_path, Air([ALERT], talk=[mayday(2.0)])) as get:
        eventually(lambda: get("/api/status")["voice"]["listening"])
        time.sleep(4)
        assert clips_of(get) == []
    (wav,) = (tmp_path / "state/voice").glob("*.wav")
    assert 1 < len(read_wav(wav.read_bytes())[0]) / 8000 < 8


@pytest.mark.slow
def test_a_restarted_daemon_has_its_clips_and_listens_again(tmp_path):
    with watching(tmp_path, Air([ALERT], talk=[mayday(3.0)])) as get:
        (clip,) = eventually(lambda: clips_of(get))
        wav = get(clip["url"])
    with watching(tmp_path, Air([], talk=[mayday(1.0)])) as get:
        old, _ = eventually(lambda: len(clips := clips_of(get)) == 2 and clips)
        assert old == clip
        assert get(old["url"]) == wav
