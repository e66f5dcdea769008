"""The unit and its user, as systemd's own tools read them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "systemd"
UNIT = (FOLDER / "dscwatch.service").read_text()
SETTINGS = dict(re.findall(r"^(\w+)=(.*)$", UNIT, re.MULTILINE))


@pytest.fixture
def run(require):
    def run(tool, *arguments):
        require(shutil.which(tool), f"{tool} (apt install systemd)")
        return subprocess.run([tool, *arguments], capture_output=True, text=True)

    return run


@pytest.mark.parametrize(("key", "valid"), [("ProtectHome", True), ("ProtectHoem", False)])
def test_systemd_accepts_the_unit_and_would_notice_a_misspelling(run, tmp_path, key, valid):
    unit = tmp_path / "dscwatch.service"
    unit.write_text(UNIT.replace("/opt/dscwatch/bin/dscwatch", sys.executable).replace("ProtectHome", key))
    result = run("systemd-analyze", "verify", "--recursive-errors=no", unit)
    assert (result.returncode == 0) == valid, result.stderr


def test_exposure_is_at_most_2_5(run):
    result = run("systemd-analyze", "security", "--offline=true", FOLDER / "dscwatch.service")
    assert float(re.search(r"exposure level for dscwatch.service: (\S+)", result.stdout)[1]) <= 2.5


def test_a_dead_or_hung_daemon_is_restarted_for_ever():
    assert [SETTINGS[key] for key in ("Type", "Restart", "StartLimitIntervalSec")] == [
        "notify",
        "always",
        "0",
    ]
    assert 0 < int(SETTINGS["WatchdogSec"]) <= 60


def test_a_slow_start_is_given_five_minutes():
    assert SETTINGS["TimeoutStartSec"] == "300"


def test_hardening_leaves_radios_and_ports_within_reach():
    # ProtectClock implies a DeviceAllow, and any DeviceAllow bars each device that is not listed.
    deafening = {"PrivateDevices", "DeviceAllow", "DevicePolicy", "ProtectClock", "MemoryDenyWriteExecute"}
    assert not deafening & SETTINGS.keys()
    assert {"AF_UNIX", "AF_INET", "AF_NETLINK", "AF_CAN"} <= set(SETTINGS["RestrictAddressFamilies"].split())


def test_the_user_is_in_the_groups_of_usb_radios_ports_sound_cards_and_gpio(run, tmp_path):
    (tmp_path / "etc").mkdir()
    result = run("systemd-sysusers", "--root", tmp_path, FOLDER / "dscwatch-user.conf")
    assert result.returncode == 0, result.stderr
    groups = re.findall(rf"^(\w+):.*:{SETTINGS['User']}$", (tmp_path / "etc/group").read_text(), re.MULTILINE)
    assert set(groups) == {"plugdev", "dialout", "audio", "gpio"}
    assert set(re.findall(r'GROUP="(\w+)"', (FOLDER / "60-dscwatch.rules").read_text())) == {"plugdev"}
