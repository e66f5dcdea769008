"""The status in Prometheus's text format."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime

from dscwatch.runtime.health import HealthState
from dscwatch.runtime.json_types import Json
from dscwatch.watch.alarm import Cause

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_EVENT_STATES = ("active", "acknowledged", "cancelled", "closed")
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

Labels = dict[str, str]
Series = Iterable[tuple[Labels, float | None]]
Family = tuple[str, str, Series]  # name, help, samples


def render(status: Json, events: list[Json]) -> bytes:
    lines = []
    for name, meaning, samples in (
        *_watch(status, events),
        *_parts(status),
        *_radios(status),
        *_links(status),
    ):
        kind = "counter" if name.endswith("_total") else "gauge"
        lines += [f"# HELP dscwatch_{name} {meaning}.", f"# TYPE dscwatch_{name} {kind}"]
        # Prometheus rejects a series that is given twice.
        series = {_labels(labels): float(value) for labels, value in samples if value is not None}
        lines += [f"dscwatch_{name}{labels} {value:.15g}" for labels, value in series.items()]
    return "\n".join([*lines, ""]).encode(errors="replace")


def _labels(labels: Labels) -> str:
    pairs = ",".join(f'{name}="{text.translate(_ESCAPES)}"' for name, text in labels.items())
    return f"{{{pairs}}}" if pairs else ""


def _counts(label: str, counts: dict[str, int]) -> Series:
    return [({label: key}, count) for key, count in counts.items()]


def _tally(items: list[Json], key: str, known: Iterable[str]) -> Series:
    return _counts(key, dict.fromkeys(known, 0) | Counter(item[key] for item in items))


def _field(parts: list[tuple[Labels, Json]], key: str) -> Series:
    return [(labels, part[key]) for labels, part in parts]


def _watch(status: Json, events: list[Json]) -> Iterator[Family]:
    yield "info", "The running version", [({"version": status["version"]}, 1)]
    yield "healthy", "1 when the watch is healthy", [({}, status["healthy"])]
    yield "uptime_seconds", "Time since the start", [({}, status["uptime_s"])]
    yield "warnings", "Warnings in force", [({}, len(status["warnings"]))]
    yield "alarms", "Alarms sounding", _tally(status["alarms"], "cause", Cause)
    yield "events", "Distress events held", _tally(events, "state", _EVENT_STATES)
    yield "calls_total", "Calls received", _counts("integrity", status["calls"])
    yield "rejections_total", "Bursts that gave no call", _counts("reason", status["rejections"])
    yield "recovery_shed_total", "Recoveries skipped under load", [({}, status["recovery_shed"])]
    yield "log_ok", "1 when the log is being written", [({}, status["log"]["ok"])]
    yield "position_age_seconds", "Age of own position", [({}, status["own_position"]["age_s"])]
    yield "ais_vessels", "Vessels lately heard by AIS", [({}, status["ais"]["vessels"])]
    yield "ais_messages_total", "AIS messages received", [({}, status["ais"]["messages"])]
    yield "ais_bad_lines_total", "AIS lines that could not be used", [({}, status["ais"]["bad_lines"])]


def _parts(status: Json) -> Iterator[Family]:
    parts = [({"kind": part["kind"], "name": part["name"]}, part) for part in status["parts"]]
    states = [
        (labels | {"state": each}, part["state"] == each) for labels, part in parts for each in HealthState
    ]
    proofs = [
        (labels, _timestamp(part["time"])) for labels, part in parts if part["state"] == HealthState.PROVEN
    ]
    yield (
        "woken",
        "1 for the state of the answer to: will I be woken",
        _tally([status["woken"]], "state", HealthState),
    )
    yield "part_state", "1 for the state that the part is in", states
    yield "part_proven_timestamp_seconds", "When a proven part was last proven", proofs


def _timestamp(time: str | None) -> float | None:
    return datetime.fromisoformat(time).timestamp() if time else None


def _radios(status: Json) -> Iterator[Family]:
    radios = [({"radio": radio["name"]}, radio) for radio in status["radios"]]
    hearing = [(labels, radio["state"] == "hearing") for labels, radio in radios]
    yield "radio_hearing", "1 when the radio is hearing", hearing
    yield "radio_clipping", "1 when the input is clipping", _field(radios, "clipping")
    yield "radio_dead_input", "1 when the input is dead", _field(radios, "dead_input")
    yield "radio_overruns_total", "Times that samples were lost", _field(radios, "overruns")
    yield "radio_restarts_total", "Restarts of the receiver", _field(radios, "restarts")
    channels = [
        (labels | {"channel": channel["name"]}, channel)
        for labels, radio in radios
        for channel in radio["channels"]
    ]
    last_calls = [(labels, _timestamp(channel["last_call"])) for labels, channel in channels]
    yield "channel_noise_dbfs", "Noise level", _field(channels, "noise_dbfs")
    yield "channel_calls_total", "Calls received on the channel", _field(channels, "calls")
    yield "channel_last_call_timestamp_seconds", "When the last call came", last_calls


def _links(status: Json) -> Iterator[Family]:
    inputs = [({"url": source["url"]}, source) for source in status["position_inputs"]]
    yield "position_input_ok", "1 when the position input works", _field(inputs, "ok")
    outputs = [({"url": output["url"]}, output) for output in status["outputs"]]
    yield "output_ok", "1 when the output works", _field(outputs, "ok")
    yield "output_queued", "Messages waiting", _field(outputs, "queued")
    yield "output_sent_total", "Messages sent", _field(outputs, "sent")
    yield "output_held_back_total", "Calls held back by the output's rules", _field(outputs, "held_back")
    yield "output_dropped_total", "Messages lost", _field(outputs, "dropped")
