"""The checks. Each raises CheckError if it fails, and leaves the boat ready for the next."""

from tools.boot_test.boat import Boat, eventually, expect
from tools.boot_test.images import CASUALTIES

FIRST, SECOND = CASUALTIES


def first_install(boat: Boat) -> None:
    boat.run("systemd-run python3 -IS /opt/boat/dongle.py")
    holder = "find /sys/bus/platform/drivers -path '*/rtl2832_sdr/rtl2832_sdr.*' | wc -l"
    eventually("dongles that rtl2832_sdr holds", lambda: boat.run(holder), "1")
    boat.configure()
    boat.install()
    boat.wait_until_hearing()


def dongle_is_freed(boat: Boat) -> None:
    expect("the dongle's driver", boat.drivers_of_dongle(), "")
    node = boat.run("udevadm info --query name --root /sys/bus/usb/devices/1-1")
    boat.run(f"runuser -u dscwatch -- test -r {node} -a -w {node}")


def alert_sounds(boat: Boat) -> None:
    expect("an alarm on the speaker before any alert", boat.speaker_sounds_distress(), False)
    boat.send_alert(FIRST)
    _alarm_stands(boat, FIRST)


def alert_reaches_the_bus(boat: Boat) -> None:
    eventually("distress alerts on vcan0", boat.callers_on_bus, {FIRST})


def watchdog_restarts(boat: Boat) -> None:
    calls = boat.logged_calls()
    expect("restarts before the freeze", boat.unit("NRestarts"), "0")
    boat.run("systemctl kill --kill-whom=main --signal=STOP dscwatch")
    eventually("restarts", lambda: boat.unit("NRestarts"), "1")
    boat.run("journalctl --unit dscwatch --grep 'Watchdog timeout'")
    boat.wait_until_hearing()
    _alarm_stands(boat, FIRST)
    expect("the log", boat.logged_calls(), calls)


def second_alert_sounds(boat: Boat) -> None:
    """The power is cut straight afterwards, before the kernel has written its cache of its own accord."""
    boat.silence()
    eventually("the alarm on the speaker after Silence", boat.speaker_sounds_distress, False)
    boat.send_alert(SECOND)
    eventually("the alarm on the speaker", boat.speaker_sounds_distress, True)


def starts_at_boot(boat: Boat) -> None:
    boat.wait_until_hearing()
    expect("the interfaces", boat.run("ls /sys/class/net").split(), ["lo", "vcan0"])
    waited = boat.run("systemctl show --value --property ActiveState network-online.target")
    expect("network-online.target", waited, "inactive")
    expect("restarts", boat.unit("NRestarts"), "0")


def start_raises_no_fault(boat: Boat) -> None:
    status = boat.get("status")
    expect("the radio's restarts", status["radios"][0]["restarts"], 0)
    expect("the causes of alarms", boat.causes_of_alarms(), {"distress"})


def alarm_survives_power_cut(boat: Boat) -> None:
    _alarm_stands(boat, SECOND)  # and the first stays silenced
    expect("calls in the log", len(boat.logged_calls()), 2)


def old_release_hears_alert(boat: Boat) -> None:
    boat.configure()
    boat.install()
    boat.wait_until_hearing()
    alert_sounds(boat)


def upgrade_keeps_log_and_alarm(boat: Boat) -> None:
    boat.wait_until_hearing()
    expect("alarms before the upgrade", boat.casualties_alarming(), {FIRST})
    calls, old = boat.logged_calls(), _running_release(boat)
    expect("calls before the upgrade", len(calls), 1)
    boat.install()
    expect("the old release still runs", _running_release(boat) == old, False)
    boat.wait_until_hearing()
    _alarm_stands(boat, FIRST)
    expect("the log", boat.logged_calls(), calls)
    boat.send_alert(SECOND)
    _alarm_stands(boat, FIRST, SECOND)
    expect("the log's fault", boat.get("status")["log"]["problem"], None)


def _alarm_stands(boat: Boat, *casualties: str) -> None:
    eventually("the casualties with alarms", boat.casualties_alarming, set(casualties))
    eventually("the alarm on the speaker", boat.speaker_sounds_distress, True)


def _running_release(boat: Boat) -> str:
    return boat.run(f"grep -aoP 'releases/[^/]+' /proc/{boat.unit('MainPID')}/cmdline")
