import pytest

from dscwatch.config.output_urls import make_output


@pytest.mark.parametrize(
    "url",
    [
        "mqtt://user:12?hunter@127.0.0.1",
        "mqtt://user:[hunter]@127.0.0.1?station=needles",
        "mqtt://user:hunter℀@127.0.0.1?station=needles",
        "mqtt://user:hunter?password=hunter@127.0.0.1",
        "mqtt://me@boat.example:hunter@127.0.0.1",
        "mqtt://127.0.0.1:1883?password=hunter@hunter",
        "mqtt:user:hunter@127.0.0.1",
        "mqtt:/user:hunter@127.0.0.1",
        "user:hunter@127.0.0.1",
    ],
)
def test_a_mistyped_url_is_refused_without_its_password(url):
    with pytest.raises(ValueError, match="cannot use the output") as refusal:
        make_output(url)
    assert "hunter" not in str(refusal.value)
