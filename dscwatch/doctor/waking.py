"""The ways to be woken. Nothing is sounded or sent: `dscwatch test-alarm` does that."""

import os
import re
import shutil
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from dscwatch.doctor.access import READ_WRITE, User
from dscwatch.doctor.finding import INSTALLER, Finding, ok, trouble
from dscwatch.wake import gpio, speaker
from dscwatch.wake.gpio_chip import chips, header_chip
from dscwatch.wake.phone import open_service, phone_name
from dscwatch.wake.settings import WakeSettings
from dscwatch.wake.sound_cards import SoundCard, playback_cards
from dscwatch.wake.waker import WakeError


def check_waking(root: Path, user: User, wake: WakeSettings, config: Path | None) -> Iterator[Finding]:
    cards = playback_cards(root)
    phones = {phone_name(n, url): url for n, url in enumerate(wake.notify, start=1)}
    pins = {name: number for name, number in (("buzzer", wake.buzzer), ("button", wake.button)) if number}
    if wake.speaker:
        yield _check_speaker(wake.speaker, cards, user)
    for card in cards:
        if card.device != wake.speaker:
            yield ok(f'speaker = "{card.device}" would be {card.title}')
    if pins:
        yield _check_gpio(root, user) or ok(", ".join(f"{name} on GPIO {n}" for name, n in pins.items()))
    for name, url in phones.items():
        try:
            open_service(url)
            yield ok(f"{name}: Apprise accepts its URL")
        except WakeError as error:
            yield trouble(f"{name}: {error}")
    if wake.heartbeat:
        yield ok("heartbeat")
    if config and (phones or wake.heartbeat) and config.stat().st_mode & os.R_OK:
        cure = f"run sudo chgrp {user.name} {config} && sudo chmod 640 {config}"
        yield trouble(f"every user may read the URLs in {config}", cure, matters=False)
    if not (wake.speaker or wake.buzzer or phones):
        yield ok("no speaker, buzzer or phone is set")


def _check_speaker(device: str, cards: list[SoundCard], user: User) -> Finding:
    if not shutil.which(speaker.PLAYER):
        return trouble(f"the speaker needs {speaker.PLAYER}", speaker.INSTALL)
    name = _card_name(device)
    if device == "default" or (name and name.isdecimal()):
        words = f"speaker {device} may be another card after a boot, or none in a service"
        return trouble(words, "name the card as it is listed here", matters=False)
    if name:
        card = next((card for card in cards if _card_name(card.device) == name), None)
        if card is None:
            return trouble(f"speaker {device}: there is no such card", "plug it in, or name one listed here")
        if card.node.exists() and not user.may(card.node, READ_WRITE):
            return trouble(f"speaker {device}: {user.name} may not open it", user.group_cure(card.node))
    return ok(f"speaker {device}")


def _card_name(device: str) -> str | None:
    found = re.search(r'(?:CARD=|^(?:plug)?hw:(?!\w+=))"?([\w-]+)', device)
    return found and found[1]


def _check_gpio(root: Path, user: User) -> Finding | None:
    if gpio.OWN_BACK_END in os.environ:
        return None
    # A label can be read only from a chip that opens, so the header may be one that does not.
    chip = header_chip(root) or next((each for each in chips(root) if not user.may(each, READ_WRITE)), None)
    if chip is None:
        return trouble("this computer has no Raspberry Pi GPIO", "take buzzer and button out of the file")
    if not user.may(chip, READ_WRITE):
        return trouble(f"{user.name} may not open {chip}", user.group_cure(chip) or INSTALLER)
    return None if find_spec("lgpio") else trouble("GPIO needs lgpio", gpio.INSTALL)
