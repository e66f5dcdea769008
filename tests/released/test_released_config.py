"""Every key of the configuration file. An unknown key stops the start, so starting shows that it is known."""

import socket
import sys

from released.equipment import web_hook
from released.outside import RADIO, Inbox, eventually, running
from released.pinning import assert_same

# `position.sources`, which then excluded `fixed`, is in the configuration of the `seen` fixture.
EVERY_KEY = """
outputs = ["{udp}?format=nmea&profile=plotter&alarms=off&interface=127.0.0.1",
           "serial:{folder}/port?baud=38400", "tcp-client://{listener}?format=json"]
gather = ["mqtt://centre@{listener}/fleet?password_file={folder}/password"]
strict = true

[station]
mmsi = "235762000"
groups = ["023298765"]
monitor = false

[[radio]]
name = "tuner"
source = "rtltcp://{listener}"
channels = ["2187.5k", "8414.5k"]
rate = "2.4M"
ppm = -1.5
gain = 30
bias_tee = false
retune_ms = 40

[[radio]]
name = "program"
source = "command"
command = ["cat"]
channels = "ch70"
rate = 240000
sample_format = "cu8"
center = "156.5M"

[web]
listen = "off"
token = "a-long-enough-token"

[position]
fixed = "50 36.0 N 1 42.0 W"

[alarm]
command = ["{python}", "-c", ""]

[log]
keep_days = 30
most_calls = 1000
clips = true
clips_mb = 10
names = "names.csv"
"""


def test_a_file_with_every_key_starts_the_watch(tmp_path):
    (tmp_path / "names.csv").write_text("235762000,Sea Otter\n")
    (tmp_path / "password").write_text("secret\n")
    with socket.create_server(("127.0.0.1", 0)) as mute, Inbox() as inbox:
        listener = f"127.0.0.1:{mute.getsockname()[1]}"
        config = EVERY_KEY.format(udp=inbox.url, listener=listener, folder=tmp_path, python=sys.executable)
        with running(tmp_path, config) as daemon:
            status = eventually(lambda: (status := daemon.get("/api/status"))["radios"] and status)
    expected = {
        "mmsi": "235762000",
        "needs_token": True,
        "own_position": {"lat": 50.6, "lon": -1.7, "source": "fixed"},
        "radios": [{"name": "tuner"}, {"name": "program"}],
    }
    assert_same(expected, status)
    assert (tmp_path / "state" / "log.sqlite3").exists()


ADDED_BY_5DD3A51 = """
outputs = ["can:nosuch0?profile=full", "serial:{folder}/gateway?format=n2k-raw&baud=115200"]

[position]
sources = ["can:nosuch0"]
fixed = "50.6, -1.7"

[alarm]
least_category = "safety"
speaker = "null"
buzzer = 17
button = "GPIO27"
notify = ["{hook.url}"]
heartbeat = "{hook.heartbeat}"
speaker_category = "routine"
buzzer_category = "distress"
notify_category = "urgency"

[voice]
record = true
quota_mb = 50
keep_days = 7
"""


def test_a_file_with_the_keys_of_5dd3a51_starts_the_watch(tmp_path):
    with web_hook() as hook:
        config = ADDED_BY_5DD3A51.format(folder=tmp_path, hook=hook) + RADIO
        with running(tmp_path, config, {"GPIOZERO_PIN_FACTORY": "mock"}) as daemon:
            status = eventually(lambda: (status := daemon.get("/api/status"))["waking"] and status)
    names = {each["name"] for each in status["waking"]}
    assert names >= {"speaker", "buzzer", "button", "phone 1 (json)", "heartbeat"}
    assert_same({"voice": {"quota_mb": 50}, "own_position": {"source": "fixed", "time": None}}, status)
