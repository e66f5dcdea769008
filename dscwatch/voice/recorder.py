"""The daemon's side: what is open, the channels that it wants, and which clips belong to it."""

import math
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from dscwatch.log.query import Entry
from dscwatch.protocol import language
from dscwatch.protocol.reception import iso_time
from dscwatch.protocol.symbols import Category
from dscwatch.voice.channels import DISTRESS_VOICE, VoiceChannel, announced_by
from dscwatch.voice.listing import ClipLink, ClipListing, OpenUrgency, VoiceStatus
from dscwatch.voice.settings import VoiceSettings
from dscwatch.voice.squelch import Speech
from dscwatch.voice.store import FIRST_CLIPS, Clip, ClipStore
from dscwatch.watch.reasons import Reason

URGENCY_OPEN = timedelta(minutes=15)
MOST_URGENCIES = 10
MOST_MISSED = 500  # events and calls: more than are ever listed
MOST_LISTED = 60  # clips of one event, since the console is sent them all each second
LISTED_IN_FULL, LISTED_IN_BRIEF = 10, 3  # the most pressing events; clips of each of the others
LINGER_S = 10.0  # a clip in progress arrives after its event has closed
_NOT_FOR_US = {each.key for each in (Reason.FOR_OTHERS, Reason.OUTSIDE_AREA, Reason.VTS)}


@dataclass(frozen=True)
class _Urgency:
    entry: Entry
    channel: VoiceChannel | None
    until_s: float


class Recorder:
    """One thread writes. What the console reads is replaced whole, and never altered."""

    def __init__(self, settings: VoiceSettings, state_dir: Path | None, now: Callable[[], datetime]) -> None:
        """With no `state_dir`, clips last only until it is closed."""
        self._settings, self._now, self._scratch = settings, now, None
        if state_dir is None:
            self._scratch = tempfile.TemporaryDirectory(prefix="dscwatch-", ignore_cleanup_errors=True)
            state_dir = Path(self._scratch.name)
        self.store = ClipStore(state_dir / "voice", settings, now)
        self.unheard: Mapping[VoiceChannel, str] = {}  # why each cannot be recorded
        self._urgencies: Mapping[str, _Urgency] = {}
        self._open: Mapping[str, Sequence[VoiceChannel]] = {}
        self._wanted_s: dict[tuple[str, VoiceChannel], float] = {}  # when each last wanted a channel
        self._missed: Mapping[str, tuple[datetime, datetime, float]] = {}  # from, until and how many seconds
        self._index: tuple[Sequence[Clip], dict[str, list[Clip]]] = (), {}

    def note_call(self, entry: Entry, now_s: float) -> None:
        """An urgency call, or one of distress category with no casualty, is open for a time."""
        reception, call = entry.reception, entry.reception.call
        urgent = call.category in (Category.URGENCY, Category.DISTRESS) and not call.is_distress
        if not urgent or entry.reason in _NOT_FOR_US:
            return
        age = max(timedelta(0), self._now() - (reception.origin.time or self._now()))
        urgency = _Urgency(entry, announced_by(reception), now_s + (URGENCY_OPEN - age).total_seconds())
        self._urgencies = dict([*{**self._urgencies, _key(entry): urgency}.items()][-MOST_URGENCIES:])

    def follow(self, listen_on: Mapping[str, Sequence[str]], now_s: float) -> list[VoiceChannel]:
        """From each open event's `listen_on`, the channels that are wanted, the most pressing first."""
        self._urgencies = {key: each for key, each in self._urgencies.items() if now_s < each.until_s}
        self._open = {
            **{
                event_id: [DISTRESS_VOICE[name] for name in names if name in DISTRESS_VOICE]
                for event_id, names in listen_on.items()
            },
            **{key: list(filter(None, [each.channel])) for key, each in reversed([*self._urgencies.items()])},
        }
        self.store.follow(self._open)
        wanted = {(key, channel): now_s for key, channels in self._open.items() for channel in channels}
        lately = {pair: at_s for pair, at_s in self._wanted_s.items() if now_s - at_s < LINGER_S}
        self._wanted_s = lately | wanted
        return list(dict.fromkeys(channel for _, channel in wanted))

    def keep(self, speech: Speech, now_s: float) -> None:
        wanted = self._wanted_s.items()
        about = tuple(
            key for (key, each), at_s in wanted if each == speech.channel and at_s >= speech.start_s
        )
        if about:
            time = (self._now() - timedelta(seconds=now_s - speech.start_s)).astimezone(UTC)
            clip = Clip(time, speech.duration_s, speech.channel.name, about, speech.runs_on)
            self.store.keep(clip, speech.pcm)

    def note_missed(self, length_s: float) -> None:
        """Of the channels that are wanted just now."""
        now, missed = self._now(), dict(self._missed)
        for key in self._open:
            first, _, total_s = missed.pop(key, (now - timedelta(seconds=length_s), now, 0.0))
            missed[key] = first, now, total_s + length_s
        self._missed = dict([*missed.items()][-MOST_MISSED:])

    def of_event(self, event_id: str, place: int) -> ClipListing:
        """`place` is its index in the list of events."""
        return self._listing(event_id, MOST_LISTED if place < LISTED_IN_FULL else LISTED_IN_BRIEF)

    def of_call(self, entry: Entry) -> ClipListing:
        return self._listing(_key(entry), MOST_LISTED)

    def status(self, shed_s: float, problem: str | None) -> VoiceStatus:
        clips, channels = self.store.clips, (each for wanted in self._open.values() for each in wanted)
        calls = [(each.entry, self.of_call(each.entry)) for each in reversed([*self._urgencies.values()])]
        return VoiceStatus(
            list(dict.fromkeys(each.name for each in channels if each not in self.unheard)),
            len(clips),
            round(sum(clip.size for clip in clips) / 1e6, 1),
            self._settings.quota_mb,
            [
                OpenUrgency(e.id, language.headline(e.reception.call), voice.clips, voice.note)
                for e, voice in calls
            ],
            round(shed_s, 1),
            problem,
        )

    def close(self) -> None:
        self.store.close()
        if self._scratch:
            self._scratch.cleanup()

    def _listing(self, key: str, most: int) -> ClipListing:
        clips = self._clips_about(key)
        notes = [*self._hindrances(key)]
        if len(clips) > most:
            notes.append(f"Only {most} of its {len(clips)} clips are listed.")
            clips = _first_and_latest(clips, most)
        return ClipListing(list(map(_link, clips)), " ".join(notes) or None)

    def _hindrances(self, key: str) -> Iterable[str]:
        if missed := self._missed.get(key):
            first, last, total_s = missed
            span = f"{first:%H:%M:%S} and {last:%H:%M:%S} UTC"
            yield f"{math.ceil(total_s)} s of voice were missed between {span}."
        if (channels := self._open.get(key)) is None:
            return
        if not channels:
            yield "Nothing is being recorded, because the voice frequency is not known."
        unheard = self.unheard
        yield from (
            f"{_capital(each.name)} is not being recorded: {why}."
            for each in channels
            if (why := unheard.get(each))
        )
        if problem := self.store.health.problem:
            yield f"{_capital(problem)}."

    def _clips_about(self, key: str) -> Sequence[Clip]:
        indexed, index = self._index
        if (clips := self.store.clips) is not indexed:
            index = {}
            for clip in clips:
                for each in clip.about:
                    index.setdefault(each, []).append(clip)
            self._index = clips, index
        return index.get(key, ())


def _key(entry: Entry) -> str:
    """A new log numbers its calls afresh."""
    return f"call {entry.id} from {entry.reception.call.sender.number}"


def _first_and_latest(clips: Sequence[Clip], most: int) -> list[Clip]:
    """The Mayday is among the first. Of a stuck transmitter only the latest clip counts."""
    first, later = clips[: min(most, FIRST_CLIPS)], clips[FIRST_CLIPS:]
    latest = sorted(later, key=lambda clip: (clip.runs_on and clip is not later[-1], -clip.number))
    return sorted([*first, *latest[: most - len(first)]], key=lambda clip: clip.number)


def _link(clip: Clip) -> ClipLink:
    return ClipLink(
        f"/api/voice/{clip.name}.wav", iso_time(clip.time), round(clip.duration_s, 1), clip.channel
    )


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]
