"""One call as the log stores it."""

import json
import zlib
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from dscwatch.log.query import Entry, Query
from dscwatch.protocol.reception import Reception
from dscwatch.protocol.record import from_record
from dscwatch.runtime.json_types import Json

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# What the symbols say is left out, for a third of the size. Any field that the record gains is stored.
_FROM_SYMBOLS = frozenset(
    {"kind", "format", "category", "area", "nature", "position", "position_utc", "communication"}
    | {"telecommand", "second_telecommand", "receive_on", "transmit_on", "telephone_number", "end"}
    | {"kind_assumed", "telephony_assumed", "text"}
    | {role + part for role in ("from", "to", "casualty") for part in ("", "_kind", "_country")}
)


class Row(NamedTuple):
    id: int
    time_ms: int
    watched_s: int
    distress: bool
    category: str | None
    frequency_hz: int | None
    sender: str | None
    addressee: str | None
    casualty: str | None
    record: str
    crc: int

    @classmethod
    def of(
        cls, reception: Reception, now: datetime, watched_s: float = 0.0, reason: str | None = None
    ) -> "Row":
        """Not yet numbered. `now` files a call whose source has no clock."""
        record = reception.record()
        text = json.dumps(compact(record | {"reason": reason}), separators=(",", ":"))
        return cls(
            id=0,
            time_ms=milliseconds(reception.origin.time or now),
            watched_s=int(watched_s),
            distress=record["category"] == "distress",
            category=record["category"],
            frequency_hz=record["frequency_hz"],
            sender=record["from"],
            addressee=record["to"],
            casualty=record["casualty"],
            record=text,
            crc=zlib.crc32(text.encode()),
        )

    @property
    def is_intact(self) -> bool:
        """A row from the disk may hold anything."""
        return (
            all(isinstance(value, int) for value in self[:3])
            and self.distress in (0, 1)
            and all(isinstance(value, int | str | None) for value in self)
            and isinstance(self.record, str)
            and zlib.crc32(self.record.encode()) == self.crc
        )

    def matches(self, query: Query) -> bool:
        return (
            (query.since is None or self.time_ms >= milliseconds(query.since))
            and (query.until is None or self.time_ms < milliseconds(query.until))
            and (query.identity is None or query.identity in (self.sender, self.addressee, self.casualty))
            and query.category in (None, self.category)
            and query.frequency_hz in (None, self.frequency_hz)
            and (query.before_id is None or self.id < query.before_id)
        )


COLUMNS = ", ".join(Row._fields)


def compact(record: Json) -> Json:
    kept = {
        key: value for key, value in record.items() if value not in (None, []) and key not in _FROM_SYMBOLS
    }
    if "expansion" in kept:
        kept["expansion"] = {"symbols": kept["expansion"]["symbols"]}
    return kept


@lru_cache(maxsize=1024)  # a gatherer reads the same recent calls again for each new one
def to_entry(id_: int, record: bytes | None, crc: int) -> Entry | None:
    """None if the disk has changed it: SQLite would not notice a wrong digit in a position."""
    if record is None or zlib.crc32(record) != crc:
        return None
    try:
        fields = json.loads(record)
        return Entry(id_, from_record(fields), fields.get("reason"))
    except ValueError:
        return None


def milliseconds(time: datetime) -> int:
    return (time - _EPOCH) // timedelta(milliseconds=1)
