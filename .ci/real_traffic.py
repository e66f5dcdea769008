"""Check dscwatch against real traffic, which is kept outside the repository: real_traffic.py SHARED."""

import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from dscwatch.protocol.call import Call, parse_call
from dscwatch.protocol.identity import Identity
from dscwatch.protocol.symbols import error_check

DSCWATCH = str(Path(sys.executable).with_name("dscwatch"))
FEWEST_CHANNEL_70_CALLS = 288

# The abbreviations of YaDD, the decoder that logged the MF/HF calls.
FORMATS = {102: "AREA", 112: "DIS", 116: "ALL", 120: "SEL"}
CATEGORIES = {100: "RTN", 108: "SAF", 112: "DIS"}
TELECOMMANDS = {None: "--", 109: "J3E TP", 118: "TEST", 126: "NOINF"}
ENDS = {117: "REQ", 122: "ACK", 127: "EOS"}
STATIONS = {"ship": "SHIP", "coast station": "COAST"}
NATURES = {107: "Undesignated"}


def station(identity: Identity) -> str:
    return f"{STATIONS.get(identity.kind)},{identity.number}"


def addressee(call: Call) -> str:
    if area := call.area:
        lat, lon = area.corner.lat, area.corner.lon
        north, east = "NS"[lat < 0], "EW"[lon < 0]
        return f"AREA {abs(lat):02}°{north}=>{area.south_deg:02}° {abs(lon):03}°{east}=>{area.east_deg:02}°"
    return station(call.address) if call.address else "ALL SHIPS"


def frequencies(call: Call) -> str:
    elements = [element for element in call.frequencies if element]
    if not elements or call.kind == "test_ack":  # YaDD hides the frequencies of a test acknowledgement
        return "--"
    if elements[0].hertz is None:
        return "/".join(f"CH{element.vhf_channel}" for element in elements)
    return "/".join(f"{element.hertz / 1000:07.1f}" for element in elements) + "KHz"


def as_logged(call: Call) -> dict[str, str]:
    position = str(call.position).replace("°", ".").replace("'", "°") if call.position else "--"
    entry = {
        "FMT": FORMATS.get(call.format),
        "CAT": CATEGORIES.get(call.category),
        "FROM": station(call.sender),
        "TC1": TELECOMMANDS.get(call.telecommand),
        "TC2": TELECOMMANDS.get(call.second_telecommand),
        "FREQ": frequencies(call),
        "POS": position,
        "EOS": ENDS[call.eos],
    }
    if call.kind == "distress_alert":
        return entry | {"DATA": f"TIME {call.utc}, POSITION {position}, NATURE: {NATURES.get(call.nature)}"}
    return entry | {"TO": addressee(call)}


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def logged_call_faults(shared: Path) -> Iterator[str]:
    entries = json.loads((shared / "offair/hf-calls.json").read_text(encoding="utf-8"))
    print(f"{len(entries)} logged MF/HF calls")
    for entry in entries:
        parsed = as_logged(parse_call(entry["symbols"])), error_check(entry["symbols"])
        if parsed != (entry["logged"], entry["ecc"]):
            yield f"{entry} was read as {parsed}"


def outside_encoder_faults(shared: Path) -> Iterator[str]:
    lines = output_of(DSCWATCH, "replay", "--format", "json", shared / "offair/other/trimmed_mf_DSC.wav")
    heard = [(record["band"], record["integrity"]) for record in map(json.loads, lines.splitlines())]
    if heard != [("hf", "checked")]:
        yield f"trimmed_mf_DSC.wav holds one sound MF call, but gave {heard}"


def channel_70_faults(shared: Path) -> Iterator[str]:
    report = output_of(
        sys.executable, "-B", shared / "yardstick/offair.py", "--program", shlex.quote(DSCWATCH)
    )
    print(report, end="")
    found = int(re.search(r"(\d+) of \d+ labelled", report)[1])
    if found < FEWEST_CHANNEL_70_CALLS:
        yield f"{found} channel 70 calls found, fewer than {FEWEST_CHANNEL_70_CALLS}"


if __name__ == "__main__":
    checks = (logged_call_faults, outside_encoder_faults, channel_70_faults)
    faults = [fault for check in checks for fault in check(Path(sys.argv[1]))]
    sys.exit("\n".join(faults) or None)
