"""The ways to be woken."""

from dscwatch.config.wake_values import pin
from dscwatch.setup import ntfy
from dscwatch.setup.answers import Choice, Person, Question
from dscwatch.setup.interview import Interview
from dscwatch.wake.phone import open_service
from dscwatch.wake.waker import WakeError

_BCM = "Give its BCM number, such as {} for pin {} of the header."
_NTFY = "ntfy"


def ask_speaker(interview: Interview) -> None:
    choices = [Choice(card.device, card.title) for card in interview.hardware.sound_cards]
    text = "Which loudspeaker sounds the alarm?"
    if not choices:
        text += " None was found, but you can type the name of an ALSA device."
    present = interview.draft.words("alarm.speaker")
    interview.ask_one("alarm.speaker", Question("speaker", text, present, choices), _device)


def ask_buzzer(interview: Interview) -> None:
    text = f"Is there a buzzer on a GPIO pin? {_BCM.format(17, 11)}"
    interview.ask_one("alarm.buzzer", Question("buzzer", text, interview.draft.words("alarm.buzzer")), pin)


def ask_button(interview: Interview) -> None:
    text = f"Is there a silence button on a GPIO pin? {_BCM.format(27, 13)}"
    interview.ask_one("alarm.button", Question("button", text, interview.draft.words("alarm.button")), pin)


def ask_phones(interview: Interview) -> None:
    """A URL is taken too, as the answer or from --notify."""
    present = interview.draft.words("alarm.notify")
    subscribed = bool(ntfy.topics(present))
    text = (
        "Should alarms wake a phone? The boat needs internet for this. The free app ntfy needs no account, "
        f"and each alarm goes to it through the public server {ntfy.SERVER}."
    )
    words = "A new secret topic, for phones to subscribe to again" if subscribed else "Yes, with the app"
    question = Question("notify", text, present, [Choice(_NTFY, words)], several=True, show=_scheme)
    if (answer := interview.answers.ask(question)) is None:
        return
    if isinstance(interview.answers, Person):
        if [each.lower() for each in answer] in (["y"], ["yes"]):
            answer = list(present) or [_NTFY]  # it must not end what already works
        if not all("://" in each or each.lower() == _NTFY for each in answer):
            raise ValueError("give a number from the list, or none")
    urls = [ntfy.new_url() if each.lower() == _NTFY else each for each in answer]
    interview.draft.set("alarm.notify", urls or None)
    try:
        for url in urls:
            open_service(url)  # which sends nothing
    except WakeError as error:
        raise ValueError(str(error)) from None


def ask_heartbeat(interview: Interview) -> None:
    text = "Should an outside service be told that the watch is alive? Give the URL for its heartbeat."
    present = interview.draft.words("alarm.heartbeat")
    interview.ask_one("alarm.heartbeat", Question("heartbeat", text, present, show=_scheme))


def _device(typed: str) -> str:
    if typed.lower() in ("y", "yes") or typed.isdecimal():
        raise ValueError('give the name of an ALSA device, such as "plughw:CARD=Headphones,DEV=0"')
    return typed


def _scheme(url: str) -> str:
    """Any other part may be a secret."""
    return url if url == _NTFY else f"{url.partition(':')[0]}://***"
