"""Each service's own priority, as the real Apprise puts it on the wire."""

import pytest

from dscwatch.wake.notifications import TEST
from dscwatch.wake.phone import open_service
from dscwatch.wake.priorities import Priority
from dscwatch.wake.targets import open_targets
from dscwatch.wake.waker import WakeError

NTFY, GOTIFY, PUSHOVER = "ntfy://{}/topic", "gotify://{}/token", "pover://user@token"


def wire(service, url, *priorities):
    (target,) = open_targets(url.format(service.address))
    # Before anything is sent: the plugin that Apprise chose must be one that points at the stand-in.
    plugin = target._services[Priority.DISTRESS][0]
    assert service.address in (getattr(plugin, "notify_url", None) or plugin.url())
    for priority in priorities:
        plugin = target._services[priority][0]
        plugin.throttle = lambda: None
        target.send(TEST, priority)
    return service.requests


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        (NTFY, ["max", "max", "high", "default", "low"]),  # ntfy's names for 5, 5, 4, 3 and 2
        (PUSHOVER, ["2", "2", "1", "0", "-1"]),
        (GOTIFY, [10, 10, 5, 5, 3]),
    ],
)
def test_a_distress_and_a_test_break_through_and_lesser_news_does_not(service, url, expected):
    priorities = Priority.DISTRESS, Priority.TEST, Priority.HIGH, Priority.ORDINARY, Priority.LOW
    assert [each["priority"] for each in wire(service, url, *priorities)] == expected


@pytest.mark.parametrize(
    ("query", "retry", "expire"),
    [
        ("", "30", "1500"),
        ("?priority=emergency", "30", "1500"),
        ("?interval=45&expire=3600", "45", "3600"),
        ("?priority=2&retry=90&expire=3600", "90", "3600"),
    ],
)
def test_pushover_repeats_a_distress_for_long_and_a_test_for_a_minute(service, query, retry, expire):
    requests = wire(service, PUSHOVER + query, Priority.DISTRESS, Priority.TEST)
    assert [(each["retry"], each["expire"]) for each in requests] == [(retry, expire), (retry, "60")]


@pytest.mark.parametrize(
    ("url", "typed", "expected"),
    [
        (NTFY, "urgent", "max"),
        (NTFY, "High", "high"),
        (NTFY, "default", "default"),
        (NTFY, "1", "min"),
        (PUSHOVER, "0", "0"),
        (PUSHOVER, "max", "2"),
        (GOTIFY, "8", 8),
        (GOTIFY, "max", 10),
    ],
)
def test_a_priority_in_the_url_wins(service, url, typed, expected):
    requests = wire(service, f"{url}?priority={typed}", Priority.DISTRESS, Priority.LOW)
    assert [each["priority"] for each in requests] == [expected, expected]


@pytest.mark.parametrize(
    ("url", "typed", "expected"), [(NTFY, "loud", "max"), (PUSHOVER, "5", "2"), (GOTIFY, "11", 10)]
)
def test_an_unknown_priority_is_refused_but_loses_no_distress(service, url, typed, expected):
    url = f"{url}?priority={typed}"
    with pytest.raises(WakeError, match=r"no such priority: .* give a number from"):
        open_service(url.format(service.address))
    assert wire(service, url, Priority.DISTRESS)[0]["priority"] == expected
