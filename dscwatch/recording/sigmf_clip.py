"""One call's own samples as a SigMF archive."""

import hashlib
import io
import tarfile
from datetime import UTC, timedelta

import numpy as np

from dscwatch.modem.burst import MARGIN_BITS, Signal
from dscwatch.modem.modes import VHF_AUDIO
from dscwatch.modem.sample_formats import SampleFormat, to_bytes
from dscwatch.modem.stream import HALF_WIDTH_HZ
from dscwatch.modem.tones import shifted
from dscwatch.protocol.bands import AUDIO_CENTER_HZ
from dscwatch.protocol.reception import Reception
from dscwatch.runtime.json_types import Json


def clip_archive(name: str, reception: Reception, signal: Signal) -> bytes:
    """Audio from an FM receiver is written as audio again; all else as IQ centred on the channel."""
    from sigmf import SigMFFile

    rate_hz, audio = signal.mode.rate_hz, signal.mode == VHF_AUDIO
    # A call too far off to fit beside its channel is left in the middle.
    fits = abs(signal.tuning_hz) + HALF_WIDTH_HZ[signal.mode.band] <= rate_hz / 2
    samples = shifted(
        signal.samples, -signal.tuning_hz * (fits or audio) - (AUDIO_CENTER_HZ if audio else 0), rate_hz
    )
    data = to_bytes(2 * np.real(samples), SampleFormat.F32) if audio else to_bytes(samples, SampleFormat.CF32)
    record = reception.record()
    meta = SigMFFile(
        global_info={
            "core:datatype": "rf32_le" if audio else "cf32_le",
            "core:sample_rate": rate_hz,
            "core:sha512": hashlib.sha512(data).hexdigest(),
            "core:recorder": "dscwatch",
            "core:description": f"DSC on {reception.origin.where}, {record['integrity']}: {record['text']}",
        }
    )
    meta.add_capture(0, _capture(reception))
    # The library's own archiver goes through temporary files, which it leaves behind on a full disk.
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w", format=tarfile.PAX_FORMAT) as tar:
        for suffix, content in (("meta", meta.dumps().encode()), ("data", data)):
            member = tarfile.TarInfo(f"{name}/{name}.sigmf-{suffix}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return archive.getvalue()


def _capture(reception: Reception) -> Json:
    origin = reception.origin
    capture: Json = {}
    if origin.frequency_hz:
        capture["core:frequency"] = origin.frequency_hz
    if origin.time:
        start = origin.time.astimezone(UTC) - timedelta(seconds=MARGIN_BITS / origin.band.baud)
        capture["core:datetime"] = f"{start:%Y-%m-%dT%H:%M:%S.%fZ}"
    return capture
