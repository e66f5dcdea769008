import os
import pty
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from typer.testing import CliRunner
from wake.rig import label_chips

from dscwatch.cli.app import app
from dscwatch.config.load import load_settings
from dscwatch.daemon.health_file import HealthFile
from dscwatch.daemon.receivers.learned import Learned, LearnedFile
from dscwatch.doctor import examination, probe, radios, waking
from dscwatch.doctor.access import User
from dscwatch.doctor.configuration import check_configuration
from dscwatch.doctor.finding import Verdict
from dscwatch.doctor.ports import check_ports
from dscwatch.radio.drivers import DriverReport, FoundRadio
from dscwatch.radio.gain.choice import GainChoice, GainReason
from dscwatch.runtime.health import Health

STRANGER = User("dscwatch", 54321, frozenset({54321}))
NODE = "dev/bus/usb/001/004"
BLACKLIST = "etc/modprobe.d/dscwatch-blacklist.conf"
SYSTEMD = Path(__file__).parents[2] / "systemd"


class Computer:
    """A sound installation with one dongle, for a test to spoil."""

    def __init__(self, root):
        self.root = root
        self.reports = [
            DriverReport("RTL-SDR", (FoundRadio("rtlsdr:00000001", "Blog V4"),)),
            DriverReport("SoapySDR", fault="SoapySDR did not load"),
        ]
        for name, text in {"idVendor": "0bda", "idProduct": "2838", "busnum": "1", "devnum": "4"}.items():
            self.write(f"sys/bus/usb/devices/1-1.2/{name}", text + "\n")
        self.write(NODE).chmod(0o666)
        self.write(BLACKLIST, (SYSTEMD / "dscwatch-blacklist.conf").read_text())
        self.write("etc/udev/rules.d/60-dscwatch.rules")
        self.write("lib/modules/6.6/kernel/drivers/media/usb/dvb-usb-v2/dvb-usb-rtl28xxu.ko.xz")
        self.configure('[radio]\nname = "vhf"')

    def write(self, name, text=""):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    def configure(self, text):
        self.write("etc/dscwatch/dscwatch.toml", text).chmod(0o644)

    def doctor(self, status):
        result = CliRunner().invoke(app, ["doctor"], catch_exceptions=False)
        assert result.exit_code == status, result.stdout
        return result.stdout


@pytest.fixture
def computer(tmp_path, monkeypatch):
    computer = Computer(tmp_path)
    monkeypatch.setattr(examination, "ROOT", tmp_path)
    monkeypatch.setattr(User, "named", lambda name: STRANGER)
    monkeypatch.setattr(radios, "probe_drivers", lambda: computer.reports)
    return computer


@pytest.fixture
def port():
    master, slave = pty.openpty()
    yield Path(os.ttyname(slave))
    os.close(master)
    os.close(slave)


def test_the_gain_is_shown_with_its_reason(computer):
    assert "radio vhf: no gain is set, and it has found none yet" in computer.doctor(0)
    (radio,) = check_configuration(computer.root / "etc/dscwatch/dscwatch.toml", STRANGER)[0].radios
    state = computer.root / "var/lib/dscwatch"
    state.mkdir(parents=True)
    memory = LearnedFile(state)
    memory.keep({radio: Learned(gains=(GainChoice(("channel 70",), 12.5, GainReason.STRONG_SIGNAL),))}, 0)
    memory.close()
    for path in (state, *state.iterdir()):
        path.chmod(0o777)
    assert "last had gain 12.5 dB on channel 70: automatic, held down" in computer.doctor(0)
    computer.configure('[radio]\nname = "vhf"\ngain = 30')
    assert "radio vhf: gain 30 dB: set in the configuration" in computer.doctor(0)


def test_a_sound_installation_passes_without_the_driver_that_it_does_not_use(computer):
    report = computer.doctor(0)
    assert "radio vhf: watching channel 70" in report
    assert "rtlsdr:00000001 (Blog V4) is radio vhf" in report
    assert "dscwatch may open it" in report


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("stict = true", "did you mean strict?"),
        ('[radio]\nsource = "rtlsdr:2"', "rtlsdr:2 is not found"),
        ('[radio]\nsource = "soapy:driver=airspyhf"', "FAULT  SoapySDR did not load"),
        ('[radio]\ncommand = "no-such-recorder"', "no program 'no-such-recorder'"),
        ('outputs = "serial:/dev/no-such-port"', "/dev/no-such-port does not exist"),
    ],
)
def test_what_the_configuration_lacks_is_a_fault(computer, config, words):
    computer.configure(config)
    assert words in computer.doctor(1)


def test_a_soapy_radio_is_matched_by_driver_and_serial(computer):
    computer.reports[1] = DriverReport("SoapySDR", (FoundRadio("soapy:driver=airspyhf,serial=ab", "HF+"),))
    computer.configure('[radio]\nsource = "soapy:driver=airspyhf"')
    assert "(HF+) is radio soapy" in computer.doctor(0)
    computer.configure('[radio]\nsource = "soapy:driver=airspyhf,serial=cd"')
    assert "is not found" in computer.doctor(1)


def test_permissions_are_those_of_the_services_user(computer):
    (computer.root / NODE).chmod(0o600)
    (computer.root / "etc/dscwatch/dscwatch.toml").chmod(0o600)
    report = computer.doctor(1)
    assert "dscwatch may not open it\n         To do: run sudo systemd/install.sh" in report
    assert "dscwatch may not read" in report


def test_the_tv_driver_and_a_disabled_blacklist(computer):
    computer.write("sys/bus/usb/drivers/dvb_usb_rtl28xxu/1-1.2:1.0")
    computer.write(BLACKLIST, "# blacklist dvb_usb_rtl28xxu\n")
    report = computer.doctor(1)
    assert "sudo modprobe -r rtl2832_sdr dvb_usb_rtl28xxu" in report
    assert "2 faults found" in report


def test_a_devices_name_cannot_drive_the_terminal(computer):
    computer.reports[0] = DriverReport("RTL-SDR", (FoundRadio("rtlsdr:1", "\x1b[2J"),))
    assert r"(\x1b[2J)" in computer.doctor(0)


def test_a_port_is_listed_once_by_its_stable_name(tmp_path, port):
    (tmp_path / "dev/serial/by-id").mkdir(parents=True)
    for name in ("dev/ttyUSB0", "dev/serial/by-id/usb-plotter"):
        (tmp_path / name).symlink_to(port)
    (finding,) = check_ports(tmp_path, User.current(), [])
    assert finding.words == f"serial:{tmp_path}/dev/serial/by-id/usb-plotter (not used)"


def test_a_port_that_may_not_be_opened(tmp_path, port):
    (finding,) = check_ports(tmp_path, STRANGER, [f"serial:{port}?baud=4800"])
    assert (finding.verdict, finding.words) == (Verdict.FAULT, f"{port}: dscwatch may not open it")


def test_the_real_drivers_answer_from_their_own_process():
    assert [report.driver for report in probe.probe_drivers()] == ["RTL-SDR", "SoapySDR"]


@pytest.mark.parametrize(
    ("driver", "timeout_s", "words"),
    [("import time; time.sleep(600)", 0.2, "did not answer"), ("exit('no bus')", 20, "crashed (no bus)")],
)
def test_the_report_goes_on_past_a_broken_driver(computer, monkeypatch, driver, timeout_s, words):
    broken = partial(probe.probe_drivers, (sys.executable, "-c", driver), timeout_s)
    monkeypatch.setattr(radios, "probe_drivers", broken)
    report = computer.doctor(1)
    assert words in report
    assert "Serial ports" in report


def test_the_services_state_directory_must_be_writable_by_its_user(computer):
    assert "var/lib/dscwatch will be made" in computer.doctor(0)
    folder = computer.root / "var/lib/dscwatch"
    folder.mkdir(parents=True, mode=0o755)
    assert f"sudo install -d -o dscwatch {folder}" in computer.doctor(1)
    folder.chmod(0o777)
    assert f"{folder} can be written" in computer.doctor(0)
    computer.write("var/lib/dscwatch/left-by-root").chmod(0o644)
    assert "sudo chown -R dscwatch" in computer.doctor(1)


def test_faults_in_the_settings_of_the_watch(computer):
    computer.configure(
        'state_dir = "dscwatch.toml"\n[alarm]\ncommand = "./buzz"\n[position]\nsources = "serial:/dev/absent"'
    )
    report = computer.doctor(1)
    for words in (
        "is not a directory",
        "ReadWritePaths=",
        "buzz cannot be run",
        "/dev/absent does not exist",
    ):
        assert words in report


@pytest.mark.parametrize(
    ("setting", "cure"),
    [
        ("log.names = 'absent.csv'", "cannot read the names in"),
        ("gather = 'mqtts://me:Secret@127.0.0.1?ca_file=/dev/null'", "PEM"),
        ("outputs = 'mqtt://me@127.0.0.1?station=a&password_file=/no/such'", "cannot read /no/such"),
    ],
)
def test_a_file_that_the_watch_would_go_without_is_a_fault(computer, setting, cure):
    computer.configure(setting)
    report = computer.doctor(1)
    assert cure in report
    assert "Secret" not in report


@pytest.mark.parametrize(
    ("interface", "status", "words"),
    [
        ({}, 1, "can0 does not exist"),
        ({"type": "1"}, 1, "can0 is not a CAN interface"),
        ({"type": "280", "flags": "0x40080"}, 1, "can0 is down"),
        ({"type": "280", "flags": "0x40081", "carrier": "0"}, 1, "can0 has left the bus"),
        ({"type": "280", "flags": "0x40081", "carrier": "1"}, 0, "NMEA 2000"),
    ],
)
def test_a_can_interface_is_a_fault_only_when_it_is_used(computer, interface, status, words):
    for name, text in interface.items():
        computer.write(f"sys/class/net/can0/{name}", text + "\n")
    assert ("can0" in computer.doctor(0)) == (interface.get("type") == "280")
    for text in ("outputs = ['can:can0?profile=full']", "[position]\nsources = 'can:can0'"):
        computer.configure(text)
        assert words in computer.doctor(status)


@pytest.mark.parametrize(
    ("label", "mode", "status", "words"),
    [
        ("pinctrl-rp1", 0o666, 0, "ok     buzzer on GPIO 17"),
        ("pinctrl-rp1", 0o600, 1, "dev/gpiochip15"),
        ("INT34C5:00", 0o666, 1, "no Raspberry Pi GPIO"),
    ],
)
def test_the_headers_chip_is_checked_whatever_its_number(computer, monkeypatch, label, mode, status, words):
    monkeypatch.setattr(waking, "find_spec", str)
    label_chips(computer.root, {11: "gpio-brcmstb@107d517c00", 15: label}, monkeypatch)
    (computer.root / "dev/gpiochip11").chmod(0o666)
    (computer.root / "dev/gpiochip15").chmod(mode)
    computer.configure("[alarm]\nbuzzer = 17")
    assert words in computer.doctor(status)


def test_each_way_to_be_woken_is_checked_and_no_secret_is_shown(computer, monkeypatch, tmp_path):
    monkeypatch.setattr(waking.shutil, "which", str)
    computer.write("proc/asound/cards", " 2 [Headphones     ]: bcm2835_headpho - bcm2835 Headphones\n")
    computer.write("proc/asound/card2/pcm0p/info")
    computer.write("dev/gpiochip0").chmod(0o600)
    urls = ["json://127.0.0.1/hunter", "nothing://hunter"]
    computer.configure(f"[alarm]\nspeaker = 'plughw:CARD=Device'\nbuzzer = 17\nnotify = {urls}")
    settings = load_settings(tmp_path / "etc/dscwatch/dscwatch.toml")
    speaker, heartbeat = (Health(kind, kind=kind) for kind in ("speaker", "heartbeat"))
    speaker.fail("it is busy")
    heartbeat.fail("long gone")
    earlier = replace(settings, wake=replace(settings.wake, heartbeat="http://127.0.0.1"))
    HealthFile(earlier, tmp_path / "var/lib/dscwatch").close([speaker, heartbeat])
    report = computer.doctor(1)
    for words in (
        "FAULT  speaker plughw:CARD=Device: there is no such card",
        'speaker = "plughw:CARD=Headphones,DEV=0" would be bcm2835 Headphones',
        "dscwatch may not open",
        "ok     phone 1 (json)",
        "FAULT  phone 2 (nothing): Apprise does not accept",
        "note   every user may read the URLs",
        "FAULT  speaker is failing since 20",
        " UTC: it is busy",
        "note   phone 1 (json) is unproven",
        "Will I be woken? No: the watch is not running",
    ):
        assert words in report
    assert "hunter" not in report
    assert "long gone" not in report
