"""What a replay came to, and what to try when it found nothing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import Band, Channel
from dscwatch.protocol.reception import Integrity
from dscwatch.recording.formats import Hints, Recording
from dscwatch.units import counted, format_hertz

_MOST_ASSUMPTIONS = 5  # enough for a mixed folder, without burying the summary


@dataclass(frozen=True)
class ReadAs:
    assumption: str
    tips: list[str]
    undated: str | None  # why its calls have no time, though its header has one


def how_read(
    recording: Recording, stream: Stream, hints: Hints, band: Band | None, channels: Sequence[Channel]
) -> ReadAs:
    tips = list(_tips(recording, hints, band, channels))
    return ReadAs(_assumption(recording, stream), tips, _undated(recording))


@dataclass
class Tally:
    good_files: int = 0
    bad_files: int = 0
    passed_over: int = 0
    played_s: float = 0.0
    calls: Counter[Integrity] = field(default_factory=Counter)
    distress_calls: int = 0
    rejections: int = 0
    _assumed: dict[str, list[str]] = field(default_factory=dict)  # each with its tips
    _undated: str | None = None

    def note_reading(self, read_as: ReadAs) -> None:
        self._undated = self._undated or read_as.undated
        if len(self._assumed) < _MOST_ASSUMPTIONS:
            self._assumed[read_as.assumption] = read_as.tips

    def summary(self, *, rejections_shown: bool) -> Iterator[str]:
        total = self.calls.total()
        if self.good_files or total:
            kinds = [f"{self.calls[each]} {each}" for each in Integrity if self.calls[each]]
            about = f": {', '.join(kinds)}; {self.distress_calls} about distress" if total else ""
            files = f"{counted(self.good_files, 'file')} ({self.played_s:.1f} s)"
            yield f"{counted(total, 'call') if total else 'No calls'} in {files}{about}."
        if self.rejections:
            why = "" if rejections_shown else "; --rejections shows why"
            yield f"{counted(self.rejections, 'signal')} rejected{why}."
        if self.good_files and not total:
            yield from self._assumed
            yield from dict.fromkeys(tip for tips in self._assumed.values() for tip in tips)
        if total and self._undated:
            yield self._undated
        if self.passed_over:
            yield f"Passed over {counted(self.passed_over, 'other file')}; name one to have it tried."
        if self.bad_files:
            yield f"{counted(self.bad_files, 'file')} could not be decoded."


def _undated(recording: Recording) -> str | None:
    if recording.start or not recording.dated:
        return None
    return (
        f"A file is dated {recording.dated:%Y-%m-%dT%H:%M:%SZ}, which may be when it began, ended or "
        "was saved: give --start to put times on its calls."
    )


def _tips(
    recording: Recording, hints: Hints, band: Band | None, channels: Sequence[Channel]
) -> Iterator[str]:
    if recording.iq and recording.center_hz is None:
        yield "In a crowded recording, give --center, so that the distress channels are always watched."
    elif recording.iq:
        yield "The centre chooses the band: if it is wrong, as behind a converter, give --center."
        yield "In a crowded recording, name the frequency with --channels, so that it is always watched."
    if recording.headerless:
        yield "Raw samples need the right --rate and --sample-format."
    elif recording.iq and hints.stereo is None and not recording.channel_blocks:
        yield "If the two channels are audio and not IQ, give --stereo left or --stereo right."
    if hints.rate_hz is not None and not recording.headerless:
        yield "Without --rate, a file's own rate is used."
    if not recording.iq:
        yield "Audio must come from an FM receiver on VHF, or a sideband receiver on MF/HF."
    if not recording.iq and (hints.center_hz is not None or len(channels) == 1):
        yield "For audio, --center or --channels also chooses the band: leave it out to try both."
    if band is not None:
        yield "Without --band, both bands are tried."


def _assumption(recording: Recording, stream: Stream) -> str:
    read_as = f"{'IQ' if stream.iq else 'audio'} at {format_hertz(stream.rate_hz, 'S/s')}"
    watched = plan_listening(stream)
    if not stream.iq:
        if tuned_hz := recording.dial.frequency_hz if recording.dial else stream.center_hz:
            read_as += f", tuned to {format_hertz(tuned_hz)}"
        tones = {Band.VHF: "VHF calls", Band.HF: "MF/HF calls from 400 to 2800 Hz"}
        searched = "for " + " and ".join(tones[each.mode.band] for each in watched)
    elif stream.center_hz is None:
        read_as, searched = f"{read_as}, centre unknown", "all of it"
    else:
        read_as += f", centred on {format_hertz(stream.center_hz)}"
        low, high = (format_hertz(max(0, stream.center_hz + side * stream.rate_hz / 2)) for side in (-1, 1))
        searched = f"{low} to {high}" + (
            f", always watching {', '.join(map(str, watched))}" if watched else ""
        )
    return f"Read as {read_as}; searched {searched}."
