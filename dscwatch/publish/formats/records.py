"""The one serialiser: whatever the station gives out, as JSON for the API, MQTT and the alarm command."""

from cattrs.gen import make_dict_unstructure_fn, override
from cattrs.preconf.json import make_converter

from dscwatch.protocol import language
from dscwatch.protocol.call import Kind
from dscwatch.protocol.reception import Integrity, Reception, iso_time
from dscwatch.protocol.symbols import Category
from dscwatch.publish.formats import nmea
from dscwatch.runtime.json_types import Json
from dscwatch.snapshot.event import EventSnapshot
from dscwatch.snapshot.update import CallSnapshot
from dscwatch.voice.channels import announced_by
from dscwatch.watch.alarm import Alarm
from dscwatch.watch.event import State
from dscwatch.watch.reasons import reason_record

_converter = make_converter()


def record(snapshot: object) -> Json:
    """A dataclass gives a key for each of its fields, but for the few below."""
    fields: Json = _converter.unstructure(snapshot)
    return fields


def _call(snapshot: CallSnapshot) -> Json:
    reception = snapshot.reception
    return {
        "id": snapshot.id,
        **reception.record(),
        **reason_record(snapshot.reason),
        "title": language.title(reception.call),
        "details": language.details(reception.call),
        "channel": reception.origin.where,
        "listen_on": _listen_on(reception),
        "sentences": nmea.sentences(reception),
        "voice": list(map(record, snapshot.voice.clips)),
        "voice_note": snapshot.voice.note,
    }


def _alarm(alarm: Alarm) -> Json:
    return {
        "id": alarm.id,
        "cause": alarm.cause.value,
        "tone": alarm.tone.value,
        "step_ms": alarm.step_ms,
        "text": alarm.text,
        "damaged": alarm.damaged,
        "time": iso_time(alarm.time),
        "elapsed_s": round(alarm.elapsed_s, 1),
        "stops_after_s": alarm.stops_after_s,
        "event_id": alarm.event_id,
        "call_id": alarm.call_id,
        "listen_on": _listen_on(alarm.reception) if alarm.reception else [],
        "sounding": alarm.sounding,
        "silenced": alarm.silenced,
    }


def _listen_on(reception: Reception) -> list[str]:
    """The channel that a call names. Only an urgency falls back on the distress channel."""
    call = reception.call
    if call.is_distress or call.kind is Kind.UNABLE_TO_COMPLY or call.duration:
        return []  # a distress has its event's; the others invite nobody
    if (named := call.frequencies[0]) and reception.integrity is not Integrity.DAMAGED:
        return [str(named)]
    usual = announced_by(reception) if call.category in (Category.URGENCY, Category.DISTRESS) else None
    return [usual.name] if usual else []


_converter.register_unstructure_hook(CallSnapshot, _call)
_converter.register_unstructure_hook(Alarm, _alarm)
_converter.register_unstructure_hook(State, lambda state: state.value)
_converter.register_unstructure_hook(
    EventSnapshot, make_dict_unstructure_fn(EventSnapshot, _converter, target=override(omit=True))
)
