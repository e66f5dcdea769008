"""Calls as one GeoJSON feature collection (RFC 7946), written a feature at a time."""

import json
from collections.abc import Iterable, Iterator

from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats import records
from dscwatch.runtime.json_types import Json
from dscwatch.snapshot.event import EventSnapshot


def lines(receptions: Iterable[Reception], followed: Iterable[EventSnapshot]) -> Iterator[str]:
    """A call without a position is a feature without a geometry."""
    yield '{"type": "FeatureCollection", "features": ['
    separator = "\n"
    for geometry, properties in _features(receptions, followed):
        yield separator + json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
        separator = ",\n"
    yield "\n]}\n"


def _features(
    receptions: Iterable[Reception], followed: Iterable[EventSnapshot]
) -> Iterator[tuple[Json | None, Json]]:
    """The calls, and then each event of `followed` that one of them belongs to."""
    events, listed = list(map(records.record, followed)), set()
    for reception in receptions:
        record = reception.record()
        yield _point(record["position"]), record
        listed |= {event["id"] for event in events if _belongs(record, event)}
    for event in events:
        if event["id"] in listed:
            del event["voice"], event["voice_note"]  # the log does not know of clips
            yield _point(event["position"]), {"kind": "event", **event}
            if len(places := [[each["lon"], each["lat"]] for each in event["track"]]) > 1:
                about = {key: event[key] for key in ("id", "casualty", "name")}
                yield {"type": "LineString", "coordinates": places}, {"kind": "track", **about}


def _belongs(call: Json, event: Json) -> bool:
    about_it = call["category"] == "distress" and (call["casualty"] or call["from"]) == event["casualty"]
    return about_it and bool(event["first_heard"] <= (call["time"] or "") <= event["last_heard"])


def _point(position: Json | None) -> Json | None:
    return {"type": "Point", "coordinates": [position["lon"], position["lat"]]} if position else None
