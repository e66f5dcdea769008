"""The gain and clock error that each radio was given or has found, as far as the state directory tells."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from dscwatch.daemon.receivers.learned import Learned, LearnedFile
from dscwatch.doctor.finding import Finding, Verdict, ok, trouble
from dscwatch.doctor.radios import TUNERS, kind_of
from dscwatch.radio.calibration import may_tune_itself
from dscwatch.radio.gain.choice import GainReason
from dscwatch.radio.radio import RadioSettings

CURES = {
    GainReason.STRONG_SIGNAL: "if it stays so, move the antenna away from transmitters, or fit a filter",
    GainReason.HIGHEST: "check the antenna and its lead",
    GainReason.LOWEST: "remove any amplifier, or fit an attenuator",
}


def check_tuning(radios: Sequence[RadioSettings], state_dir: Path | None) -> Iterator[Finding]:
    memory = LearnedFile(state_dir)
    for radio in radios:
        yield from _check_ppm(radio, memory.recall(radio))


def _check_ppm(radio: RadioSettings, learned: Learned) -> Iterator[Finding]:
    if radio.ppm is not None:
        yield ok(f"radio {radio.name}: corrected by {radio.ppm:g} ppm, as the configuration says")
    elif learned.ppm is not None:
        yield ok(f"radio {radio.name}: corrected by {learned.ppm:g} ppm, as learned from the calls it heard")
    elif kind_of(radio) not in TUNERS:
        return
    elif may_tune_itself(radio.channels):
        yield ok(f"radio {radio.name}: its clock error is not yet known, so it listens 100 ppm either side")
    else:
        words = f"radio {radio.name}: it cannot learn its clock error on these channels"
        cure = (
            "unless it is good to 2 ppm, as a Blog V3 or V4 is, let it learn on channel 70 and then set ppm"
        )
        yield Finding(Verdict.NOTE, words, cure)


def check_gains(radios: Sequence[RadioSettings], state_dir: Path | None) -> Iterator[Finding]:
    memory = LearnedFile(state_dir)
    for radio in (each for each in radios if kind_of(each) in TUNERS):
        if radio.gain_db is not None:
            yield ok(f"radio {radio.name}: gain {radio.gain_db:g} dB: {GainReason.GIVEN.words}")
        elif not (gains := memory.recall(radio).gains):
            yield ok(f"radio {radio.name}: no gain is set, and it has found none yet")
        else:
            for gain in gains:
                words = f"radio {radio.name}: last had {gain}"
                yield trouble(words, CURES[gain.why], matters=False) if gain.why in CURES else ok(words)
