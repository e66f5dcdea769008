"""The one meaning of each part's health, and the answer to "will I be woken?" (docs/reference/running.md)."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from dscwatch.protocol.reception import iso_time
from dscwatch.runtime.health import Evidence, Health, HealthState
from dscwatch.snapshot.status import PartHealth, Woken

PROVEN, UNPROVEN, FAILING = HealthState
SOURCES, WAKING = ("radio", "broker"), ("speaker", "buzzer", "phone", "command")
DAY_S = 86_400
PROOF_LASTS_S = 30 * DAY_S
RADIO_PROOF_LASTS_S = DAY_S  # an antenna can fail in ways that only the lack of calls shows
_TEST = "run dscwatch test-alarm"
_TO_PROVE = {
    "radio": "wait for a call, or send a DSC test call from your own radio",
    "broker": "wait for a station to say that it hears",
    "input": "wait for a fix or an AIS message",
    "log": "wait for a call to be written",
    "output": "wait for a call to be sent",
    "button": "press it",
    "heartbeat": "wait until the watch is healthy",
    "command": "it runs only for an alarm or an indication",
}


def part_health(health: Health, now_s: float) -> PartHealth:
    found, lasts_s = health.latest, RADIO_PROOF_LASTS_S if health.kind == "radio" else PROOF_LASTS_S
    to_prove = _TO_PROVE.get(health.kind, _TEST)
    if found.state is not FAILING and health.doubt:
        found = Evidence(UNPROVEN, health.doubt)
    elif found.state is UNPROVEN:
        found = Evidence(UNPROVEN, f"nothing has shown that it works: {to_prove}")
    elif found.state is PROVEN and abs(now_s - (found.unix_s or 0)) > lasts_s:
        found = Evidence(UNPROVEN, f"its last proof is too old: {to_prove}")
    time = None if found.unix_s is None else iso_time(datetime.fromtimestamp(found.unix_s, UTC))
    return PartHealth(health.kind, health.name, found.state, time, found.text)


def woken(parts: Sequence[PartHealth], fault: str | None = None) -> Woken:
    """`fault` is one of the watch as a whole. An open console does not count, as nothing proves its sound."""

    def named(kinds: Sequence[str], *states: HealthState) -> str:
        return _listed(_title(each) for each in parts if each.kind in kinds and each.state in states)

    proven, failing = named(WAKING, PROVEN), named(WAKING, FAILING)
    if fault:
        return Woken(FAILING, f"No: {fault}")
    if deaf := named(SOURCES, FAILING):
        return Woken(FAILING, f"Calls may be missed: see what is wrong with {deaf}")
    if failing and not named(WAKING, PROVEN, UNPROVEN):
        return Woken(FAILING, f"No: see what is wrong with {failing}")
    if not named(WAKING, *HealthState):
        return Woken(
            UNPROVEN, "Only by a console that is open with its sound on: add a speaker, buzzer or phone"
        )
    if not proven:
        return Woken(UNPROVEN, "Not proven: test the alarm")
    if unheard := named(SOURCES, UNPROVEN):
        return Woken(UNPROVEN, f"Not proven until a call is heard by {unheard}")
    online = "" if named(("speaker", "buzzer", "command"), PROVEN) else " and there is internet"
    but = f"; but see what is wrong with {failing}" if failing else ""
    return Woken(PROVEN, f"Yes, by {proven}, if you noticed the last test{online}{but}")


def _title(part: PartHealth) -> str:
    if part.kind in SOURCES:
        return f"{part.kind} {part.name}"
    return part.name if part.kind == "phone" else f"the {part.name}"


def _listed(names: Iterable[str]) -> str:
    *others, last = list(names) or [""]
    return f"{', '.join(others)} and {last}" if others else last
