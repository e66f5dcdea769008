"""Compares what dscwatch gives now with what the release gave. Only additions may differ."""

import json
from pathlib import Path

import pytest

PINS = Path(__file__).with_name("pins")

# Fields of which only the type is held: words for people, and what the modem measures or estimates.
WORDING = {"text", "title", "details", "nature_text", "position_text", "message", "error", "warnings"}
WORDING |= {"reason_text", "reason_clause", "voice_note", "ppm_reason", "gain_reason"}
MEASURED = {"offset_s", "frequency_error_hz", "level_dbfs", "snr_db"}
CLOCKED = {"time", "first_heard", "last_heard", "last_call", "elapsed_s", "age_s", "uptime_s", "timestamp"}


def differences(then, now, varying=(), path="$"):
    """An object may gain keys, and a field named in `varying` may change within its type."""
    if _json_type(then) is not _json_type(now) or (type(then) is int and type(now) is float):
        yield f"{path} was {then!r}, and is now of another type: {now!r}"
    elif path.rpartition(".")[2] in varying:
        return
    elif isinstance(then, dict):
        for key in then:
            if key in now:
                yield from differences(then[key], now[key], varying, f"{path}.{key}")
            else:
                yield f"{path}.{key} is gone"
    elif isinstance(then, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, varying, f"{path}[{index}]")
    elif then != now:
        yield f"{path} was {then!r}, and is now {now!r}"


def _json_type(value):
    return float if type(value) is int else type(value)


def released(name):
    return json.loads((PINS / f"{name}.json").read_text("utf-8"))


def assert_same(then, now, varying=()):
    found = list(differences(then, now, {*WORDING, *varying}))
    assert not found, "\n".join(found)


def assert_pinned(name, now, varying=()):
    _begin(PINS / f"{name}.json", as_json(now))
    assert_same(released(name), now, varying)


def assert_facts_pinned(name, facts):
    """Each line of the pin must be among `facts`."""
    path = PINS / f"{name}.txt"
    _begin(path, "".join(f"{fact}\n" for fact in dict.fromkeys(facts)))
    lost = [fact for fact in path.read_text("utf-8").splitlines() if fact not in facts]
    assert not lost, "no longer true:\n" + "\n".join(lost)


def as_json(value):
    """One line for each item of the outermost list or object."""
    if isinstance(value, dict):
        lines = [json.dumps({key: item}, ensure_ascii=False)[1:-1] for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + "\n}\n"
    return "[\n" + ",\n".join(json.dumps(item, ensure_ascii=False) for item in value) + "\n]\n"


def _begin(path, text):
    if not path.exists():
        path.write_text(text, "utf-8")
        pytest.fail(f"{path.name} was missing, and has been written: check it before you commit it")
