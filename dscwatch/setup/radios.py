"""Which radios keep the watch, and on what channels."""

import shlex
from collections.abc import Iterator

from dscwatch.config import values
from dscwatch.doctor.radios import TUNERS
from dscwatch.protocol.bands import CHANNEL_70
from dscwatch.setup.answers import Choice, Question
from dscwatch.setup.draft import Draft
from dscwatch.setup.interview import Interview

_OF_ONE_DEVICE = ("ppm", "gain", "bias_tee", "rate", "retune_ms", "command", "center", "sample_format")
_CHANNELS = (
    Choice("ch70", "VHF channel 70"),
    Choice("hf", "A scan of the six MF/HF distress frequencies"),
    Choice("2187.5k", "The MF distress frequency, without a break"),
)


def ask_radios(interview: Interview) -> None:
    draft = interview.draft
    present = _sources(draft)
    text = "Which radios keep the watch? You can also type a source, such as rtltcp://HOST:1234."
    if not interview.hardware.radios:
        text = f"No radio was found: {interview.hardware.problem or 'you can plug one in later'}. {text}"
    choices = list(dict.fromkeys(_choices(interview, present)))
    question = Question("radio", text, present, choices, several=True, may_be_none=not present)
    chosen = interview.answers.ask(question) or present
    chosen = list(dict.fromkeys(map(values.source, chosen)))
    if chosen != present:
        _keep_only(draft, chosen)
    for source in chosen:
        if source not in (held := _sources(draft)):
            raise ValueError("a radio that is a command needs more settings: write its table by hand")
        index = held.index(source)
        channels = [",".join(draft.words("radio.channels", index))]
        if channels == [""]:
            channels = ["ch70" if _is_tuner(source) else "what it holds"]
        question = Question(
            "channels", f"What does {source} listen to?", channels, _CHANNELS, may_be_none=False
        )
        if answer := interview.answers.ask(question):
            draft.set("radio.channels", answer[0], index)


def watches_vhf(draft: Draft) -> bool:
    channels = (draft.get("radio.channels", index) for index in range(max(1, draft.count("radio"))))
    return any(each is None or CHANNEL_70 in values.channels(each) for each in channels)


def retune_lone_radio(draft: Draft, channels: str) -> None:
    if len(sources := _sources(draft)) == 1 and _is_tuner(sources[0]):
        draft.set("radio.channels", channels)


def _is_tuner(source: str) -> bool:
    return source.partition(":")[0] in TUNERS


def _sources(draft: Draft) -> list[str]:
    """Commands all have one source, so they are told apart by their words."""
    if not draft.count("radio"):
        return [] if draft.get("gather") else ["rtlsdr"]
    return [
        f"command:{shlex.join(values.command(command))}"
        if (command := draft.get("radio.command", index))
        else values.source(draft.get("radio.source", index) or "rtlsdr")
        for index in range(draft.count("radio"))
    ]


def _choices(interview: Interview, present: list[str]) -> Iterator[Choice]:
    found = interview.hardware.radios
    dongles = [radio for radio in found if radio.source.startswith("rtlsdr")]
    for radio in found:
        # Without its serial, a lone dongle can be replaced at sea with no change to the file.
        plain = dongles == [radio] and radio.source not in present
        words = f"{radio.description}, but {radio.fault}" if radio.fault else radio.description
        yield Choice("rtlsdr" if plain else radio.source, words)
    if "rtlsdr" in present and len(dongles) != 1:
        yield Choice("rtlsdr", "The first RTL-SDR that is plugged in")


def _keep_only(draft: Draft, chosen: list[str]) -> None:
    """A new radio takes the place of one that goes, with its name and channels."""
    held = _sources(draft) if draft.count("radio") else []
    going = [index for index, source in enumerate(held) if source not in chosen]
    for source in chosen:
        if source in held:
            continue
        if going:
            index = going.pop(0)
            for key in _OF_ONE_DEVICE:
                draft.set(f"radio.{key}", None, index)
        else:
            index = draft.count("radio")
            usual = "hf" if index and watches_vhf(draft) else "ch70"
            draft.add("radio")
        draft.set("radio.source", source, index)
        if index >= len(held) and _is_tuner(source):
            draft.set("radio.channels", usual, index)
    for index in reversed(going):
        draft.comment_out("radio", index)
