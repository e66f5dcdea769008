"""What an idle watch and a quiet replay cost, against the least that could be done with the samples."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from dscwatch.bench import interference_cost
from dscwatch.bench.resources import least_times_s
from dscwatch.daemon.receivers.messages import ReceiverSetup
from dscwatch.daemon.receivers.receiver import Receiver
from dscwatch.modem.sample_formats import SampleFormat, to_bytes
from dscwatch.modem.transmitter import white_noise
from dscwatch.protocol.bands import CHANNEL_70
from dscwatch.radio.calibration import Correction
from dscwatch.radio.radio import Radio, RadioSettings
from dscwatch.radio.simulated import NOISE_POWER, Air, Tuner
from dscwatch.recording.file_player import FilePlayer
from dscwatch.recording.formats import Hints

RATE_HZ = 2_400_000
BLOCK_BYTES = 6 * 16384  # 20 ms, as a dongle delivers
FILE_BLOCKS, PASSES, ROUNDS = 200, 5, 7
SIGNAL_S = FILE_BLOCKS * PASSES * BLOCK_BYTES / 2 / RATE_HZ
REPLAY_CENTERS_HZ = {"VHF": 156.3e6, "MF/HF": 8e6}  # each has one distress channel inside
_RADIO = RadioSettings("bench", "simulated", (CHANNEL_70,))


class _FileTuner(Radio):
    sample_format, rates_hz, tunable, live = SampleFormat.CU8, (RATE_HZ,), True, False

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def start(self, rate_hz: float, center_hz: float | None) -> None:
        """The file holds noise, wherever it is tuned."""

    def capture(self, deliver: Callable[[bytes], None], overrun: Callable[[], None]) -> None:
        for block in _blocks(self._file):
            deliver(block)

    def close(self) -> None:
        """The file is not ours."""


def measure() -> Iterator[str]:
    yield from _measure_watch()
    yield from _measure_replay()
    yield from interference_cost.measure()


def _measure_watch() -> Iterator[str]:
    with tempfile.TemporaryFile(buffering=0) as file:
        tuner = Tuner(Air([]), RATE_HZ, 0)
        for _ in range(FILE_BLOCKS):
            file.write(to_bytes(tuner.read(BLOCK_BYTES // 2), SampleFormat.CU8))
        calibrated = ReceiverSetup(_RADIO, correction=Correction(47, searching=False))
        setups = (calibrated, ReceiverSetup(replace(_RADIO, ppm=47)), ReceiverSetup(_RADIO))
        works = [partial(_convert, file), *(partial(_watch, setup, file) for setup in setups)]
        converting_s, watching_s, given_s, searching_s = least_times_s(works, ROUNDS)
    yield f"Reading 2.4 MS/s of cu8 and converting it to float32: {converting_s / SIGNAL_S:.2%} of a core"
    yield f"Watching channel 70 in it, once calibrated: {watching_s / SIGNAL_S:.2%} of a core"
    yield f"Ratio: {watching_s / converting_s:.1f} (limit 10)"
    yield f"With ppm given: {given_s / SIGNAL_S:.2%} of a core, {given_s / converting_s:.1f} times"
    yield (
        f"Until calibrated: {searching_s / SIGNAL_S:.2%} of a core, "
        f"{searching_s / watching_s:.2f} times the calibrated watch (limit 1.5)"
    )


def _measure_replay() -> Iterator[str]:
    """Of noise that never repeats: a loop would soon seem usual to the survey, and so cost less."""
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder, Path(folder, "quiet.cu8").open("w+b", buffering=0) as file:
        for _ in range(FILE_BLOCKS * PASSES):
            noise = white_noise(BLOCK_BYTES // 2, NOISE_POWER, rng, real=False)
            file.write(to_bytes(noise, SampleFormat.CU8))
        replays = [partial(_replay, center_hz, file) for center_hz in REPLAY_CENTERS_HZ.values()]
        converting_s, *replays_s = least_times_s([partial(_convert, file, passes=1), *replays], ROUNDS)
    for band, replay_s in zip(REPLAY_CENTERS_HZ, replays_s, strict=True):
        yield (
            f"Replaying a quiet {band} recording: {replay_s / SIGNAL_S:.2%} of a core, "
            f"{replay_s / converting_s:.1f} times reading and converting it (limit 20)"
        )


def _replay(center_hz: float, file: IO[bytes]) -> None:
    FilePlayer(Hints(RATE_HZ, center_hz)).play(file.name, lambda _: None)


def _blocks(file: IO[bytes], passes: int = PASSES) -> Iterator[bytes]:
    for _ in range(passes):
        file.seek(0)
        while block := file.read(BLOCK_BYTES):
            yield block


def _convert(file: IO[bytes], passes: int = PASSES) -> None:
    for block in _blocks(file, passes):
        np.frombuffer(block, np.uint8).astype(np.float32)


def _watch(setup: ReceiverSetup, file: IO[bytes]) -> None:
    Receiver(setup, _FileTuner(file), lambda _: None).run()
