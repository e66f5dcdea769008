"""The daemon at awkward moments: suspended, unable to log, or losing its radio just after a call."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from types import SimpleNamespace

import pytest
from daemon.running import PATIENCE_S, RATE, Running, SoundCard, eventually, private_flags
from samples import ALERT
from signals import wave

from dscwatch.daemon.receivers.messages import BurstHeard, ReceiverSetup
from dscwatch.daemon.receivers.receiver import Receiver
from dscwatch.daemon.receivers.supervisor import SILENCE_S
from dscwatch.modem.sample_formats import SampleFormat, to_bytes
from dscwatch.protocol.framing import frame_bits
from dscwatch.radio.radio import RadioError, RadioSettings


@pytest.mark.slow
def test_a_suspended_daemon_does_not_blame_its_radio(tmp_path):
    with Running(tmp_path) as daemon:
        pids = daemon.radios["one"].pids
        for pid in (daemon.process.pid, pids[1]):
            os.kill(pid, signal.SIGSTOP)
        daemon.radios["one"].play(ALERT)
        time.sleep(SILENCE_S + 0.3)
        daemon.process.send_signal(signal.SIGCONT)
        time.sleep(0.1)
        with suppress(ProcessLookupError):
            os.kill(pids[1], signal.SIGCONT)
        assert "not hearing" not in daemon.log
        assert daemon.sentence().startswith("$CDDSC,12,")


def test_sigterm_ends_it_cleanly_while_nothing_reads_its_output_or_its_log(tmp_path):
    card, (unread, full) = SoundCard(tmp_path / "one"), os.pipe()
    (tmp_path / "config.toml").write_text(f"outputs = []\n{card.table}")
    os.set_blocking(full, False)
    with suppress(BlockingIOError):
        while True:
            os.write(full, bytes(4096))
    os.set_blocking(full, True)
    card.play(ALERT)
    command = [sys.executable, "-m", "dscwatch", "run", "--config", tmp_path / "config.toml"]
    command += private_flags(tmp_path)
    daemon = subprocess.Popen(command, stdout=full, stderr=full, env=os.environ | {"PYTHONUNBUFFERED": ""})
    try:
        eventually(lambda: not any(card.folder.glob("*.s16")))
        time.sleep(1)  # for its first log line
        daemon.terminate()
        assert daemon.wait(PATIENCE_S) == 0
    finally:
        daemon.kill()
        os.close(unread)
        os.close(full)


def test_a_call_that_ends_as_the_radio_fails_is_kept():
    news = []

    def capture(deliver, _overrun):
        audio = wave(frame_bits(ALERT), "vhf", RATE)
        deliver(to_bytes(audio, SampleFormat.F32))
        raise RadioError("unplugged")

    radio = SimpleNamespace(
        sample_format=SampleFormat.F32,
        rates_hz=(RATE,),
        center_hz=None,
        tunable=False,
        live=False,
        start=lambda *_: None,
        capture=capture,
    )
    with pytest.raises(RadioError, match="unplugged"):
        Receiver(ReceiverSetup(RadioSettings("vhf", "command")), radio, news.append).run()
    [burst] = [each.burst for each in news if isinstance(each, BurstHeard)]
    assert burst.bits[:520] == tuple(frame_bits(ALERT, dots=0))
