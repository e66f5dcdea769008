"""The encode and decode loop of EN 300 338-1 §4.13."""

from dscwatch.api import decode_samples
from dscwatch.protocol.bands import CHANNEL_70, HF_DISTRESS_CHANNELS, Band
from dscwatch.synth.terms import call_from_terms
from dscwatch.synth.waveform import synthesize

# One call of each class that the decoder treats differently: distress, with an expansion; and addressed.
_CALLS: tuple[dict[str, object], ...] = (
    {"nature": "sinking", "position": "50.8512,-1.3034", "position-utc": "14:21", "refine": True},
    {"kind": "test", "to": "002329999"},
)
_CHANNELS = {Band.VHF: CHANNEL_70, Band.HF: HF_DISTRESS_CHANNELS[0]}
_RATE_HZ = 48_000
_IQ_OFFSET_HZ = 9000  # so that the channel has to be cut out
_SNR_DB = 30  # far above where a working decoder loses calls


def loop_fault(band: Band, *, iq: bool) -> str | None:
    """What went wrong, if anything did."""
    offset_hz = _IQ_OFFSET_HZ if iq else 0
    center_hz = _CHANNELS[band].frequency_hz - offset_hz if iq else None
    for terms in _CALLS:
        call = call_from_terms(terms, band)
        samples = synthesize(call, band, _RATE_HZ, iq=iq, offset_hz=offset_hz, snr_db=_SNR_DB)
        heard = list(decode_samples(samples, _RATE_HZ, center_hz=center_hz, strict=True))
        if not heard:
            return f"not decoded ({call.kind})"
        if [(each.call, each.integrity, each.origin.band) for each in heard] != [(call, "checked", band)]:
            return f"decoded wrongly ({call.kind})"
    return None
