import pytest

from dscwatch.protocol.identity import Identity


@pytest.mark.parametrize(
    ("mmsi", "kind", "country"),
    [
        ("235762000", "ship", "United Kingdom"),
        ("021198765", "group", "Germany"),
        ("002579876", "coast station", "Norway"),
        ("009990000", "all coast stations", None),
        ("111227987", "aircraft", "France"),
        ("992449876", "aid to navigation", "Netherlands"),
        ("982479876", "daughter craft", "Italy"),
        ("850398765", "handheld", "Australia"),
        ("970235987", "search and rescue transmitter", None),
        ("972235987", "man-overboard device", None),
        ("974235987", "EPIRB", None),
        ("299987650", "ship", None),
        ("000000000", None, None),
        ("123456789", None, None),
        ("999999999", None, None),
    ],
)
def test_kind_and_flag_state(mmsi, kind, country):
    identity = Identity.of(mmsi)
    assert (identity.number, identity.kind, identity.country) == (mmsi, kind, country)


def test_tenth_digit_is_kept_but_is_no_part_of_the_mmsi():
    identity = Identity.of("2357620004")
    assert (identity.digits, identity.number) == ("2357620004", "235762000")


@pytest.mark.parametrize(
    ("digits", "text"), [("2357??0000", "2357??000 (ship, United Kingdom)"), ("23??620000", "23??62000")]
)
def test_lost_digits_are_marked_and_never_guessed(digits, text):
    assert Identity(digits).damaged
    assert str(Identity(digits)) == text


@pytest.mark.parametrize("text", ["", "23576200", "23576200000", "23576200x", "235762000\n", "²35762000"])
def test_what_is_no_mmsi_is_refused(text):
    with pytest.raises(ValueError, match="nine digits"):
        Identity.of(text)
