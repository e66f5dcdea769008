"""What recorders say about a recording, in its name or in a WAV file's auxi chunk."""

import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.units import parse_hertz


@dataclass(frozen=True)
class Label:
    frequency_hz: float | None = None  # the centre of IQ, or the dial of audio
    start: datetime | None = None
    iq: bool | None = None
    mode: str | None = None  # the receiver's, such as usb
    rate_hz: float | None = None
    sample_format: SampleFormat | None = None


_NUMBER = r"\d{1,11}(?:\.\d{1,9})?"
_STAMP = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)[_T](?P<clock>\d{6})"
# Only whole patterns count: a lone number in a name may be a rate, a frequency or neither.
_NAMES = {
    "gqrx IQ": rf"(?P<utc>gqrx)_{_STAMP}_(?P<hz>{_NUMBER})_(?P<rate>{_NUMBER})_(?P<kind>fc)",
    "gqrx audio": rf"(?P<utc>gqrx)_{_STAMP}_(?P<hz>{_NUMBER})(?P<kind>)\.[a-z]",
    "SDR#, HDSDR, SDRuno": (
        rf"(?:SDRSharp|HDSDR|SDRuno)_{_STAMP}(?P<utc>Z)?_(?P<hz>{_NUMBER}[kM]?Hz)(?:_(?P<kind>IQ|RF|AF))?"
    ),
    "SDR Console": (
        r"(?P<day>\d\d)-(?P<month>\w{3})-(?P<year>\d{4}) (?P<clock>\d{6}\.\d{3}) " rf"(?P<hz>{_NUMBER}MHz)"
    ),
    "SDR++": (
        rf"(?P<kind>audio|baseband)_(?P<hz>{_NUMBER}Hz)_"
        r"(?P<clock>\d\d-\d\d-\d\d)_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{4})"
    ),
    "KiwiSDR": rf"{_STAMP}(?P<utc>Z)_(?P<hz>{_NUMBER})(?:_.*)?_(?P<kind>iq|[ul]s[bn]|cwn?|am[nw]?|n[bn]fm)\.",
    "rtl_433": rf"(?:^|_)(?P<hz>{_NUMBER}M)(?:Hz)?_(?P<rate>{_NUMBER}(?:k|[kM]?sps))[._]",
    "rate and format": rf"_(?P<rate>\d{{4,8}})_(?P<format>{'|'.join(SampleFormat)})(?:le)?\.",
}
_IQ_KINDS = ("fc", "iq", "rf", "baseband")
_MODES = {"usb": "usb", "usn": "usb", "lsb": "lsb", "lsn": "lsb", "af": None, "audio": None, "": None}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_AUXI = struct.Struct("<HH2x5H16xI")  # the start, less its weekday; the centre
_YEARS = range(1980, 2200)  # any other is a placeholder, or a clock that was never set


def read_name(name: str) -> Label:
    matches = (re.search(pattern, name, re.IGNORECASE | re.ASCII) for pattern in _NAMES.values())
    if (found := next(filter(None, matches), None)) is None:
        return Label()
    fields = {key: text.lower() for key, text in found.groupdict().items() if text is not None}
    kind = fields.get("kind")
    return Label(
        _hertz(fields.get("hz", "")),
        _named_start(fields) if "clock" in fields else None,
        None if kind is None else kind in _IQ_KINDS,
        None if kind is None else _MODES.get(kind, kind),
        _hertz(fields.get("rate", "")),
        SampleFormat.CF32 if kind == "fc" else SampleFormat(fields["format"]) if "format" in fields else None,
    )


def read_auxi(content: bytes) -> Label:
    if content.replace(b"\0", b"").lstrip(b"\xff\xfe").startswith((b"<?xml", b"<SDR")):
        fields = dict(re.findall(r'\b(\w{1,20})="(\d{1,11})"', content.replace(b"\0", b"").decode("latin-1")))
        start = unix_time(int(fields.get("UTCSeconds", 0)))
        return Label(_hertz(fields.get("RadioCenterFreq", "")), start, iq=True)
    if len(content) < _AUXI.size:
        return Label()
    year, month, day, hour, minute, second, ms, center_hz = _AUXI.unpack_from(content)
    with suppress(ValueError):
        if year in _YEARS:
            return Label(center_hz or None, datetime(year, month, day, hour, minute, second, ms * 1000, UTC))
    return Label(None if year else center_hz or None)  # after a nonsensical date, the rest is suspect


def unix_time(seconds: float) -> datetime | None:
    with suppress(ValueError, OverflowError, OSError):
        if (time := datetime.fromtimestamp(seconds, UTC)).year in _YEARS:
            return time
    return None


def _hertz(text: str) -> float | None:
    with suppress(ValueError):
        return parse_hertz(text) or None
    return None


def _named_start(fields: dict[str, str]) -> datetime | None:
    """A time that is not in UTC is taken to be in this computer's zone."""
    month = _MONTHS.index(fields["month"]) + 1 if fields["month"] in _MONTHS else fields["month"]
    clock = fields["clock"].replace("-", "") + ("Z" if "utc" in fields else "")
    with suppress(ValueError):
        if int(fields["year"]) in _YEARS:
            stamp = f"{fields['year']}{month:0>2}{fields['day']}T{clock}"
            return datetime.fromisoformat(stamp).astimezone(UTC)
    return None
