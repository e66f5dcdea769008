"""Positions and areas as DSC writes them (ITU-R M.493 §5.3 and §8.1.2)."""

from dataclasses import dataclass

from dscwatch.protocol.symbols import LOST_DIGIT

UNKNOWN_POSITION = "9" * 10
_HEMISPHERES = {"0": ("N", "E"), "1": ("N", "W"), "2": ("S", "E"), "3": ("S", "W")}
_STEPS_PER_MINUTE = 10_000


@dataclass(frozen=True)
class Point:
    """Degrees, positive north and east."""

    lat: float
    lon: float

    @property
    def rounded(self) -> "Point":
        """To a centimetre, as records give it."""
        return Point(round(self.lat, 7), round(self.lon, 7))

    def __post_init__(self) -> None:
        if not (abs(self.lat) <= 90 and abs(self.lon) <= 180):
            raise ValueError(
                f"{self.lat}, {self.lon} is not on the globe: latitude runs to ±90 and longitude to ±180"
            )

    @property
    def quadrant(self) -> int:
        return 2 * (self.lat < 0) + (self.lon < 0)


def _point(quadrant: str, lat: float, lon: float) -> Point | None:
    if quadrant not in _HEMISPHERES or lat > 90 or lon > 180:
        return None
    north_south, east_west = _HEMISPHERES[quadrant]
    return Point(lat if north_south == "N" else 0 - lat, lon if east_west == "E" else 0 - lon)


@dataclass(frozen=True)
class Position:
    """Quadrant, ddmm and dddmm; and from M.821, ten-thousandths of each minute."""

    digits: str = UNKNOWN_POSITION
    refinement: str | None = None

    @classmethod
    def of(cls, point: Point, *, refined: bool = False) -> "Position":
        steps = _STEPS_PER_MINUTE if refined else 1
        lat, lat_rest = divmod(round(abs(point.lat) * 60 * steps), steps)
        lon, lon_rest = divmod(round(abs(point.lon) * 60 * steps), steps)
        digits = f"{point.quadrant}{lat // 60:02d}{lat % 60:02d}{lon // 60:03d}{lon % 60:02d}"
        return cls(digits, f"{lat_rest:04d}{lon_rest:04d}" if refined else None)

    @property
    def damaged(self) -> bool:
        return LOST_DIGIT in self.digits

    @property
    def unknown(self) -> bool:
        """Radios with no fix send nines, as they should, or zeros. Eight nines cannot be a position."""
        return self.digits[1:] in ("9" * 9, "0" * 9) or (
            set(self.digits) == {"9", LOST_DIGIT} and self.digits.count("9") > 7
        )

    @property
    def point(self) -> Point | None:
        """None when the position is unknown, damaged or out of range."""
        digits, fine = self.digits, self.refinement or "0" * 8
        if self.damaged or self.unknown or int(digits[3:5]) >= 60 or int(digits[8:]) >= 60:
            return None
        lat = int(digits[1:3]) + float(f"{digits[3:5]}.{fine[:4]}") / 60
        lon = int(digits[5:8]) + float(f"{digits[8:]}.{fine[4:]}") / 60
        return _point(digits[0], lat, lon)

    def __str__(self) -> str:
        if self.unknown:
            return "position unknown"
        if self.point is None and not self.damaged:
            return f"position out of range ({self.digits})"
        digits, fine = self.digits, self.refinement
        north_south, east_west = _HEMISPHERES.get(digits[0], (LOST_DIGIT, LOST_DIGIT))
        lat_rest, lon_rest = (f".{fine[:4]}", f".{fine[4:]}") if fine else ("", "")
        lat = f"{digits[1:3]}°{digits[3:5]}{lat_rest}'{north_south}"
        return f"{lat} {digits[5:8]}°{digits[8:]}{lon_rest}'{east_west}"


@dataclass(frozen=True)
class Area:
    """Quadrant, dd and ddd of the north-west corner, then the degrees south and east of it."""

    digits: str

    @classmethod
    def of(cls, corner: Point, south_deg: int, east_deg: int) -> "Area":
        if not (0 <= south_deg <= 99 and 0 <= east_deg <= 99):
            raise ValueError("an area's sides are 0 to 99 degrees long")
        lat, lon = round(abs(corner.lat)), round(abs(corner.lon))
        return cls(f"{corner.quadrant}{lat:02d}{lon:03d}{south_deg:02d}{east_deg:02d}")

    @property
    def corner(self) -> Point | None:
        """None when the area is damaged or out of range."""
        if LOST_DIGIT in self.digits:
            return None
        return _point(self.digits[0], int(self.digits[1:3]), int(self.digits[3:6]))

    @property
    def south_deg(self) -> int:
        return int(self.digits[6:8])

    @property
    def east_deg(self) -> int:
        return int(self.digits[8:])

    def contains(self, point: Point) -> bool:
        corner = self.corner
        return (
            corner is not None
            and 0 <= corner.lat - point.lat <= self.south_deg
            and (point.lon - corner.lon) % 360 <= self.east_deg
        )

    def __str__(self) -> str:
        if self.corner is None:
            return f"an area out of range ({self.digits})"
        north_south, east_west = _HEMISPHERES[self.digits[0]]
        corner = f"{self.digits[1:3]}°{north_south} {self.digits[3:6]}°{east_west}"
        return f"the area {self.south_deg}° south and {self.east_deg}° east from {corner}"
