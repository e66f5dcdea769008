"""Files decoded ahead by other processes are told of just as one process would tell of them."""

import logging
import pickle
import time

import numpy as np
import pytest
from samples import ACK, ALERT, ROUTINE
from scipy.io import wavfile
from signals import noisy, wave

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.framing import frame_bits
from dscwatch.protocol.reception import Reception
from dscwatch.recording import worker_pool
from dscwatch.recording.file_player import FileEnded, FilePlayer, Played
from dscwatch.recording.formats import Hints
from dscwatch.recording.worker_pool import WorkerPool

PLAYER = FilePlayer(Hints(rate_hz=8001), Band.VHF)  # not the files' own rate, so each gives a warning


@pytest.fixture
def names(tmp_path):
    calls = [noisy(wave(frame_bits(each), "vhf", 8000), "vhf", 8000, 20) for each in (ALERT, ACK, ROUTINE)]
    for index in range(6):
        samples = np.concatenate([calls[index % 3], calls[(index + 1) % 3]])
        wavfile.write(tmp_path / f"{index}.wav", 8000, samples.astype(np.float32))
    (tmp_path / "2.wav").write_bytes(b"")
    return [str(tmp_path / f"{index}.wav") for index in (0, 1, 2, 3, 9, 4, 5)]


def story(names, play, caplog):
    told = []
    for index in range(len(names)):
        caplog.clear()
        news = []
        with caplog.at_level(logging.WARNING):
            play(index, news.append)
        played = [each for each in news if isinstance(each, Played)]
        told.append(([each for each in news if each not in played], played[-1:], set(caplog.messages)))
    return told


def test_workers_change_nothing_even_when_one_dies_midway(names, caplog, monkeypatch):
    monkeypatch.setattr(worker_pool, "ALONE_S", 0)
    monkeypatch.setattr(worker_pool, "MOST_HELD", 2)
    monkeypatch.setattr(worker_pool, "most_workers", lambda: 2)
    pool, relayed = WorkerPool(PLAYER, names), set()

    def play(index, tell):
        def note(news):
            tell(news)
            while index == 0 and isinstance(news, FileEnded) and 1 not in pool._held:
                pool._tend(timeout_s=0)
                time.sleep(0.01)
            for worker in [each for each in pool._workers if each.file == index]:
                if isinstance(news, Reception):
                    relayed.add(index)
                if index == 1 and isinstance(news, Reception):
                    worker.end()
                    pool._workers.remove(worker)

        pool.play(index, note)

    try:
        pooled = story(names, play, caplog)
    finally:
        pool.close()
    assert 1 in relayed
    assert len(pool._workers) == 1  # the other lived
    assert sum(isinstance(each, Reception) for news, _, _ in pooled for each in news) == 10
    assert pooled == story(names, lambda index, tell: PLAYER.play(names[index], tell), caplog)


@pytest.mark.parametrize(
    "symbols", [ALERT, ACK, ROUTINE, (*ROUTINE[:-1], 1, 2, 3, ROUTINE[-1]), (120, None, 127)]
)
def test_a_call_of_any_layout_can_be_sent_between_processes(symbols):
    call = parse_call(symbols)
    again = pickle.loads(pickle.dumps(call))
    assert again == call
    assert (again.kind, again.raw("sender"), again.layout.length) == (
        call.kind,
        call.raw("sender"),
        call.layout.length,
    )
