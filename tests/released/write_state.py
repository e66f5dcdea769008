"""How `state-0.1.0` was made: `python -m released.write_state FOLDER`, with the release's own Python."""

import sys
import time
from datetime import UTC, datetime
from pathlib import Path

from released.air import ALERT, ALL_SHIPS, BEACON, COAST, EXPANSION, OTHER_SHIP, ROUTINE, SHIP, TEST_CALL
from released.outside import RADIO, clock_at, eventually, running
from released.pinning import as_json, released
from released.private_broker import private_broker

BEGAN = datetime(2026, 3, 1, 14, 30, tzinfo=UTC)
FIRE = (100, 15, 3, 0, 2, 10, 14, 25, 100)
AGROUND = (103, 15, 4, 20, 0, 55, 14, 26, 100)
OVERBOARD = (112, *BEACON, 110, 15, 4, 0, 1, 35, 14, 30, 126, 127)
CANCELLER, DRIFTER, GARBLED = (24, 49, 99, 0, 30), (22, 79, 99, 0, 40), (25, 79, 99, 0, 50)
GATHERED = [  # the second call of needles never came
    ("needles", 1, "man overboard, nowhere"),
    ("portland", 1, "man overboard, nowhere"),
    ("needles", 3, "polling"),
]


def hear(daemon, *call, **how):
    time.sleep(4)  # the radio's clock runs ahead after a call, which is played at once
    daemon.hear(*call, **how)


def event_of(daemon, casualty):
    return eventually(lambda: [e["id"] for e in daemon.get("/api/events") if e["casualty"] == casualty])[0]


def first_watch(daemon):
    """It leaves a ship with a track, one acknowledged, one cancelled and one closed, all silenced."""
    hear(daemon, ROUTINE)
    daemon.post("/api/position", {"lat": 50.6, "lon": -1.7})
    hear(daemon, ALERT, EXPANSION)
    hear(daemon, (112, *SHIP, 105, 15, 5, 20, 1, 17, 14, 24, 100, 127))
    hear(daemon, (112, *SHIP, 105, 15, 5, 30, 1, 16, 14, 28, 100, 127))
    hear(daemon, (116, 112, *COAST, 112, *SHIP, 105, 15, 5, 30, 1, 16, 14, 28, 100, 127))
    hear(daemon, (112, *OTHER_SHIP, *FIRE, 127))
    hear(daemon, (116, 112, *COAST, 110, *OTHER_SHIP, *FIRE, 127))
    hear(daemon, ALL_SHIPS)
    hear(daemon, (112, *CANCELLER, *AGROUND, 127))
    hear(daemon, (116, 112, *CANCELLER, 110, *CANCELLER, *AGROUND, 127))
    hear(daemon, (112, *DRIFTER, 106, 14, 95, 50, 1, 40, 14, 27, 100, 127), lost={4})  # it is recovered
    daemon.post(f"/api/events/{event_of(daemon, '227999004')}/close", {})
    daemon.post("/api/alarms/silence", {})


def hear_doubtful_calls(daemon):
    """A relay with no casualty, and a damaged alert."""
    hear(daemon, (116, 112, *COAST, 112, *[126] * 5, 104, 15, 1, 0, 3, 30, 14, 20, 100, 127))
    hear(daemon, (112, *GARBLED, 101, 15, 10, 50, 1, 30, 14, 29, 100, 127), lost={4, 5})


def second_watch(daemon, broker):
    """It keeps clips, gathers, and silences nothing."""
    hear_doubtful_calls(daemon)
    hear(daemon, OVERBOARD)
    hear(daemon, TEST_CALL)
    time.sleep(4)
    calls = released("call-records")
    for station, number, name in GATHERED:
        call = calls[name] | {"time": daemon.get("/api/status")["time"], "source": "mast"}
        message = {"schema": 1, "station": station, "run": "first", "number": number, "age_s": 0.0}
        broker.publish(f"dscwatch/{station}/calls", message | {"call": call})
    time.sleep(3)


def write_names(folder):
    (folder / "names.csv").write_text("mmsi,name\n211987650,Sea Otter\n002329876,Harbour office\n")


def write_answers(folder, daemon, *routes):
    for name in routes:
        (folder / f"{name}.json").write_text(as_json(daemon.get(f"/api/{name}")), "utf-8")


def write(folder):
    write_names(folder)
    clock = clock_at(BEGAN, folder)
    with running(folder, f"outputs = []\n{RADIO}", clock) as daemon:
        first_watch(daemon)
    with private_broker(folder) as broker:
        config = f"outputs = []\ngather = ['{broker.url}']\n[log]\nclips = true\nnames = 'names.csv'\n{RADIO}"
        with running(folder, config, clock) as daemon:
            eventually(lambda: daemon.get("/api/status")["gather"][0]["ok"])
            second_watch(daemon, broker)
            write_answers(folder, daemon, "calls", "events")


if __name__ == "__main__":
    write(Path(sys.argv[1]).resolve())
