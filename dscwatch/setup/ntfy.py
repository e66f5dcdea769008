"""Makes up a secret ntfy topic, and tells the crew how to have their phones woken by it."""

import re
import secrets
from collections.abc import Iterable, Iterator

from dscwatch.setup.qr_code import qr_code

SERVER = "ntfy.sh"
# Easy to copy by eye, as an iPhone needs. Sixteen of them give 79 bits.
_SIGNS = "abcdefghjkmnpqrstuvwxyz23456789"
_OUR_URL = re.compile(rf"ntfys://{re.escape(SERVER)}/(dscwatch(?:-[{_SIGNS}]{{4}}){{4}})")
_ADVICE = """\
Then set each phone so that a distress breaks through Do Not Disturb:
  Android  Turn on the topic's instant delivery. In ntfy's settings, turn on
           "Keep alerting for highest priority". Under "Channel settings",
           let "Max priority" override Do Not Disturb. Leave the ringer on.
  iPhone   Allow ntfy in each Focus, including Sleep. Allow Critical Alerts if
           ntfy offers them, or else a phone on silent stays silent.
The boat and the phone both need internet, so keep a loudspeaker or a buzzer.
Test the alarm with the phone locked, and set as it is at night."""


def new_url() -> str:
    groups = ("".join(secrets.choice(_SIGNS) for _ in range(4)) for _ in range(4))
    return f"ntfys://{SERVER}/dscwatch-{'-'.join(groups)}"


def topics(urls: Iterable[str]) -> list[str]:
    """Only those that setup made up: a URL of the user's own is never shown."""
    return [found[1] for url in urls if (found := _OUR_URL.fullmatch(url))]


def subscription_lines(urls: Iterable[str], encoding: str) -> Iterator[str]:
    """Lines for the terminal."""
    for topic in topics(urls):
        yield ""
        yield "Install the app ntfy on each phone. On Android, scan this code to subscribe."
        yield from qr_code(f"ntfy://{SERVER}/{topic}", encoding)  # the app does not open an https link
        yield "On an iPhone, or if the code does not open ntfy, tap + in ntfy and type:"
        yield f"    {topic}"
        yield "Keep this topic to your crew. Anyone who has it can read and send alarms."
        yield from _ADVICE.splitlines()
        yield ""
