import json
import pickle
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
import sigmf
from log.logged import NOON, heard
from samples import ALERT, ROUTINE
from signals import noisy, wave
from stationed import of_call, started

from dscwatch import api
from dscwatch.decoder.decoder import Decoder
from dscwatch.modem.burst import Signal
from dscwatch.modem.fixed_modem import FixedModem
from dscwatch.modem.modes import VHF_IQ
from dscwatch.modem.stream import Stream
from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.framing import frame_bits
from dscwatch.recording.clips import IqClips

REFINEMENT = (100, 12, 34, 56, 78)
DAMAGED = (*ROUTINE[:8], None, *ROUTINE[9:])
SILENCE = Signal(VHF_IQ, np.zeros(10_000, np.complex64), 50, False)  # 92 kB as a clip


@pytest.mark.parametrize(
    ("band", "iq", "hz", "offset_hz", "replayed_hz"),
    [
        ("vhf", True, 156_525_000, 1500, 156_525_000),
        ("vhf", True, None, -1500, None),
        ("vhf", False, 156_525_000, 0, 156_525_000),
        ("vhf", False, None, 0, None),
        ("hf", True, 8_414_500, 110, 8_414_500),
        ("hf", True, 2_177_000, 0, 2_177_000),
        ("hf", False, None, -60, None),
    ],
)
def test_replaying_a_clip_gives_the_call(tmp_path, band, iq, hz, offset_hz, replayed_hz):
    rate = 48_000 if band == "vhf" else 8000
    samples = noisy(
        wave(frame_bits(ALERT, REFINEMENT), band, rate, iq=iq, offset_hz=offset_hz), band, rate, 22
    )
    demodulator = FixedModem(Stream(rate, iq, hz, Band(band), (Channel(hz or 1),)), "mast")
    bursts = [*demodulator.feed(samples.astype(np.complex64 if iq else np.float32)), *demodulator.finish()]
    burst = max(bursts, key=lambda burst: burst.sync_score)
    live = Decoder().decode(replace(burst, origin=replace(burst.origin, time=NOON)))
    clips = started(IqClips(10), tmp_path)
    clips.update(
        of_call(live, signal=pickle.loads(pickle.dumps(burst.signal)))
    )  # as it comes from a receiver process
    clips.close()

    path = tmp_path / "clips/000001-distress-20260301T120000Z-235762000.sigmf"
    sigmf.fromfile(path).validate()
    (again,) = api.decode_file(path)
    assert (again.call.symbols, again.call.expansion.symbols) == (ALERT, REFINEMENT)
    assert (again.integrity, again.origin.frequency_hz) == ("checked", replayed_hz)
    assert abs(again.origin.time - NOON) < timedelta(milliseconds=10)
    assert again.origin.level_dbfs == pytest.approx(live.origin.level_dbfs, abs=1)
    assert (again.origin.frequency_error_hz or 0) == pytest.approx(offset_hz, abs=30)


def kept_after(directory, quota_mb, *calls):
    clips = started(IqClips(quota_mb), directory)
    for symbols in calls:
        clips.update(of_call(heard(symbols), signal=SILENCE))
    clips.close()
    return sorted(path.name[:15] for path in directory.glob("clips/*"))


def test_the_quota_takes_damaged_clips_first_and_never_the_users_files(tmp_path):
    assert kept_after(tmp_path, 0.2, ALERT, ROUTINE, DAMAGED) == ["000001-distress", "000002-damaged-"]
    (tmp_path / "clips/mine.sigmf").write_bytes(bytes(500_000))
    assert kept_after(tmp_path, 0.2, ALERT, DAMAGED) == ["000001-distress", "000003-distress", "mine.sigmf"]
    assert kept_after(tmp_path, 0.2, ALERT) == ["000003-distress", "000004-distress", "mine.sigmf"]


def test_a_place_that_cannot_be_written_is_reported(tmp_path):
    (tmp_path / "clips").write_text("in the way")
    clips = started(IqClips(1), tmp_path)
    clips.update(of_call(heard(ALERT), signal=SILENCE))
    clips.close()
    assert "cannot keep clips" in clips.warning


def pair(directory, datatype="ci16_le", numbers="<i2", captures=None, **more):
    samples = wave(frame_bits(ALERT), "vhf", 48_000, iq=datatype[0] == "c")
    values = np.pad(samples, 4800).view(float) * 60 + (128 if "u" in datatype else 0)
    values.astype(numbers).tofile(directory / "a.b.sigmf-data")
    capture = {"core:sample_start": 0, "core:frequency": 156.525e6, "core:datetime": "2026-03-01T12:00:00Z"}
    fields = {"core:datatype": datatype, "core:sample_rate": 48_000, "core:version": "1.0.0"}
    fields |= {f"core:{key}": value for key, value in more.items()}
    meta = {"global": fields, "captures": captures or [capture], "annotations": []}
    (directory / "a.b.sigmf-meta").write_text(json.dumps(meta))
    return directory / "a.b.sigmf-meta"


@pytest.mark.parametrize(
    ("datatype", "numbers", "suffix"),
    [
        ("ci16_le", "<i2", ".sigmf-meta"),
        ("cu8", "u1", ".sigmf-data"),
        ("cf64_be", ">f8", ".sigmf-meta"),
        ("ri16_be", ">i2", ".sigmf-data"),
        ("rf32_le", "<f4", ".sigmf-meta"),
    ],
)
def test_other_programs_recordings_are_read(tmp_path, datatype, numbers, suffix):
    (call,) = api.decode_file(pair(tmp_path, datatype, numbers).with_suffix(suffix))
    assert (call.call.symbols, call.origin.frequency_hz) == (ALERT, 156_525_000)
    assert call.origin.time - NOON == pytest.approx(timedelta(seconds=0.117), abs=timedelta(seconds=0.005))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sample_rate": None}, "does not state its sample rate"),
        ({"sample_rate": "fast"}, "not valid SigMF"),
        ({"datatype": "cq7"}, "not valid SigMF"),
        ({"num_channels": 2}, "several channels"),
        ({"captures": [{"core:frequency": 2e6}, {"core:frequency": 4e6}]}, "retuned"),
    ],
)
def test_what_cannot_be_decoded_rightly_is_refused(tmp_path, change, words):
    with pytest.raises(api.RecordingError, match=words):
        api.decode_file(pair(tmp_path, **change))


def test_missing_and_broken_files_are_refused(tmp_path):
    meta = pair(tmp_path)
    meta.with_suffix(".sigmf-data").unlink()
    with pytest.raises(api.RecordingError, match="samples are missing"):
        api.decode_file(meta)
    with pytest.raises(api.RecordingError, match="not valid SigMF"):
        api.decode_file(meta.rename(tmp_path / "a.sigmf"))
