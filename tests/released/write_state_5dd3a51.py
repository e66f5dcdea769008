"""How `state-5dd3a51` was made: `python -m released.write_state_5dd3a51 FOLDER`, with that release."""

import shutil
import socket
import sys
import time
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from released.air import COAST, FLEET, NOTHING, ROUTINE, SHIP, URGENCY
from released.equipment import Dongle, Transponder, web_hook
from released.outside import RADIO, booted_at, eventually, running
from released.private_broker import private_broker
from released.write_state import (
    AGROUND,
    BEGAN,
    FIRE,
    OVERBOARD,
    event_of,
    first_watch,
    hear,
    hear_doubtful_calls,
    write_answers,
    write_names,
)

# The state knows a radio and a phone by a digest of its address, so these can never change.
DONGLE_PORT, PHONE_PORT = 28471, 28472
BEST_GAIN_DB = 20.7
SETTINGS = """
station = {mmsi = "235999100", groups = ["023298765"]}
position.fixed = "50.6, -1.7"
voice.record = true
log.names = "names.csv"
"""
OWN = (23, 59, 99, 10, 0)
RESCUED, SILENCED, SMUDGED = (21, 99, 99, 0, 60), (26, 59, 99, 0, 70), (23, 9, 99, 0, 80)


def station(broker_url, phone, *more):
    """The configuration, with the settings by which the state is found again."""
    alarm = f"alarm = {{notify = ['{phone.url}'], notify_category = 'urgency'}}"
    return "\n".join([f"outputs = ['{broker_url}?station=needles']", alarm, SETTINGS, *more])


def speak(daemon, dongle):
    before = daemon.get("/api/status")["voice"]["clips"]
    time.sleep(2)
    dongle.speak()
    eventually(lambda: daemon.get("/api/status")["voice"]["clips"] > before)


def second_watch(daemon, dongle, ais):
    """It follows a reboot, and leaves what the last checkpoint holds. The dongle learns about itself."""
    hear_doubtful_calls(daemon)
    for call in (ROUTINE, (114, *FLEET, 100, *COAST, 100, 126, 90, 0, 6, *NOTHING, 127)):
        dongle.call(call)
        time.sleep(3)
    eventually(lambda: daemon.radio("dongle")["ppm_basis"] == "learned")
    ais.report(daemon, "235762000", "SEA FOX", 50.8901, -1.2602)
    ais.report(daemon, "211987650", "FAR AWAY", 49.2, -4.5)  # it disagrees with the alert
    hear(daemon, (112, *RESCUED, *AGROUND, 127))
    hear(daemon, (120, *OWN, 112, *COAST, 112, *RESCUED, *AGROUND, 117))
    hear(daemon, URGENCY)
    speak(daemon, dongle)
    time.sleep(10)


def third_watch(daemon, dongle, ais, phone):
    """It leaves the steps after the checkpoint. No broker answers, and at the end no phone."""
    hear(daemon, (112, *SILENCED, *FIRE, 127))
    event_id = event_of(daemon, "265999007")
    alarms = daemon.get("/api/status")["alarms"]
    daemon.post(
        "/api/alarms/silence", {"ids": [each["id"] for each in alarms if each["event_id"] == event_id]}
    )
    hear(daemon, (112, *SMUDGED, 102, 15, 0, 50, 2, 30, 14, 35, 100, 127), lost={4, 5})
    ais.report(daemon, "235762000", "SEA FOX", 50.8932, -1.2551)
    hear(daemon, (116, 110, *SHIP, 100, 126, 90, 0, 16, *NOTHING, 127))  # logged with its name from AIS
    speak(daemon, dongle)
    time.sleep(16)  # until the damaged alert's alarm stops by itself
    phone.in_reach = False
    daemon.post(f"/api/events/{event_of(daemon, '219999006')}/close", {})
    hear(daemon, OVERBOARD)
    time.sleep(2)


def write(folder):
    write_names(folder)
    ais = Transponder()
    with Dongle(DONGLE_PORT, BEST_GAIN_DB) as dongle, web_hook(PHONE_PORT) as phone:
        more = f"position.sources = ['{ais.url}']", RADIO, dongle.config
        with private_broker(folder) as broker:
            with running(folder, station(broker.url, phone, RADIO), booted_at(BEGAN, folder)) as daemon:
                first_watch(daemon)
                time.sleep(2)
            boot = booted_at(BEGAN + timedelta(minutes=7), folder)
            with running(folder, station(broker.url, phone, *more), boot) as daemon:
                second_watch(daemon, dongle, ais)
        with socket.socket() as refusing:
            refusing.bind(("127.0.0.1", 0))
            config = station(f"mqtt://127.0.0.1:{refusing.getsockname()[1]}", phone, *more)
            with running(folder, config, boot) as daemon:
                third_watch(daemon, dongle, ais, phone)
                write_answers(folder, daemon, "events", "status")
    # The last run also named older calls from its table of AIS vessels, which is not stored.
    with TemporaryDirectory() as scratch:
        copy = shutil.copytree(folder, Path(scratch), dirs_exist_ok=True)
        with running(copy, f"outputs = []\n{SETTINGS}\n{RADIO}", boot) as daemon:
            eventually(lambda: daemon.get("/api/status")["voice"]["clips"])
            write_answers(folder, daemon, "calls")


if __name__ == "__main__":
    write(Path(sys.argv[1]).resolve())
