"""Joins the voice recorder to the station and the radios. No fault here stops the watch."""

import queue
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from dscwatch.config.settings import Settings
from dscwatch.daemon.receivers.radios import Radios
from dscwatch.log.logbook import Logbook
from dscwatch.log.query import Entry, Query
from dscwatch.runtime.clock import steady_s, utc_now
from dscwatch.runtime.health import Health
from dscwatch.runtime.threads import start_thread
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.voice.listener import RETRY_S
from dscwatch.voice.listing import ClipListing, VoiceStatus
from dscwatch.voice.recorder import MOST_URGENCIES, URGENCY_OPEN, Recorder

T = TypeVar("T")
SHOWN_S = 600.0
_FAILED = "Voice recording failed: please report it, with the daemon's messages"


class Voice:
    """The main loop writes it, and the console reads it. With recording off it does nothing."""

    def __init__(self, settings: Settings, logbook: Logbook) -> None:
        self._recorder: Recorder | None = None
        self._recalled: queue.SimpleQueue[Entry] = queue.SimpleQueue()
        self._health, self._shed_s = Health("voice", lasts_s=SHOWN_S), 0.0
        self._missed_from = utc_now()
        if settings.voice.record:
            with self._health.guard(_FAILED):
                self._recorder = Recorder(settings.voice, settings.state_dir, utc_now)
                start_thread("urgencies", partial(self._recall, logbook))

    @property
    def problem(self) -> str | None:
        return (self._recorder and self._recorder.store.health.problem) or self._health.problem

    def note_call(self, entry: Entry) -> None:
        self._ask(lambda recorder: recorder.note_call(entry, steady_s()))

    def tick(self, radios: Radios, events: Iterable[EventSnapshot]) -> None:
        self._ask(lambda recorder: self._record(recorder, radios, events))

    def of_event(self, event_id: str, place: int) -> ClipListing:
        return self._ask(lambda recorder: recorder.of_event(event_id, place)) or ClipListing()

    def of_call(self, entry: Entry) -> ClipListing:
        return self._ask(lambda recorder: recorder.of_call(entry)) or ClipListing()

    def status(self) -> VoiceStatus | None:
        return self._ask(lambda recorder: recorder.status(self._shed_s, self.problem))

    def clip(self, name: str) -> bytes | None:
        return self._recorder.store.read(name) if self._recorder else None

    def close(self) -> None:
        self._ask(Recorder.close)

    def _record(self, recorder: Recorder, radios: Radios, events: Iterable[EventSnapshot]) -> None:
        now_s, listen_on = steady_s(), {each.id: each.listen_on for each in events if each.is_open}
        while not self._recalled.empty():
            recorder.note_call(self._recalled.get(), now_s)
        recorder.unheard = radios.listen_to(recorder.follow(listen_on, now_s))
        while radios.spoken:
            recorder.keep(radios.spoken.popleft(), now_s)
        while radios.voice_troubles:
            name, trouble = radios.voice_troubles.popleft()
            self._shed_s += trouble.shed_s
            recorder.note_missed(trouble.shed_s or RETRY_S)
            self._missed_from = self._missed_from if self._health.problem else utc_now()
            since = f"{self._missed_from:%H:%M} UTC"
            self._health.fail(f"Radio {name} missed some voice from {since}: {trouble.cause}")

    def _recall(self, logbook: Logbook) -> None:
        """Urgency calls from before a restart. The disk may be slow."""
        with self._health.guard(_FAILED):
            for category in ("urgency", "distress"):
                query = Query(utc_now() - URGENCY_OPEN, category=category, limit=5 * MOST_URGENCIES)
                for entry in reversed(logbook.find(query)):
                    self._recalled.put(entry)

    def _ask(self, question: Callable[[Recorder], T]) -> T | None:
        if self._recorder:
            with self._health.guard(_FAILED):
                return question(self._recorder)
        return None
