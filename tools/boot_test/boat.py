"""What a person aboard can do to the guest, and can see and hear of it."""

import base64
import json
import re
import time
from collections.abc import Callable
from typing import Any

from tools.boot_test import evidence
from tools.boot_test.machine import CheckError, Machine

PATIENCE_S = 420  # emulation on a busy computer
_POLL_S = 5  # each look costs the guest time
_CURL = "curl --silent --show-error --fail --max-time 60"
_CONFIG = "/etc/dscwatch/dscwatch.toml"
_API = "http://127.0.0.1:8070/api"


def expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise CheckError(f"{what}: {found!r}, and not {wanted!r}")


def eventually(what: str, look: Callable[[], object], wanted: object) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        try:
            return expect(what, look(), wanted)
        except CheckError:
            if time.monotonic() > deadline_s:
                raise
        time.sleep(_POLL_S)


class Boat:
    def __init__(self, machine: Machine) -> None:
        self.run = machine.run

    def install(self) -> None:
        """Runs the installer of the commit that the machine was given."""
        self.run("/opt/boat/install.sh /dev/vdb &> >(tee >(systemd-cat))")

    def remove_every_trace(self) -> None:
        """As docs/reference/install.md says to, but with the boat's configuration put back."""
        self.run("cd $(mktemp -d); tar -xf /dev/vdb systemd; systemd/install.sh --uninstall")
        self.run("rm -r /var/lib/dscwatch; userdel dscwatch; udevadm control --reload")
        self.run(f"install -m 644 /opt/boat/dscwatch.toml {_CONFIG}")

    def make_receiver_slow_to_start(self, delay_s: int) -> None:
        slow = f"sh -c 'sleep {delay_s}; exec &'"
        self.run(f'sed -i "s,/usr/bin/python3.*receiver.py,{slow}," {_CONFIG}')
        self.run(f"grep -q sleep {_CONFIG}; sync {_CONFIG} /etc/dscwatch")

    def get(self, route: str) -> Any:
        return json.loads(self.run(f"{_CURL} {_API}/{route}"))

    def unit(self, name: str) -> str:
        return self.run(f"systemctl show --value --property {name} dscwatch")

    def wait_until_hearing(self) -> None:
        eventually(
            "the radios", lambda: [each["state"] for each in self.get("status")["radios"]], ["hearing"]
        )

    def send_alert(self, mmsi: str) -> None:
        self.run(f"ln -s /opt/boat/{mmsi}.wav /run/air/")

    def silence(self) -> None:
        self.run(f"{_CURL} --json {{}} {_API}/alarms/silence")

    def casualties_alarming(self) -> set[str]:
        events = {alarm["event_id"] for alarm in self.get("status")["alarms"] if alarm["cause"] == "distress"}
        return {event["casualty"] for event in self.get("events") if event["id"] in events}

    def causes_of_alarms(self) -> set[str]:
        """Of all since the daemon started, including those that have ended."""
        record = self.run(f"cat /proc/{self.unit('MainPID')}/root/tmp/alarms.jsonl")
        return set(re.findall(r'"cause": ?"(\w+)"', record))

    def logged_calls(self) -> list[tuple[int, str, list[int]]]:
        return [(call["id"], call["time"], call["symbols"]) for call in self.get("calls")]

    def speaker_sounds_distress(self) -> bool:
        """What is played into the loopback card's device 0 comes out of its device 1."""
        form = f"-t raw -f S16_LE -r {evidence.RATE_HZ} -c {evidence.CHANNELS}"
        self.run(f"arecord -q -D hw:CARD=Loopback,DEV=1 {form} -d 2 /run/heard.raw")
        return evidence.is_distress_alarm(base64.b64decode(self.run("base64 /run/heard.raw")))

    def callers_on_bus(self) -> set[str]:
        return evidence.distress_callers(self.run("cat /run/candump.log"))
