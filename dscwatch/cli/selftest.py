"""`dscwatch selftest`: the encode and decode loop of EN 300 338-1 §4.13."""

import typer

from dscwatch.cli.messages import FAILED, say
from dscwatch.protocol.bands import CHANNEL_70, HF_DISTRESS_CHANNELS, Band

# One call of each class that the decoder treats differently: distress, with an expansion; and addressed.
_CALLS: tuple[dict[str, object], ...] = (
    {"nature": "sinking", "position": "50.8512,-1.3034", "position-utc": "14:21", "refine": True},
    {"kind": "test", "to": "002329999"},
)
_CHANNELS = {Band.VHF: CHANNEL_70, Band.HF: HF_DISTRESS_CHANNELS[0]}
_RATE_HZ = 48_000
_IQ_OFFSET_HZ = 9000  # so that the channel has to be cut out
_SNR_DB = 30  # far above where a sound decoder loses calls


def selftest() -> None:
    """Encode calls and decode them again, on both bands. No radio is used, and nothing is sent."""
    failures = 0
    for band, band_name in ((Band.VHF, "VHF"), (Band.HF, "MF/HF")):
        for iq in (False, True):
            try:
                fault = _loop(band, iq=iq)
            except Exception as error:  # a broken installation is what this is here to report
                fault = f"could not run ({type(error).__name__}: {error})"
            failures += fault is not None
            print(
                f"{band_name:6}{'IQ' if iq else 'audio':6} {f'FAILED: {fault}' if fault else 'ok'}",
                flush=True,
            )
    if failures:
        say("The self-test failed: this installation may miss or misread calls, so do not rely on it.")
        say("The fault is in the software, not the radio. Reinstall dscwatch; if it still fails, report it.")
        raise typer.Exit(FAILED)
    say("The self-test passed. It tests the software only, not the radio or the antenna.")


def _loop(band: Band, *, iq: bool) -> str | None:
    """What went wrong, if anything did."""
    from dscwatch.api import decode_samples
    from dscwatch.cli.terms import call_from_terms
    from dscwatch.cli.waveform import synthesize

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
