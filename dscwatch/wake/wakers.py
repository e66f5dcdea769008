"""The ways to be woken that the settings ask for."""

from collections.abc import Callable

from dscwatch.snapshot.sink import Sink
from dscwatch.wake.gpio import Button, Buzzer
from dscwatch.wake.heartbeat import Heartbeat
from dscwatch.wake.phone import Phone
from dscwatch.wake.settings import WakeSettings
from dscwatch.wake.speaker import Speaker


def make_wakers(settings: WakeSettings, silence: Callable[[list[int]], None]) -> list[Sink]:
    return [
        *([Speaker(settings.speaker, settings.speaker_category)] if settings.speaker else []),
        *([Buzzer(settings.buzzer, settings.buzzer_category)] if settings.buzzer else []),
        *([Button(settings.button, silence)] if settings.button else []),
        *(
            Phone(number, url, settings.notify_category)
            for number, url in enumerate(settings.notify, start=1)
        ),
        *([Heartbeat(settings.heartbeat)] if settings.heartbeat else []),
    ]
