"""The boot test's ears and eyes must be able to say no."""

import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[2]))

from tools.boot_test.evidence import distress_callers, is_distress_alarm


def recording(notes_hz, note_s=0.25, level=2600):
    time_s = np.arange(96_000) / 48_000 + 0.013
    pitch_hz = np.array(notes_hz)[(time_s // note_s).astype(int) % len(notes_hz)]
    return np.repeat(level * np.sin(2 * np.pi * pitch_hz * time_s), 2).astype("<i2").tobytes()


def test_the_distress_alarm_is_recognised():
    assert is_distress_alarm(recording([2200, 1300]))


@pytest.mark.parametrize(
    "wrong",
    [
        {"notes_hz": [0]},
        {"notes_hz": [2200, 0]},
        {"notes_hz": [660, 880]},
        {"notes_hz": [2020, 1195]},
        {"notes_hz": [2200, 1300], "note_s": 0.5},
        {"notes_hz": [2200, 1300], "level": 100},
    ],
    ids=["silence", "urgency", "notice", "wrong rate", "slow", "faint"],
)
def test_no_other_sound_is(wrong):
    assert not is_distress_alarm(recording(**wrong))


FIRST_FRAME = "(1.0) vcan0 11FB1046#00097070173B6300\n"
LAST_FRAME = "(1.1) vcan0 11FB1046#010A697EFFFFFFFF\n"


@pytest.mark.parametrize(
    ("log", "callers"),
    [
        (FIRST_FRAME + "(1.0) vcan0 18EEFF46#0000C0FF00968CC0\n" + LAST_FRAME, {"235999001"}),
        (FIRST_FRAME, set()),
        ((FIRST_FRAME + LAST_FRAME).replace("11FB10", "11FB11"), set()),
        (FIRST_FRAME.replace("7070", "746C") + LAST_FRAME, set()),
    ],
    ids=["alert", "cut short", "another PGN", "safety call"],
)
def test_only_a_whole_distress_alert_on_the_bus_counts(log, callers):
    assert distress_callers(log) == callers
