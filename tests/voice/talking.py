"""Speech, a radio that hears it, and how alike two sounds are."""

import io
import subprocess
import wave

import numpy as np
from scipy.signal import butter, correlate, hilbert, resample, sosfiltfilt

from dscwatch.modem.sample_formats import to_packed
from dscwatch.radio.simulated import Air, Tuner
from dscwatch.radio.simulated_converter import FIRST_GAIN_DB, Converter, Site
from dscwatch.voice.channels import CHANNEL_16, DISTRESS_VOICE, IqSpan
from dscwatch.voice.listener import Listener

MF = DISTRESS_VOICE["2182 kHz"]
VIEWS = {CHANNEL_16: IqSpan(96_000, 156_770_000, 86_400), MF: IqSpan(48_000, 2_176_000, 43_200)}


def read_wav(data):
    with wave.open(io.BytesIO(data)) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2") / 32768, file.getframerate()


def espeak(words):
    """At 8 kHz, in a radio's audio band, and with no silence before the first word."""
    audio, rate_hz = read_wav(subprocess.check_output(["espeak-ng", "--stdout", words]))
    audio = sosfiltfilt(butter(4, (300, 3000), "band", fs=rate_hz, output="sos"), audio)
    audio = resample(audio, round(len(audio) * 8000 / rate_hz))
    return audio[np.argmax(np.abs(audio) > 0.01) :]


def audio_of(speech):
    return np.frombuffer(speech.pcm, "<i2") / 32768


def likeness(clip, said, ppm=0):
    """The correlation with all that was said, at the best delay. A sideband's phase is arbitrary."""
    said = resample(said, round(len(said) * (1 + ppm * 1e-6)))  # as a radio with that clock counts it
    clip = np.pad(clip, len(said))
    products = np.abs(hilbert(correlate(clip, said, "valid")))
    at = products.argmax()
    return products[at] / np.linalg.norm(said) / np.linalg.norm(clip[at : at + len(said)])


def hear(channel, talk, length_s, *, ppm=0, learned_ppm=None, spoil=None, view=None, interference=()):
    """`spoil(samples, time_s)` stands between the air and the 8-bit converter."""
    view = view or VIEWS[channel]
    tuner = Tuner(Air([], talk=talk, interference=interference), view.rate_hz, view.center_hz, ppm=ppm)
    converter, listener = Converter(Site(), FIRST_GAIN_DB), Listener(view, None, 1.0)
    listener.wanted, listener.learned_ppm, spoken = (channel,), learned_ppm, []
    for end_s in np.arange(1, round(length_s * 10) + 1) / 10:
        samples = tuner.read(round(view.rate_hz / 10))
        samples = spoil(samples, end_s) if spoil else samples
        spoken += listener.feed(to_packed(converter.convert(samples)), end_s)
    spoken += listener.finish()
    assert listener.trouble() is None
    return spoken
