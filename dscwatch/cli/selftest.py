"""`dscwatch selftest`: check this installation."""

import typer

from dscwatch.cli.messages import FAILED, say
from dscwatch.protocol.bands import Band


def selftest() -> None:
    """Encode calls and decode them again, on both bands. No radio is used, and nothing is sent."""
    failures = 0
    for band, band_name in ((Band.VHF, "VHF"), (Band.HF, "MF/HF")):
        for iq in (False, True):
            fault = _fault(band, iq=iq)
            failures += fault is not None
            result = f"FAILED: {fault}" if fault else "ok"
            print(f"{band_name:6}{'IQ' if iq else 'audio':6} {result}", flush=True)
    if failures:
        say("The self-test failed: this installation may miss or misread calls, so do not rely on it.")
        say("The fault is in the software, not the radio. Reinstall dscwatch; if it still fails, report it.")
        raise typer.Exit(FAILED)
    say("The self-test passed. It tests the software only, not the radio or the antenna.")


def _fault(band: Band, *, iq: bool) -> str | None:
    try:
        from dscwatch.synth.loop_test import loop_fault

        return loop_fault(band, iq=iq)
    except Exception as error:  # a broken installation is what this is here to report
        return f"could not run ({type(error).__name__}: {error})"
