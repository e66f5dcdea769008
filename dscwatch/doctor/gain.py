"""The gain that each tuner was given, or has found for itself."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from dscwatch.daemon.receivers.learned import LearnedFile
from dscwatch.doctor.finding import Finding, ok, trouble
from dscwatch.doctor.radios import kind_of
from dscwatch.radio.gain.choice import GainReason
from dscwatch.radio.radio import RadioSettings

TUNERS = ("rtlsdr", "rtltcp", "soapy")
CURES = {
    GainReason.STRONG_SIGNAL: "if it stays so, move the antenna away from transmitters, or fit a filter",
    GainReason.HIGHEST: "check the antenna and its lead",
    GainReason.LOWEST: "remove any amplifier, or fit an attenuator",
}


def check_gains(radios: Sequence[RadioSettings], state_dir: Path | None) -> Iterator[Finding]:
    memory = LearnedFile(state_dir)
    for radio in (each for each in radios if kind_of(each) in TUNERS):
        if radio.gain_db is not None:
            yield ok(f"radio {radio.name}: gain {radio.gain_db:g} dB: {GainReason.GIVEN.value}")
        elif not (gains := memory.recall(radio).gains):
            yield ok(f"radio {radio.name}: no gain is set, and it has found none yet")
        else:
            for gain in gains:
                words = f"radio {radio.name}: last had {gain}"
                yield trouble(words, CURES[gain.why], matters=False) if gain.why in CURES else ok(words)
