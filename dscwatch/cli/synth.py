"""`dscwatch synth`: make a recording of any call."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dscwatch.cli.messages import refuse, say
from dscwatch.cli.options import hertz_option
from dscwatch.protocol.bands import Band

WARNING = "Never transmit this file, or play it near a radio's microphone: a false call can start a rescue."
_CALL, _EXPANSION, _SIGNAL = "The call", "Expansion (ITU-R M.821)", "The signal"
_SNR_RANGE_DB = 100


def _option(flag: str, metavar: str | None, help_: str, panel: str = _CALL, **limits: Any) -> object:
    return typer.Option(flag, metavar=metavar, help=help_, rich_help_panel=panel, **limits)


Text = str | None


def synth(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="Ends in .wav, .cu8, .cs8, .cs16, .cf32, .s16 or .f32.")],
    # Each option up to `expansion` is a term, and reaches `call_from_terms` through the context.
    kind: Annotated[Text, _option("--kind", "KIND", "distress_alert unless given; test, all_ships…")] = None,
    from_: Annotated[Text, _option("--from", "MMSI", "The sender.")] = None,
    to: Annotated[Text, _option("--to", "MMSI", "The station or group called.")] = None,
    area: Annotated[Text, _option("--area", "LAT,LON,S,E", "North-west corner; degrees south, east.")] = None,
    category: Annotated[Text, _option("--category", "WORD", "routine, safety, urgency…")] = None,
    casualty: Annotated[Text, _option("--casualty", "MMSI", "The vessel in distress, if another.")] = None,
    nature: Annotated[Text, _option("--nature", "WORD", "sinking, fire, man_overboard…")] = None,
    position: Annotated[Text, _option("--position", "LAT,LON", "50.85,-1.3 or '50 51N 1 18W'.")] = None,
    position_utc: Annotated[Text, _option("--position-utc", "HH:MM", "The position's time.")] = None,
    communication: Annotated[Text, _option("--communication", "WORD", "The mode after distress.")] = None,
    telecommand: Annotated[Text, _option("--telecommand", "WORD", "fm_telephone, data…")] = None,
    second_telecommand: Annotated[Text, _option("--second-telecommand", "WORD", "busy, medical…")] = None,
    receive_on: Annotated[Text, _option("--receive-on", "CHANNEL", "Such as ch72 or 2182k.")] = None,
    transmit_on: Annotated[Text, _option("--transmit-on", "CHANNEL", "If it differs.")] = None,
    telephone_number: Annotated[Text, _option("--telephone-number", "DIGITS", "In automatic calls.")] = None,
    end: Annotated[Text, _option("--end", "WORD", "ack_requested, ack_given or plain.")] = None,
    symbols: Annotated[Text, _option("--symbols", "LIST", "The whole call, as symbols instead.")] = None,
    refine: Annotated[bool, _option("--refine", None, "Send the position to 0.0001′.", _EXPANSION)] = False,
    speed: Annotated[float | None, _option("--speed", "KNOTS", "Over the ground.", _EXPANSION)] = None,
    course: Annotated[float | None, _option("--course", "DEGREES", "Over the ground.", _EXPANSION)] = None,
    name: Annotated[Text, _option("--name", "TEXT", "Up to ten characters.", _EXPANSION)] = None,
    persons: Annotated[int | None, _option("--persons", "N", "On board.", _EXPANSION)] = None,
    position_source: Annotated[Text, _option("--position-source", "WORD", "gps, radar…", _EXPANSION)] = None,
    dilution: Annotated[float | None, _option("--dilution", "DOP", "Of that source.", _EXPANSION)] = None,
    datum: Annotated[Text, _option("--datum", "WORD", "wgs84, wgs72 or other.", _EXPANSION)] = None,
    expansion: Annotated[Text, _option("--expansion", "LIST", "More fields, as symbols.", _EXPANSION)] = None,
    band: Annotated[Band, _option("--band", None, "VHF or MF/HF.", _SIGNAL, case_sensitive=False)] = Band.VHF,
    iq: Annotated[bool, _option("--iq", None, "Make a WAV file of IQ, not audio.", _SIGNAL)] = False,
    rate_hz: Annotated[float, hertz_option("--rate", "Samples a second.", _SIGNAL)] = 48000,
    offset_hz: Annotated[float, hertz_option("--offset", "Move the signal by this much.", _SIGNAL)] = 0,
    snr_db: Annotated[float | None, _option("--snr", "DB", "Add white noise at this Eb/N0.", _SIGNAL)] = None,
    repeats: Annotated[int, _option("--repeats", "N", "An attempt has 5.", _SIGNAL, min=1, max=100)] = 1,
    dots: Annotated[int | None, _option("--dots", "N", "Dot pattern bits.", _SIGNAL, min=0, max=2000)] = None,
    seed: Annotated[int, _option("--seed", "N", "Of the noise.", _SIGNAL, min=0)] = 0,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Make a recording of any call, for tests. It must never be transmitted."""
    from dscwatch.modem.sample_formats import to_bytes
    from dscwatch.protocol import language
    from dscwatch.recording.formats.raw import SUFFIXES
    from dscwatch.synth.terms import call_from_terms
    from dscwatch.synth.waveform import synthesize, write_wav

    raw_format = SUFFIXES.get(file.suffix.lower())
    if raw_format is None and file.suffix.lower() != ".wav":
        refuse(f"{file}: its ending chooses the format: use .wav, {', '.join(SUFFIXES)}")
    if raw_format and iq and not raw_format.iq:
        refuse(f"{file}: a {file.suffix} file holds audio: leave out --iq, or use .c{raw_format}")
    if raw_format is None and rate_hz != round(rate_hz):
        refuse("--rate: a WAV file's rate is a whole number")
    if snr_db is not None and not abs(snr_db) <= _SNR_RANGE_DB:
        refuse(f"--snr: give -{_SNR_RANGE_DB} to {_SNR_RANGE_DB} dB")
    iq = raw_format.iq if raw_format else iq
    try:
        if not force and file.is_file() and file.stat().st_size:
            refuse(f"{file}: it exists: choose another name, or give --force to replace it")
        call = call_from_terms(_given_terms(context), band)
        samples = synthesize(
            call,
            band,
            rate_hz,
            iq=iq,
            offset_hz=offset_hz,
            snr_db=snr_db,
            repeats=repeats,
            dots=dots,
            seed=seed,
        )
        if raw_format:
            file.write_bytes(to_bytes(samples, raw_format))
        else:
            write_wav(file, samples, round(rate_hz))
    except ValueError as error:
        refuse(error)
    except OSError as error:
        refuse(f"{file}: {error.strerror}")
    say("; ".join([language.headline(call), *language.details(call)]))
    say(f"Wrote {file}: {len(samples) / rate_hz:.1f} s of {'IQ' if iq else 'audio'} at {rate_hz:.10g} S/s.")
    say(WARNING)


def _given_terms(context: typer.Context) -> dict[str, object]:
    return {
        option.opts[0].removeprefix("--"): value
        for option in context.command.params
        if getattr(option, "rich_help_panel", None) in (_CALL, _EXPANSION)
        and (value := context.params[str(option.name)]) is not False
    }
