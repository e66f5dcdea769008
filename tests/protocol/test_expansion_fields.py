import pytest
from samples import ALERT, ALERT_WITHOUT_POSITION, FULL_EXPANSION, POSITION_REPLY, REFINEMENT, ROUTINE

from dscwatch.protocol import language
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.expansion import Expansion


def words(expansion):
    return language.details(parse_call(ALERT, expansion))[3:]


def test_every_field_is_encoded():
    made = Expansion.of(
        refinement="12345678", source=(2, 15, 0), speed_kn=12.4, course_deg=270.5, name="Sea Fox", persons=12
    )
    assert made.symbols == FULL_EXPANSION


@pytest.mark.parametrize(
    ("expansion", "text"),
    [
        ((101, 1, 9, 1), ["position source differential GPS (DOP 0.9, WGS-72)"]),
        ((102, 0, 0), ["speed 0 kn"]),
        ((103, 0, 0), ["course 0°"]),
        ((104, 0, 9, 11, 36, 37, 38, 41, 39, 40), ["name 09AZ., -/"]),
        ((104, 11, 10, 77), ["name A??"]),
        ((105, *range(1, 13)), ["finer area 010203040506070809101112"]),
        ((106, 12, 34), ["1234 on board"]),
        ((100, 110, 104, 110), ["asks for a finer position", "asks for the name"]),
        ((102, 126, 106, 0, 3), ["3 on board"]),
        ((107, 1, 2, 106, 0, 3), ["3 on board"]),
        ((102, 1, 2, 3), []),
        ((103, 36, 1), []),
    ],
)
def test_fields_in_plain_language(expansion, text):
    assert words(expansion) == text


@pytest.mark.parametrize("symbols", [ALERT, POSITION_REPLY])
def test_refinement_adds_to_the_magnitude(symbols):
    position = parse_call(symbols, REFINEMENT).position
    assert str(position) == "50°51.1234'N 001°18.5678'W"
    assert (position.point.lat, position.point.lon) == pytest.approx((50.85205667, -1.30946333), abs=1e-8)


@pytest.mark.parametrize(
    ("symbols", "expansion"),
    [
        (ALERT, (100, 126, 0, 0, 0)),
        (ALERT, (100, 99, 99, 99, 99)),
        (ALERT, (100, 126)),
        (ALERT, (100, 12, 34, 56)),
        (ALERT_WITHOUT_POSITION, REFINEMENT),
        ((*ALERT[:8], None, *ALERT[9:]), REFINEMENT),
        ((*ALERT[:7], 9, 0, 0, 1, 18, *ALERT[12:]), REFINEMENT),  # it would lie beyond the pole
        (ROUTINE, REFINEMENT),
    ],
)
def test_position_is_refined_only_when_both_are_real(symbols, expansion):
    assert parse_call(symbols, expansion).position == parse_call(symbols).position


@pytest.mark.parametrize(
    "values", [{"speed_kn": -1}, {"course_deg": 360}, {"persons": 10_000}, {"name": "A" * 11}, {"name": "Ø"}]
)
def test_what_cannot_be_sent_is_refused(values):
    with pytest.raises(ValueError, match="cannot be sent"):
        Expansion.of(**values)
