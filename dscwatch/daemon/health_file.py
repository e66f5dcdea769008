"""Keeps each part's latest proof or failure, for the next start and for `doctor`."""

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

from dscwatch.config.output_urls import make_output
from dscwatch.config.settings import Settings
from dscwatch.daemon.receivers.learned import settings_digest
from dscwatch.network.broker_url import read_broker
from dscwatch.runtime import clock
from dscwatch.runtime.health import Evidence, Health, HealthState
from dscwatch.runtime.json_types import Json
from dscwatch.runtime.state_file import MALFORMED, StateFile
from dscwatch.wake.phone import phone_name

RENEW_EVERY_S = 3600.0  # a proof that is only newer can wait, which spares an SD card
LEAST_GAP_S = 2.0
CLOSING_S = 1.0


class HealthFile:
    """What was found of a part counts only while its settings stay the same."""

    def __init__(self, settings: Settings, state_dir: Path | None) -> None:
        self._file = StateFile(state_dir and state_dir / "health.json", "every part is unproven")
        # A digest, as settings hold secrets.
        self._keys = {
            part: sha256(json.dumps([part[0], identity]).encode()).hexdigest()[:16]
            for part, identity in _identities(settings).items()
        }
        self._saved: Json = self._file.read(lambda data: dict(json.loads(data))) or {}
        self._gist: object = None
        self._saved_s = -LEAST_GAP_S

    @property
    def watch_is_running(self) -> bool:
        pid = self._saved.get("pid")
        return self._saved.get("boot") == clock.boot_id() and bool(pid) and Path(f"/proc/{pid}").exists()

    def as_last_found(self) -> list[Health]:
        """Of each part that the settings name."""
        healths = [Health(name, kind=kind) for kind, name in self._keys]
        self.restore(healths, doubts_too=True)
        return healths

    def restore(self, healths: Iterable[Health], *, doubts_too: bool = False) -> None:
        for health in healths:
            try:
                saved = self._saved["parts"][self._keys[health.kind, health.name]]
                when_s = saved["unix_s"] and min(abs(float(saved["unix_s"])), 2.0**33)
                health.restore(Evidence(HealthState(saved["state"]), str(saved["text"]), when_s))
                if doubts_too and saved["doubt"]:
                    health.doubt = str(saved["doubt"])
            except MALFORMED:
                continue

    def keep(self, healths: Sequence[Health]) -> None:
        """Call it often. It never waits for the disk."""
        gist, since_s = (
            [(replace(each.latest, unix_s=None), each.doubt) for each in healths],
            clock.steady_s() - self._saved_s,
        )
        if not self._file.busy and since_s >= (LEAST_GAP_S if gist != self._gist else RENEW_EVERY_S):
            self._gist, self._saved_s = gist, clock.steady_s()
            self._file.write_soon(self._text(healths, os.getpid()))

    def close(self, healths: Sequence[Health]) -> None:
        self._file.close(CLOSING_S)
        self._file.write_soon(self._text(healths, None))
        self._file.close(CLOSING_S)

    def _text(self, healths: Sequence[Health], pid: int | None) -> str:
        parts = {
            key: {"state": found.state, "text": found.text, "unix_s": found.unix_s, "doubt": health.doubt}
            for health in healths
            if (key := self._keys.get((health.kind, health.name))) and (found := health.latest)
        }
        return json.dumps({"boot": clock.boot_id(), "pid": pid, "parts": parts}, indent=1)


def _identities(settings: Settings) -> dict[tuple[str, str], object]:
    """The settings that make each part what it is, by its kind and name."""
    wake = settings.wake
    parts: dict[tuple[str, str], object] = {
        **{("radio", each.name): [each.name, settings_digest(each)] for each in settings.radios},
        **{("broker", read_broker(url, publishing=False).url): url for url in settings.gather},
        **{("input", url): url for url in settings.position.sources},
        ("log", "log"): True,
        **{("output", make_output(url).url): url for url in settings.outputs},
        ("speaker", "speaker"): wake.speaker,
        ("buzzer", "buzzer"): wake.buzzer,
        ("button", "button"): wake.button,
        **{("phone", phone_name(number, url)): url for number, url in enumerate(wake.notify, start=1)},
        ("heartbeat", "heartbeat"): wake.heartbeat,
        ("command", "alarm command"): settings.alarm_command,
    }
    return {part: identity for part, identity in parts.items() if identity}
