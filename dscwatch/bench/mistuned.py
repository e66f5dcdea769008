"""What a dongle that is off frequency hears on channel 70, through a real daemon and with no `ppm`."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dscwatch.bench.scoring import Progress
from dscwatch.bench.traffic import random_call
from dscwatch.config.settings import Settings
from dscwatch.daemon.daemon import Daemon
from dscwatch.daemon.receivers.learned import LearnedFile
from dscwatch.decoder.decoder import Decoder
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import CHANNEL_70, Band
from dscwatch.protocol.call import Call
from dscwatch.protocol.reception import Integrity, Reception
from dscwatch.radio.calibration import Correction
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.self_tuning import SelfTuning
from dscwatch.radio.simulated import Air, Simulation, Transmission, Tuner
from dscwatch.runtime.clock import steady_s

RATE_HZ = 240_000
CENTER_HZ = CHANNEL_70.frequency_hz - 30_000
CALL_EVERY_S = 1.63
DAEMON_CALLS, DAEMON_EBN0_DB, DAEMON_PPM = 10, 8.0, 47.0
FIRST_CALL_EBN0_DB = (3.0, 5.0)
ERRORS_PPM = (22.0, 47.0, -100.0)  # the first lies between two modems
WRONG_EBN0_DB = (6.0, 8.0)


def measure(calls: int, seed: int, progress: Progress) -> Iterator[str]:
    rng = np.random.default_rng(seed)
    sent = [random_call(rng, Band.VHF) for _ in range(max(calls, DAEMON_CALLS))]
    heard, learned_ppm = through_daemon(sent[:DAEMON_CALLS], DAEMON_EBN0_DB, DAEMON_PPM)
    yield (
        f"A daemon whose dongle is {DAEMON_PPM:g} ppm off, at {DAEMON_EBN0_DB:g} dB: "
        f"{heard} of {DAEMON_CALLS} calls; it learned {learned_ppm} ppm"
    )
    rows = [
        ("A perfect dongle, calibrated", 0.0, Correction(0, searching=False), FIRST_CALL_EBN0_DB),
        *(
            (f"{ppm:g} ppm off, not yet calibrated", ppm, Correction(), FIRST_CALL_EBN0_DB)
            for ppm in ERRORS_PPM
        ),
        ("47 ppm off, remembered as -60", 47.0, Correction(-60, searching=False), WRONG_EBN0_DB),
    ]
    for index, (name, ppm, correction, levels_db) in enumerate(rows):
        progress(name, index / len(rows))
        counts = (f"{_heard(sent[:calls], db, ppm, correction, seed)} at {db:g} dB" for db in levels_db)
        yield f"{name}: of {calls} calls, {' and '.join(counts)}"


def through_daemon(calls: list[Call], ebn0_db: float, ppm: float) -> tuple[int, float | None]:
    """How many of the calls were published whole, and the error that was remembered."""
    air, radio = _air(calls, ebn0_db), RadioSettings("bench", "simulated", (CHANNEL_70,), RATE_HZ)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "calls.jsonl")
        settings = Settings((radio,), (f"file:{log}",), state_dir=Path(folder), web=None)
        simulation = Simulation(air, length_s=_length_s(air), vhf_ppm=ppm)
        Daemon(settings, None, simulation).run(lambda _line: None, steady_s() + 60 + _length_s(air))
        records = map(json.loads, log.read_text("utf-8").splitlines() if log.exists() else ())
        whole = {tuple(each["symbols"]) for each in records if each["integrity"] != Integrity.DAMAGED}
        return sum(call.symbols in whole for call in calls), LearnedFile(Path(folder)).recall(radio).ppm


def _heard(calls: list[Call], ebn0_db: float, ppm: float, correction: Correction, seed: int) -> int:
    """It learns nothing meanwhile, so each call is as hard as the first."""
    air, decoder, whole = _air(calls, ebn0_db), Decoder(), set()
    tuner = Tuner(air, RATE_HZ, CENTER_HZ, seed=seed, ppm=ppm)
    listener = SelfTuning(Stream(RATE_HZ, True, CENTER_HZ), "bench", correction)
    while tuner.delivered < _length_s(air) * RATE_HZ:
        for outcome in map(decoder.decode, listener.feed(tuner.read(RATE_HZ // 10))):
            if isinstance(outcome, Reception) and outcome.integrity is not Integrity.DAMAGED:
                whole.add(outcome.call.symbols)
    return sum(call.symbols in whole for call in calls)


def _air(calls: list[Call], ebn0_db: float) -> Air:
    return Air(
        [Transmission.of(call, CHANNEL_70, 1 + n * CALL_EVERY_S, ebn0_db) for n, call in enumerate(calls)]
    )


def _length_s(air: Air) -> float:
    return air.transmissions[-1].end_s + 1.5
