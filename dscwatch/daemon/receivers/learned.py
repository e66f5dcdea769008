"""What each radio has learned about itself, kept in the state directory. Losing it only costs time."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

from dscwatch.protocol.bands import Band
from dscwatch.radio.calibration import MOST_PPM
from dscwatch.radio.gain.choice import GainChoice, GainReason
from dscwatch.radio.radio import RadioSettings
from dscwatch.runtime import clock
from dscwatch.runtime.json_types import Json
from dscwatch.runtime.state_file import MALFORMED, StateFile

FILE_NAME = "radios.json"
SAVE_EVERY_S = 600.0
HF_FLOOR_LASTS_S = 900.0  # MF/HF noise follows the sun
CLOSING_S = 1.0
PPM_STEP = 5.0  # a smaller change can wait
_REASONS = {reason.key: reason for reason in GainReason}


@dataclass(frozen=True)
class Learned:
    floors_db: Mapping[str, float] = field(default_factory=dict)  # the usual one of each channel
    gains: tuple[GainChoice, ...] = ()  # those found automatically
    ppm: float | None = None
    earlier_floors_db: Mapping[str, float] = field(default_factory=dict)  # before new ones were accepted


class LearnedFile:
    def __init__(self, state_dir: Path | None) -> None:
        self._file = StateFile(state_dir and state_dir / FILE_NAME, "the radios learn afresh")
        self._saved: Json = self._file.read(json.loads) or {}
        self._gist: object = None
        self._save_due_s = 0.0

    def recall(self, radio: RadioSettings) -> Learned:
        """Nothing if its settings have changed, or the file is spoilt."""
        return replace(self._recall_levels(radio), ppm=self._recall_ppm(radio))

    def _recall_ppm(self, radio: RadioSettings) -> float | None:
        """A clock's error outlasts a change of gain or rate."""
        try:
            saved = self._saved["radios"][radio.name]
            ppm = float(saved["ppm"])
            return ppm if saved["source"] == _source_identity(radio) and abs(ppm) <= MOST_PPM else None
        except MALFORMED:
            return None

    def _recall_levels(self, radio: RadioSettings) -> Learned:
        try:
            saved, now = self._saved["radios"][radio.name], clock.now()
            if saved["settings"] != settings_digest(radio) or not radio.reopens:
                return Learned()
            recent = (
                self._saved["boot"] == now.boot and now.uptime_s - self._saved["uptime_s"] < HF_FLOOR_LASTS_S
            )
            lasting = recent or all(channel.band is Band.VHF for channel in radio.channels)
            return Learned(
                _floors(saved["floors_db"] if lasting else {}),
                tuple(
                    GainChoice(
                        tuple(map(str, each["channels"])), float(each["gain_db"]), _REASONS[each["why"]]
                    )
                    for each in saved.get("gains", ())
                ),
                earlier_floors_db=_floors(saved.get("earlier_floors_db", {}) if lasting else {}),
            )
        except MALFORMED:
            return Learned()

    def keep(self, radios: Mapping[RadioSettings, Learned], now_s: float) -> None:
        """Saves what is new at once, and slow changes now and then. It never waits for the disk."""
        gist = [
            (
                sorted(each.floors_db),
                each.earlier_floors_db,
                len(each.gains),
                each.ppm and each.ppm // PPM_STEP,
            )
            for each in radios.values()
        ]
        if self._file.busy or (gist == self._gist and now_s < self._save_due_s):
            return
        self._gist, self._save_due_s = gist, now_s + SAVE_EVERY_S
        saved = {
            radio.name: {
                "settings": settings_digest(radio),
                "floors_db": each.floors_db,
                "earlier_floors_db": each.earlier_floors_db,
                "gains": [
                    {"channels": gain.channels, "gain_db": gain.gain_db, "why": gain.why.key}
                    for gain in each.gains
                ],
                "source": _source_identity(radio),
                "ppm": each.ppm,
            }
            for radio, each in radios.items()
            if each != Learned()
        }
        if saved or self._saved:
            now = clock.now()
            self._saved = {"boot": now.boot, "uptime_s": now.uptime_s, "radios": saved}
            self._file.write_soon(json.dumps(self._saved, indent=1))

    def close(self) -> None:
        self._file.close(CLOSING_S)


def _floors(saved: Json) -> dict[str, float]:
    return {name: float(floor_db) for name, floor_db in saved.items() if math.isfinite(floor_db)}


def settings_digest(radio: RadioSettings) -> str:
    """The settings that move a radio's noise floor."""
    return _source_identity(radio, radio.rate_hz, radio.gain_db, radio.bias_tee)


def _source_identity(radio: RadioSettings, *more: object) -> str:
    """A digest, as a command may hold a password. Its text is part of the file's format."""
    channels = ", ".join(f"Channel(frequency_hz={each.frequency_hz})" for each in radio.channels)
    parts = [repr(radio.source), repr(radio.command), f"({channels}{',' * (len(radio.channels) == 1)})"]
    return sha256(f"({', '.join([*parts, *map(repr, more)])})".encode()).hexdigest()[:16]
