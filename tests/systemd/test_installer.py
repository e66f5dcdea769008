"""The real installer in a scratch root. pip and systemctl are stand-ins; .ci/run uses the real pip."""

import fcntl
import os
import pty
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the installer is for Linux")

REPOSITORY = Path(__file__).parents[2]
UNIT = "etc/systemd/system/dscwatch.service"
CONFIG = "etc/dscwatch/dscwatch.toml"

PYTHON = r"""#!/bin/sh
[ "$1" = -c ] && { [ "$FAULT" != old-python ]; exit; }
mkdir "$4/bin"
cat >"$4/bin/pip" <<'END'
#!/bin/sh
[ "$FAULT" != pip ]
END
cat >"$4/bin/dscwatch" <<END
#!/bin/sh
echo "dscwatch $VERSION"
[ "\$1" != setup ] || { echo "\$*" >>"\$ROOT/setups"; exit 130; }
[ "\$FAULT" != selftest ]
END
chmod +x "$4"/bin/*
"""

SYSTEM = r"""#!/bin/sh
echo "$*" >>"$ROOT/commands"
case "$2" in
--remove)
    [ "$FAULT" = tv-in-use ] && exit 1
    [ "$3" = dvb_usb_rtl28xxu ] && [ -d "$ROOT/sys/module/rtl2832_sdr" ] && exit 1
    rmdir "$ROOT/sys/module/$3" ;;
enable) touch "$ROOT/enabled" ;;
disable) rm -f "$ROOT/enabled" "$ROOT/running" ;;
is-enabled) [ -e "$ROOT/enabled" ] ;;
is-active) [ -e "$ROOT/running" ] ;;
restart)
    rm -f "$ROOT/running"
    version=$("$ROOT/opt/dscwatch/bin/dscwatch" --version)
    [ "$FAULT" = config ] && exit 1
    [ "$FAULT $version" = "start dscwatch $VERSION" ] && exit 1
    [ "$FAULT $version" = "hangup dscwatch $VERSION" ] && kill -HUP $PPID
    echo "$version" >"$ROOT/running" ;;
esac
"""


class Pi:
    def __init__(self, folder):
        self.folder, self.root, self.checkout = folder, folder / "the root", folder / "my checkout"
        self.root.mkdir()
        shutil.copytree(REPOSITORY / "systemd", self.checkout / "systemd")
        (self.checkout / "config").mkdir()
        (self.checkout / "config/boat.toml").write_text("# the example\n")
        (self.checkout / "pyproject.toml").touch()
        for name, script in (("python", PYTHON), ("system", SYSTEM)):
            (folder / name).write_text(script)
            (folder / name).chmod(0o755)

    def install(self, *arguments, version=1, fault="", terminal=None):
        stand_ins = {"PYTHON": str(self.folder / "python"), "REHEARSE_WITH": str(self.folder / "system")}
        scene = {"ROOT": str(self.root), "VERSION": str(version), "FAULT": fault}
        return subprocess.run(
            [self.checkout / "systemd/install.sh", "--root", self.root, *arguments],
            env=os.environ | stand_ins | scene,
            umask=0o077,
            stdin=terminal or subprocess.DEVNULL,
            stdout=terminal or subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def read(self, path):
        return (self.root / path).read_text().strip()

    def version_on_path(self):
        return subprocess.check_output([self.root / "usr/local/bin/dscwatch"], text=True).strip()

    def releases(self):
        return list((self.root / "opt/dscwatch/releases").iterdir())

    def files(self, under):
        return {str(p.relative_to(self.root)) for p in (self.root / under).rglob("*") if not p.is_dir()}


@pytest.fixture
def pi(tmp_path):
    return Pi(tmp_path)


def test_a_first_install_starts_the_watch_now_and_at_boot(pi):
    assert pi.install().returncode == 0
    assert pi.files("etc") == {
        CONFIG,
        UNIT,
        "etc/modprobe.d/dscwatch-blacklist.conf",
        "etc/sysusers.d/dscwatch.conf",
        "etc/udev/rules.d/60-dscwatch.rules",
    }
    assert pi.read(CONFIG) == "# the example"
    assert pi.read("running") == pi.version_on_path() == "dscwatch 1"
    assert (pi.root / "enabled").exists()
    assert pi.read("commands").index("systemd-sysusers") < pi.read("commands").index("restart")


@pytest.mark.parametrize("loaded", [[], ["dvb_usb_rtl28xxu"], ["dvb_usb_rtl28xxu", "rtl2832_sdr"]])
def test_the_tv_driver_is_unloaded_after_the_module_that_holds_it(pi, loaded):
    for module in loaded:
        (pi.root / "sys/module" / module).mkdir(parents=True)
    assert "reboot" not in pi.install().stderr
    assert list(pi.root.glob("sys/module/*")) == []
    assert pi.read("commands").rfind("modprobe") < pi.read("commands").index("restart")


def test_a_tv_driver_that_is_in_use_asks_once_for_a_reboot(pi):
    for module in ("dvb_usb_rtl28xxu", "rtl2832_sdr"):
        (pi.root / "sys/module" / module).mkdir(parents=True)
    result = pi.install(fault="tv-in-use")
    assert (result.returncode, result.stderr.count("TV driver holds the RTL-SDR: reboot")) == (0, 1)


def test_the_first_config_is_hidden_from_other_users_once_the_service_has_a_group(pi):
    assert "Set it up now?" not in pi.install().stderr  # there is no terminal
    verbs = [line.split()[0] for line in pi.read("commands").splitlines()]
    assert verbs.index("systemd-sysusers") < verbs.index("chgrp") < verbs.index("chmod")


def test_setup_is_offered_on_a_terminal_until_it_has_been_done(pi):
    far, near = pty.openpty()
    os.write(far, b"No\n")
    pi.install(terminal=near)
    assert not (pi.root / "setups").exists()
    os.write(far, b"\n")
    assert pi.install(terminal=near).returncode == 0  # though setup was stopped
    (pi.root / CONFIG).write_text("mine")
    os.write(far, b"\n")
    pi.install(terminal=near)
    assert pi.read("setups") == f"setup --config {pi.root / CONFIG}"
    assert pi.read("commands").count("chmod") == 2
    os.close(far)
    os.close(near)


def test_the_service_user_can_read_it_all_despite_a_strict_umask(pi):
    pi.install()
    installed = [*(pi.root / "etc").rglob("*"), *(pi.root / "opt").rglob("*")]
    assert {path.stat().st_mode & 0o777 for path in installed} == {0o644, 0o755}


def test_upgrades_keep_the_config_and_one_earlier_release(pi):
    pi.install()
    (pi.root / CONFIG).write_text("mine")
    (pi.root / CONFIG).chmod(0o640)
    assert [pi.install(version=version).returncode for version in (2, 3)] == [0, 0]
    assert pi.read("running") == pi.version_on_path() == "dscwatch 3"
    assert (pi.read(CONFIG), (pi.root / CONFIG).stat().st_mode & 0o777) == ("mine", 0o640)
    assert len(pi.releases()) == 2


def test_a_config_linked_to_an_unmounted_disk_is_kept(pi):
    (pi.root / CONFIG).parent.mkdir(parents=True)
    (pi.root / CONFIG).symlink_to("absent/boat.toml")
    pi.install()
    assert (pi.root / CONFIG).readlink() == Path("absent/boat.toml")


@pytest.mark.parametrize(("fault", "restarts"), [("pip", 0), ("selftest", 0), ("start", 2), ("hangup", 2)])
@pytest.mark.slow
def test_a_failed_upgrade_leaves_the_old_watch_running(pi, fault, restarts):
    pi.install()
    unit, releases = pi.read(UNIT), pi.releases()
    (pi.root / "commands").unlink()
    (pi.checkout / "systemd/dscwatch.service").write_text("a newer unit")
    assert pi.install(version=2, fault=fault).returncode == 1
    assert pi.read("running") == pi.version_on_path() == "dscwatch 1"
    assert (pi.read(UNIT), pi.releases()) == (unit, releases)
    assert pi.read("commands").count("restart") == restarts


def test_it_says_so_when_neither_release_starts(pi):
    pi.install()
    assert "NO WATCH IS BEING KEPT" in pi.install(version=2, fault="config").stderr


def test_a_first_install_with_a_bad_config_fails_but_stays_to_be_mended(pi):
    result = pi.install(fault="config")
    assert (result.returncode, pi.version_on_path()) == (1, "dscwatch 1")
    assert CONFIG in result.stderr


def test_an_upgrade_does_not_start_a_service_that_was_switched_off(pi):
    pi.install()
    (pi.root / "enabled").unlink()
    (pi.root / "running").unlink()
    assert "stays off" in pi.install(version=2).stderr
    assert pi.version_on_path() == "dscwatch 2"
    assert not (pi.root / "running").exists()


def test_uninstall_leaves_only_the_config_and_can_be_repeated(pi):
    pi.install()
    assert [pi.install("--uninstall").returncode for _ in range(2)] == [0, 0]
    assert pi.files(".") == {CONFIG, "commands"}
    assert not (pi.root / "opt/dscwatch").exists()


def test_two_installers_do_not_run_at_once(pi):
    pi.install()
    held = os.open(pi.root / "opt/dscwatch", os.O_RDONLY)
    fcntl.flock(held, fcntl.LOCK_EX)
    result = pi.install(version=2)
    os.close(held)
    assert "another install.sh is running" in result.stderr
    assert pi.version_on_path() == "dscwatch 1"


@pytest.mark.parametrize(
    ("arguments", "fault", "cure"),
    [(["--upgrade"], "", "Usage:"), (["--root"], "", "needs a directory"), ([], "old-python", "Bookworm")],
)
def test_a_refusal_names_the_cure_and_changes_nothing(pi, arguments, fault, cure):
    result = pi.install(*arguments, fault=fault)
    assert (result.returncode, list(pi.root.iterdir())) == (2, [])
    assert cure in result.stderr
