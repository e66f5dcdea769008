import errno
import os
import random
import re
import shlex
import signal
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dscwatch.cli.app import app
from dscwatch.config.load import load_settings
from dscwatch.doctor import examination
from dscwatch.radio.drivers import DriverReport, FoundRadio
from dscwatch.setup import config_file, hardware

EXAMPLES = {path.stem: path.read_text() for path in (Path(__file__).parents[2] / "config").glob("*.toml")}
BOAT = EXAMPLES["boat"]
ODD_LAYOUTS = {
    "inline": 'station = {mmsi = "235762000"}\nradio = [{source = "rtlsdr:1"}, {source = "rtlsdr:2"}]',
    "dotted": 'station.mmsi = 235762000\nweb.listen = "off"\nradio.ppm = 3\noutputs = "tcp://0.0.0.0"',
    "brackets": "[radio]  # mine\nppm = 3\n[[station]]\nmonitor = 'yes'\n[alarm]\n[log] # short",
    "apart": "[[radio]]\nsource = 'rtlsdr:1'\n[log]\n# the spare\n[[radio]]\nsource = 'rtlsdr:2'",
    "empty": "",
}
ENTER = "\n" * 30
SYSTEMCTL = """#!/bin/sh
[ "$1" = restart ] || exit 0
cp "$CONFIG" "$CONFIG.running" && ! grep -q 235999666 "$CONFIG"
"""


class Computer:
    def __init__(self, root):
        self.root, self.dongles = root, ["1"]
        self.config = root / examination.SERVICE_CONFIG
        self.config.parent.mkdir(parents=True)
        self.config.write_text(BOAT)

    def reports(self):
        return [DriverReport("RTL-SDR", tuple(FoundRadio(f"rtlsdr:{n}", "Blog V4") for n in self.dongles))]

    def setup(self, flags="", typed="", status=0):
        result = CliRunner().invoke(app, ["setup", *shlex.split(flags)], input=typed, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return " ".join(result.output.split())

    @property
    def values(self):
        return tomllib.loads(self.config.read_text())

    @property
    def files(self):
        return {path.name: path.read_text() for path in self.config.parent.iterdir()}


@pytest.fixture
def pi(tmp_path, monkeypatch):
    computer = Computer(tmp_path)
    monkeypatch.setattr(examination, "ROOT", tmp_path)
    monkeypatch.setattr(hardware, "probe_drivers", computer.reports)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))  # out of the real systemctl's reach
    return computer


def comments(text):
    return [line.strip() for line in text.splitlines() if line.lstrip().startswith("#")]


@pytest.mark.parametrize("text", [*EXAMPLES.values(), *ODD_LAYOUTS.values()], ids=[*EXAMPLES, *ODD_LAYOUTS])
def test_enter_alone_changes_nothing(pi, text):
    pi.config.write_text(text)
    assert "needs no change" in pi.setup(typed=ENTER)
    assert pi.files == {"dscwatch.toml": text}


def test_what_was_found_is_picked_by_number_and_offered_again(pi):
    port = pi.root / "dev/serial/by-id/usb-RS422"
    for path, content in {
        port: "",
        "sys/class/net/can0/type": "280",
        "proc/asound/cards": " 1 [Device  ]: USB-Audio - USB Speaker",
        "proc/asound/card1/pcm0p/info": "",
    }.items():
        (pi.root / path).parent.mkdir(parents=True, exist_ok=True)
        (pi.root / path).write_text(content)
    pi.dongles = ["1", "2"]
    answers = [
        "",
        "1, 2",
        "",
        "",
        "235999002",
        "99",
        "4 5 6",
        "127.0.0.1:1457",
        "1",
        "1",
        "GPIO17",
        "17",
        "27",
    ]
    secrets = ["json://127.0.0.1/hush", "http://127.0.0.1/hush"]
    said = pi.setup(typed="\n".join([*answers, *secrets, "yes", "yes", "", ""]))
    assert pi.values["voice"] == {"record": True}
    assert "give a number from 1 to" in said
    assert "the buzzer has GPIO 17" in said
    values = pi.values
    assert values["radio"] == [
        {"name": "vhf", "source": "rtlsdr:1", "channels": "ch70"},
        {"source": "rtlsdr:2", "channels": "hf"},
    ]
    assert values["outputs"] == ["can:can0", "tcp-client://127.0.0.1:1457?format=n2k-raw", f"serial:{port}"]
    assert values["position"] == {"sources": ["can:can0"]}
    assert values["alarm"] == {
        "speaker": "plughw:CARD=Device,DEV=0",
        "buzzer": 17,
        "button": 27,
        "notify": secrets[:1],
        "heartbeat": secrets[1],
    }
    again = pi.setup(typed=ENTER)
    assert pi.values == values
    assert all(default in again for default in ("[1 2]", "[235999002]", "[17]", "[yes]", "json://***"))
    assert "hush" not in again


def test_a_topic_is_made_up_only_when_asked_for_and_is_then_kept(pi):
    assert "ntfy" not in pi.setup("--yes")
    said = pi.setup("--notify ntfy --notify ntfys://127.0.0.1/hush")
    made, _ = urls = pi.values["alarm"]["notify"]
    assert re.fullmatch(r"ntfys://ntfy\.sh/dscwatch(-\w{4}){4}", made)
    for again in (said, pi.setup(typed=ENTER), pi.setup(typed="\n" * 9 + "maybe\nyes" + ENTER)):
        assert (made.rpartition("/")[2] in again, "hush" in again) == (True, False)
    assert "give a number from the list, or none" in again
    assert pi.values["alarm"]["notify"] == urls
    pi.setup("--notify ntfy")
    assert made not in pi.values["alarm"]["notify"]


def test_flags_change_only_what_they_name(pi):
    others = '"mqtt://127.0.0.1?station=a", "udp://127.0.0.1:9000?format=json", # mine\n'
    pi.config.write_text(before := BOAT.replace("outputs = [\n", f"strict = true\noutputs = [{others}"))
    pi.setup("--plotter tcp://0.0.0.0:2000 --mmsi 002329999 --role coast --clips --voice")
    expected = tomllib.loads(before) | {
        "station": {"mmsi": "002329999", "monitor": True},
        "log": {"clips": True},
        "voice": {"record": True},
    }
    expected["outputs"][2] = "tcp://0.0.0.0:2000"
    assert pi.values == expected
    assert comments(pi.config.read_text()) == comments(before)
    assert "# mine" in pi.config.read_text()
    assert pi.files["dscwatch.toml.old"] == before


def test_a_radios_own_settings_stay_with_it(pi):
    tables = (
        "[[radio]]\nsource = 'rtlsdr:1'\nppm = 30\nbias_tee = true\n[[radio]]\nsource = 'rtlsdr:2'\nppm = 7\n"
    )
    pi.config.write_text(f"{tables}[[radio]]\nsource = 'rtlsdr:3'\ngain = 20  # took a day to find\n")
    pi.setup("--radio rtlsdr:2 --radio rtlsdr:4 --channels hf")
    assert pi.values["radio"] == [{"source": "rtlsdr:4"}, {"source": "rtlsdr:2", "ppm": 7, "channels": "hf"}]
    assert "# gain = 20  # took a day to find" in pi.config.read_text()


def test_the_token_is_made_once_and_changed_only_on_request(pi):
    tokens = []
    for flags in ("--network", "--no-network", "--network", "--new-token"):
        assert ("#token=" in pi.setup(flags)) == (flags != "--no-network")
        tokens.append(pi.values["web"]["token"])
    assert tokens[0] == tokens[1] == tokens[2] != tokens[3]


@pytest.mark.parametrize("text", [*EXAMPLES.values(), *ODD_LAYOUTS.values()], ids=[*EXAMPLES, *ODD_LAYOUTS])
def test_random_runs_on_any_layout_give_what_was_asked_and_keep_the_comments(pi, text):
    chance = random.Random(text)
    pi.config.write_text(text)
    untouched = load_settings(pi.config).log
    for _ in range(4):
        sources = chance.sample(
            ["rtlsdr:1", "rtlsdr:2", "rtlsdr:00000001", "soapy:driver=a"], chance.randint(1, 3)
        )
        mmsi, buzzer = chance.choice(["235999002", None]), chance.choice([17, 22, None])
        position = chance.choice(["50.6,-1.7", "tcp://127.0.0.1:2947", None])
        flags = " ".join(f"--radio {source}" for source in sources)
        pi.setup(
            f"{flags} --mmsi {mmsi} --buzzer {buzzer} --position {position} --plotter tcp://[::1] --network"
        )
        settings = load_settings(pi.config)
        assert {radio.source for radio in settings.radios} == set(sources)
        assert (settings.station and settings.station.mmsi, settings.wake.buzzer) == (mmsi, buzzer)
        assert bool(settings.position.fixed) + len(settings.position.sources) == bool(position)
        assert ("tcp://[::1]" in settings.outputs, settings.web.host) == (True, "0.0.0.0")
        assert settings.log == untouched
        assert set(comments(text)) <= set(comments(pi.config.read_text()))


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--mmsi 1234", "--mmsi: '1234' is not an MMSI"),
        ("--role boot", "did you mean boat?"),
        ("--radio none", "--radio: this cannot be none"),
        ("--radio command", "not a source|command"),
        ("--channels 156.8M", "--channels: .* voice"),
        ("--channels hf --channels ch70", "one for each"),
        ("--buzzer 4 --button 4", "choose another"),
        ("--position udp://0.0.0.0:10110", "would take the calls"),
        ("--position 50,1.0 --position 51,1.0", "one fixed position"),
        ("--position /dev/ttyUSB0", "give serial:DEVICE"),
        ("--notify nosuch://hush", "--notify: .*Apprise"),
        ("--speaker caf\udce9", "not UTF-8"),
        ("--notify ntfy://127.0.0.1/hush?priority=loud", "no such priority"),
        ("--notify hush", "not an Apprise URL"),
        ("--config /dev/null --yes", "not a plain file"),
        ("--config no/folder.toml --yes", "no folder"),
    ],
)
def test_a_bad_flag_names_its_cure_and_changes_nothing(pi, flags, cure):
    assert re.search(cure, said := pi.setup(flags, status=2))
    assert "hush" not in said
    assert pi.files == {"dscwatch.toml": BOAT}


def test_a_station_ashore_keeps_its_source_of_ais_beside_its_position(pi):
    pi.setup("--position 50.6,-1.7 --position udp://127.0.0.1:10111")
    pi.setup(typed=ENTER)
    position = load_settings(pi.config).position
    assert (position.fixed.lat, position.sources) == (50.6, ("udp://127.0.0.1:10111",))


def test_an_ascii_terminal_gets_questions_and_a_code_that_it_can_show(pi):
    pi.config.write_text('[position]\nfixed = "50°36 N 1°42 W"\n[web]\nlisten = "0.0.0.0"', encoding="utf-8")
    result = CliRunner(charset="ascii").invoke(app, ["setup"], input=ENTER, catch_exceptions=False)
    assert (result.exit_code, "50?36 N" in result.output, "??" in result.output) == (0, True, False)


def test_a_faulty_file_is_left_for_its_owner_to_mend(pi):
    pi.config.write_text("[station]\nmsi = 1")
    assert "line 2" in pi.setup(typed=ENTER, status=2)


def test_declining_at_the_end_changes_nothing(pi):
    assert "Save these" in pi.setup(typed="listener" + "\n" * 8 + "no\n", status=1)
    assert pi.files == {"dscwatch.toml": BOAT}


def test_owner_mode_and_link_are_kept_and_a_new_file_is_private(pi):
    real = pi.config.rename(pi.root / "real.toml")
    pi.config.symlink_to(real)
    owner = (1234, 4321) if os.geteuid() == 0 else (os.getuid(), os.getgid())
    os.chown(real, *owner)
    real.chmod(0o640)
    assert "Every user" not in pi.setup("--network")
    assert pi.config.is_symlink()
    for status in (real.stat(), (pi.root / "real.toml.old").stat()):
        assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (*owner, 0o640)
    real.chmod(0o644)
    assert "Every user" in pi.setup("--yes")
    pi.setup(f"--config {pi.root}/new.toml --role listener")
    assert (pi.root / "new.toml").stat().st_mode & 0o777 == 0o600
    assert len(load_settings(pi.root / "new.toml").radios[0].channels) == 6


@pytest.mark.parametrize("failing_write", [1, 2])
def test_a_full_disk_leaves_the_old_file_alone(pi, monkeypatch, failing_write):
    writes = iter(range(1, 9))

    def fsync(_):
        if next(writes) == failing_write:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert "free space" in pi.setup("--network", status=2)
    assert pi.files == {"dscwatch.toml": BOAT}


def test_ctrl_c_while_saving_lets_the_save_end(pi, monkeypatch):
    monkeypatch.setattr(config_file, "load_settings", lambda _: signal.raise_signal(signal.SIGINT))
    assert "Saved" in pi.setup("--network")
    assert set(pi.files) == {"dscwatch.toml", "dscwatch.toml.old"}


def test_an_edit_made_meanwhile_is_not_overwritten(pi, monkeypatch):
    monkeypatch.setattr(hardware, "probe_drivers", lambda: pi.config.write_text("# mine") and [])
    assert "someone else" in pi.setup(typed="coast" + ENTER, status=2)
    assert pi.files == {"dscwatch.toml": "# mine"}


def test_the_service_is_restarted_and_goes_back_to_settings_that_start(pi, monkeypatch):
    (pi.root / "bin").mkdir()
    (pi.root / "bin/systemctl").write_text(SYSTEMCTL)
    (pi.root / "bin/systemctl").chmod(0o755)
    monkeypatch.setenv("PATH", f"{pi.root}/bin:/usr/bin:/bin")
    monkeypatch.setenv("CONFIG", str(pi.config))
    assert "has restarted" in pi.setup("--mmsi 235999002")
    good = pi.config.read_text()
    assert "back in force" in pi.setup("--mmsi 235999666", status=1)
    assert pi.files["dscwatch.toml"] == pi.files["dscwatch.toml.running"] == good
