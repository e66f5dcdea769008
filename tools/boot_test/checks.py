"""The checks. Each raises CheckError if it fails, and leaves the boat ready for the next."""

from tools.boot_test.boat import Boat, eventually, expect
from tools.boot_test.images import CASUALTIES

FIRST, SECOND, THIRD = CASUALTIES
SLOW_START_S = 40  # which leaves a third of the minute that is allowed for dscwatch itself to load


def old_release_hears_alert(boat: Boat) -> None:
    boat.wait_until_hearing()
    boat.send_alert(FIRST)
    _alarm_stands(boat, FIRST)


def upgrade_keeps_log_and_alarm(boat: Boat) -> None:
    calls, old = boat.logged_calls(), _running_release(boat)
    expect("calls before the upgrade", len(calls), 1)
    boat.install()
    expect("the old release still runs", _running_release(boat) == old, False)
    boat.wait_until_hearing()
    _alarm_stands(boat, FIRST)
    expect("the log", boat.logged_calls(), calls)


def alert_sounds(boat: Boat) -> None:
    _silence(boat)
    boat.send_alert(SECOND)
    _alarm_stands(boat, SECOND)


def alert_reaches_the_bus(boat: Boat) -> None:
    eventually("the new alert is on vcan0", lambda: SECOND in boat.callers_on_bus(), True)


def watchdog_restarts(boat: Boat) -> None:
    calls = boat.logged_calls()
    expect("restarts before the freeze", boat.unit("NRestarts"), "0")
    boat.run("systemctl kill --kill-whom=main --signal=STOP dscwatch")
    eventually("restarts", lambda: boat.unit("NRestarts"), "1")
    boat.run("journalctl --unit dscwatch --grep 'Watchdog timeout'")
    boat.wait_until_hearing()
    _alarm_stands(boat, SECOND)
    expect("the log", boat.logged_calls(), calls)


def alert_before_power_cut(boat: Boat) -> None:
    """The cut comes at once, before the kernel would write its cache of its own accord."""
    boat.make_receiver_slow_to_start(SLOW_START_S)  # at the next boot
    _silence(boat)
    boat.send_alert(THIRD)
    eventually("the alarm on the speaker", boat.speaker_sounds_distress, True)


def starts_at_boot(boat: Boat) -> None:
    boat.wait_until_hearing()
    expect("the interfaces", boat.run("ls /sys/class/net").split(), ["lo", "vcan0"])
    waited = boat.run("systemctl show --value --property ActiveState network-online.target")
    expect("network-online.target", waited, "inactive")
    expect("restarts", boat.unit("NRestarts"), "0")


def alarm_survives_power_cut(boat: Boat) -> None:
    _alarm_stands(boat, THIRD)  # and the others stay silenced
    expect("calls in the log", len(boat.logged_calls()), 3)


def start_raises_no_fault(boat: Boat) -> None:
    expect("the radio's restarts", boat.get("status")["radios"][0]["restarts"], 0)
    # The guest's clock falls behind, and catches up at a boot, so the alerts may have gone unanswered.
    expect("the causes of alarms", boat.causes_of_alarms() - {"unanswered"}, {"distress"})


def first_install(boat: Boat) -> None:
    boat.remove_every_trace()
    boat.run("systemd-run python3 -IS /opt/boat/dongle.py")
    held = "find /sys/bus/platform/drivers -path '*/rtl2832_sdr/rtl2832_sdr.*' | wc -l"
    eventually("dongles that rtl2832_sdr holds", lambda: boat.run(held), "1")
    boat.install()
    expect("the service", boat.unit("UnitFileState"), "enabled")
    boat.wait_until_hearing()
    boat.send_alert(FIRST)
    _alarm_stands(boat, FIRST)


def dongle_is_freed(boat: Boat) -> None:
    expect("what the TV driver holds", boat.run("find /sys/bus/usb/drivers -path '*rtl28xxu/*:*'"), "")
    node = boat.run("udevadm info --query name --root /sys/bus/usb/devices/1-1")
    boat.run(f"runuser -u dscwatch -- test -r {node} -a -w {node}")


def _silence(boat: Boat) -> None:
    boat.silence()
    eventually("the alarm on the speaker after Silence", boat.speaker_sounds_distress, False)


def _alarm_stands(boat: Boat, *casualties: str) -> None:
    eventually("the casualties with alarms", boat.casualties_alarming, set(casualties))
    eventually("the alarm on the speaker", boat.speaker_sounds_distress, True)


def _running_release(boat: Boat) -> str:
    return boat.run(f"grep -aoP 'releases/[^/]+' /proc/{boat.unit('MainPID')}/cmdline")
