"""What the station gives to every sink, whenever anything has changed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from dscwatch.modem.burst import Signal
from dscwatch.protocol.reception import Reception
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.status import Status
from dscwatch.voice.listing import ClipListing
from dscwatch.watch.alarm import Alarm


@dataclass(frozen=True)
class CallSnapshot:
    reception: Reception  # with every name that is known
    id: int | None = None  # in the log
    reason: str | None = None  # the key of why it sounded as it did
    voice: ClipListing = field(default_factory=ClipListing)
    is_news: bool = True  # and not just one more station's copy of a call that has gone out
    for_plotters: bool = True
    signal: Signal | None = None  # the samples that it was read from


@dataclass(frozen=True)
class AlarmChange:
    """An alarm has begun, changed or ended."""

    alarm: Alarm
    call: CallSnapshot | None = None
    event: EventSnapshot | None = None


@dataclass(frozen=True)
class Update:
    # What stands now:
    events: Sequence[EventSnapshot] = ()  # the most pressing first, each as it was at its last change
    alarms: Mapping[str, Alarm] = field(default_factory=dict)  # by keys that outlast a restart
    faults: Mapping[str, str] = field(default_factory=dict)  # that could cost a distress call, by source
    # What has just happened:
    call: CallSnapshot | None = None
    changed: Collection[str] = ()  # the ids of events
    alarm_changes: Sequence[AlarmChange] = ()
    silenced: bool = False
    status: Status | None = None  # once a second
    wait: bool = False  # a replay would sooner have a sink block than lose a call
