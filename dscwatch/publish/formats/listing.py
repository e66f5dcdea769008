"""Many calls as one document, a piece at a time."""

from collections.abc import Iterable, Iterator, Mapping

from dscwatch.protocol.reception import Reception
from dscwatch.publish.formats import geojson, json_lines, nmea, spreadsheet
from dscwatch.publish.formats.text import describe
from dscwatch.snapshot.event import EventSnapshot


def lines(
    receptions: Iterable[Reception],
    format_: str,
    names: Mapping[str, str],
    *,
    colour: bool,
    followed: Iterable[EventSnapshot] = (),
) -> Iterator[str]:
    """`followed` are the events that AIS followed."""
    receptions = (reception.named(names) for reception in receptions)
    match format_:
        case "text":
            return (f"{describe(reception, colour=colour)}\n\n" for reception in receptions)
        case "csv":
            return spreadsheet.lines(receptions)
        case "geojson":
            return geojson.lines(receptions, followed)
    encode = json_lines.encode if format_ == "json" else nmea.encode
    return ("".join(encode(reception).records) for reception in receptions)
