"""What AIS adds to an event. No rule about states or alarms reads any of it."""

from dataclasses import dataclass, field

from dscwatch.navigation.vessel import AisFix, Vessel
from dscwatch.protocol.geography import Point


@dataclass(frozen=True)
class TrackPoint:
    lat: float
    lon: float
    time: str | None
    source: str = "dsc"  # or "ais"

    @classmethod
    def of(cls, point: Point, time: str | None, source: str = "dsc") -> "TrackPoint":
        return cls(point.rounded.lat, point.rounded.lon, time, source)

    @property
    def point(self) -> Point:
        return Point(self.lat, self.lon)


@dataclass
class AisTrack:
    vessel: Vessel  # its fix is timed on the watch's clock
    fix_time: str | None = None
    leads: bool = False  # its fix is the event's position
    disputes: Point | None = None  # the DSC position, if the two cannot both be right
    points: list[TrackPoint] = field(default_factory=list)  # the event's track, from both sources
    # Each sentence makes a plotter alarm, so its mark is moved only now and then:
    mark: Point | None = None
    marked_s: float | None = None

    @property
    def leading_fix(self) -> AisFix | None:
        return self.vessel.fix if self.leads else None
