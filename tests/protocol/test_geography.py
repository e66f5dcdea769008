import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from dscwatch.protocol.geography import Area, Point, Position


@pytest.mark.parametrize(
    ("digits", "point", "text"),
    [
        ("0503000115", Point(50.5, 1.25), "50°30'N 001°15'E"),
        ("1503000115", Point(50.5, -1.25), "50°30'N 001°15'W"),
        ("2334515130", Point(-33.75, 151.5), "33°45'S 151°30'E"),
        ("3900018000", Point(-90, -180), "90°00'S 180°00'W"),
    ],
)
def test_position_in_each_quadrant(digits, point, text):
    assert Position.of(point) == Position(digits)
    assert (Position(digits).point, str(Position(digits))) == (point, text)


@pytest.mark.parametrize(
    ("digits", "text"),
    [
        ("9999999999", "position unknown"),
        ("0999999999", "position unknown"),
        ("1000000000", "position unknown"),
        ("4505100118", "position out of range (4505100118)"),
        ("1900100118", "position out of range (1900100118)"),
        ("1506000118", "position out of range (1506000118)"),
        ("1505118001", "position out of range (1505118001)"),
        ("1505100160", "position out of range (1505100160)"),
        ("15??100118", "5?°?1'N 001°18'W"),
        ("??05100118", "?0°51'? 001°18'?"),
    ],
)
def test_position_that_is_no_point(digits, text):
    assert (Position(digits).point, str(Position(digits))) == (None, text)


def test_minutes_that_round_up_carry_into_degrees():
    assert Position.of(Point(50.9999, 1.9999)) == Position("0510000200")


@given(st.floats(-90, 90), st.floats(-180, 180), st.booleans())
def test_position_keeps_its_resolution(lat, lon, refined):
    position = Position.of(Point(lat, lon), refined=refined)
    assume(not position.unknown)
    half_step_deg = (0.0001 if refined else 1) / 60 / 2
    assert (position.point.lat, position.point.lon) == pytest.approx((lat, lon), abs=half_step_deg * 1.001)


@pytest.mark.parametrize(("lat", "lon"), [(90.1, 0), (0, -180.1), (math.nan, 0), (0, math.inf)])
def test_point_off_the_globe_is_refused(lat, lon):
    with pytest.raises(ValueError, match="not on the globe"):
        Point(lat, lon)


@pytest.mark.parametrize(
    ("digits", "corner", "sides", "text"),
    [
        ("2110120305", Point(-11, 12), (3, 5), "the area 3° south and 5° east from 11°S 012°E"),
        ("2100101010", Point(-10, 10), (10, 10), "the area 10° south and 10° east from 10°S 010°E"),
        ("1100202030", Point(10, -20), (20, 30), "the area 20° south and 30° east from 10°N 020°W"),
    ],
)
def test_areas_of_m493_figure_6(digits, corner, sides, text):
    area = Area(digits)
    assert Area.of(corner, *sides) == area
    assert (area.corner, (area.south_deg, area.east_deg), str(area)) == (corner, sides, text)


@pytest.mark.parametrize(
    ("lat", "lon", "inside"),
    [
        (10, 170, True),
        (-10, -160, True),
        (0, 180, True),
        (0, -180, True),
        (10.1, 175, False),
        (-10.1, 175, False),
        (0, 169.9, False),
        (0, -159.9, False),
    ],
)
def test_area_across_the_equator_and_the_date_line(lat, lon, inside):
    assert Area("0101702030").contains(Point(lat, lon)) is inside


def test_area_out_of_range_holds_nothing():
    area = Area("0951702030")
    assert (area.corner, area.contains(Point(89, 175))) == (None, False)
    assert str(area) == "an area out of range (0951702030)"


def test_area_too_large_is_refused():
    with pytest.raises(ValueError, match="0 to 99"):
        Area.of(Point(10, 10), 100, 1)


def test_an_unknown_position_with_a_lost_symbol_is_still_unknown():
    assert str(Position("9999??9999")) == "position unknown"
    assert str(Position("????????99")) != "position unknown"
