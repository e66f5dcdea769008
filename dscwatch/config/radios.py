"""Refuses radios that cannot keep the watch, as far as that shows without opening them."""

import os
from collections.abc import Sequence

from dscwatch.config.document import Document
from dscwatch.modem.stream import Stream, plan_listening
from dscwatch.protocol.bands import CHANNEL_70, DISTRESS_CHANNELS
from dscwatch.radio import drivers
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.tuning import check_bands, plan_watch


def check_radios(document: Document, radios: Sequence[RadioSettings]) -> None:
    for index, radio in enumerate(radios):
        for key, check in (("source", drivers.check_source), ("channels", describe_watch)):
            try:
                check(radio)
            except ValueError as error:
                raise document.error(("radio", index, key), error) from None
        for earlier in radios[:index]:
            if clash := _clash(earlier, radio):
                raise document.error(("radio", index, "source"), clash)
            if earlier.name == radio.name:
                problem = f"two radios are named {radio.name!r}: rename one"
                raise document.error(("radio", index, "name"), problem)
    # Among several radios it is retried instead, so that the others keep their watch.
    path = radios[0].source.partition(":")[2]
    if len(radios) == 1 and radios[0].is_recording and not os.access(path, os.R_OK):
        raise document.error(("radio", 0, "source"), f"cannot read {path}: check the path")


def describe_watch(radio: RadioSettings) -> str:
    """What the radio will do. Raises ValueError if that is less than was asked of it."""
    check_bands(radio.channels)
    if tuner := drivers.known_tuner(radio):
        rates_hz, buffered_s = tuner
        return str(plan_watch(radio.channels or (CHANNEL_70,), rates_hz, radio.retune_s + buffered_s))
    if radio.sample_format and radio.rate_hz:
        return f"watching {_fixed_watch(radio, radio.rate_hz, iq=radio.sample_format.iq)}"
    asked = ", ".join(map(str, radio.channels)) or "its default channel"
    return f"{asked}, planned once the source is open"


def _fixed_watch(radio: RadioSettings, rate_hz: float, *, iq: bool) -> str:
    center_hz = radio.center_hz
    if len(radio.channels) > 1 and not iq:
        raise ValueError("audio holds one channel: name the one that the receiver is tuned to")
    if center_hz is None and radio.channels:
        if len(radio.channels) > 1:
            raise ValueError("several channels in IQ need center, the radio frequency at 0 Hz: set it")
        center_hz = radio.channels[0].frequency_hz
    watched = plan_listening(Stream(rate_hz, iq, center_hz, channels=radio.channels or DISTRESS_CHANNELS))
    for channel in radio.channels:
        if channel not in (each.channel for each in watched):
            raise ValueError(
                f"{channel} lies outside what this source holds: check center and rate, or leave it out"
            )
    return ", ".join(map(str, watched))


def _clash(one: RadioSettings, other: RadioSettings) -> str | None:
    if one.source == other.source == "-":
        return "two radios read standard input: give one of them a command instead"
    both_dongles = all(each.source.partition(":")[0] == "rtlsdr" for each in (one, other))
    if both_dongles and "rtlsdr" in (one.source, other.source):
        return (
            "plain rtlsdr takes whichever dongle is first, so with two, name each as rtlsdr:SERIAL. "
            "dscwatch doctor lists the serials"
        )
    if (one.source, one.command) == (other.source, other.command):
        return "two radios have this same source: remove one, and list all its channels in the other"
    return None
