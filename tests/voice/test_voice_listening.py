"""From the air, through an 8-bit converter, to transmissions."""

import numpy as np
import pytest
from voice.talking import MF, VIEWS, audio_of, hear, likeness

from dscwatch.bench import interference
from dscwatch.protocol.bands import Channel
from dscwatch.radio.simulated import Interferer, Talk
from dscwatch.voice import listener as listener_module
from dscwatch.voice.channels import CHANNEL_16, IqSpan
from dscwatch.voice.listener import Listener
from dscwatch.voice.squelch import Squelch

both = pytest.mark.parametrize("channel", [CHANNEL_16, MF], ids=["FM", "USB"])
NOISE = np.random.default_rng(1).normal(size=2 * 9600).astype(np.float32).view(np.complex64)


def talk(channel, start_s, audio, snr_db=20, off_hz=0):
    return Talk(start_s, channel.carrier_hz + off_hz, audio, 8000, snr_db)


@both
def test_each_transmission_is_a_clip_with_its_first_word_whole(channel, said):
    first, second = hear(channel, [talk(channel, 1.53, said), talk(channel, 9, said)], 13)
    for speech, start_s in ((first, 1.53), (second, 9)):
        assert start_s - 1.1 < speech.start_s < start_s - 0.2
        assert speech.duration_s < len(said) / 8000 + 1.6
        assert likeness(audio_of(speech), said) > 0.95
        assert likeness(audio_of(speech), said[:1600]) > 0.9


@pytest.mark.parametrize("start_s", [1.03, 1.06])
def test_the_hiss_before_a_carrier_is_quieter_than_the_speech(start_s, said):
    (speech,) = hear(CHANNEL_16, [talk(CHANNEL_16, start_s, said)], 4)
    hiss, words = np.split(audio_of(speech), [round((start_s - speech.start_s) * 8000)])
    assert hiss[-800:].std() < words.std() / 2


@both
def test_a_transmission_that_is_under_way_is_kept_from_the_first_moment(channel, said):
    (speech,) = hear(channel, [talk(channel, -0.5, said)], 4)
    assert likeness(audio_of(speech), said[4800:]) > 0.95


@both
def test_a_pause_or_a_fade_does_not_part_a_transmission(channel, said):
    assert len(hear(channel, [talk(channel, 1, said), talk(channel, 1.9 + len(said) / 8000, said)], 9)) == 1


@pytest.mark.parametrize(("channel", "snr_db"), [(CHANNEL_16, 3), (MF, 0)])
def test_it_opens_for_a_signal_too_weak_to_follow(channel, snr_db, said):
    (speech,) = hear(channel, [talk(channel, 1, said, snr_db)], 5)
    assert speech.duration_s > len(said) / 8000


@both
@pytest.mark.parametrize("kind", [interference.ignition, interference.mains, interference.static])
def test_noise_static_and_steps_of_gain_do_not_open_it(channel, kind):
    wave = kind(480_000, 48_000, np.random.default_rng(2))
    noise = Interferer(Channel(channel.carrier_hz), 5 * wave / wave.std(), 48_000)

    def steps(samples, time_s):
        samples[len(samples) // 3 :] *= 4 if int(time_s / 0.7) % 2 else 1
        return samples * (0.2 if int(time_s / 2) % 2 else 1)

    assert hear(channel, [], 10, spoil=steps, interference=[noise]) == []


def test_a_heterodyne_neither_opens_a_sideband_nor_holds_it_open(said):
    times_s = np.arange(12 * 8000) / 8000
    whistle = talk(MF, -1, np.sin(2 * np.pi * 1013 * times_s) * (1.1 + np.sin(2 * times_s)), 15)
    (speech,) = hear(MF, [whistle, talk(MF, 3, said, 10)], 11)
    assert speech.start_s > 1.8
    assert speech.duration_s < 5


@pytest.mark.parametrize(("ppm", "learned_ppm"), [(-100, None), (100, None), (90, 85)])
def test_a_dongle_that_is_far_off_finds_the_carrier(ppm, learned_ppm, said):
    view = IqSpan(240_000, 156_740_000, 216_000)
    (speech,) = hear(
        CHANNEL_16, [talk(CHANNEL_16, 1, said)], 4.5, ppm=ppm, learned_ppm=learned_ppm, view=view
    )
    assert likeness(audio_of(speech), said, ppm) > 0.95


def test_once_its_error_is_known_the_next_channel_is_not_recorded(said):
    view, next_door = IqSpan(240_000, 156_740_000, 216_000), talk(CHANNEL_16, 0.5, said, 30, off_hz=25_000)
    assert hear(CHANNEL_16, [next_door], 4, ppm=90, learned_ppm=90, view=view) == []


def test_de_emphasis_falls_by_6_db_an_octave():
    """The signal is made here, as phase modulation, and not by our own transmitter."""
    times_s = np.arange(2 * 96_000) / 96_000
    phase = 0.8 * np.sin(2 * np.pi * 1000 * times_s) + 0.8 * np.sin(2 * np.pi * 2000 * times_s)
    listener = listening()
    listener.feed(np.exp(1j * (phase + 2 * np.pi * 30_000 * times_s)).astype(np.complex64), 2.0)
    levels = np.abs(np.fft.rfft(audio_of(listener.finish()[0])[4000:12000]))
    assert 20 * np.log10(levels[2000] / levels[1000]) == pytest.approx(0, abs=1.2)


def test_a_stuck_carrier_is_cut_into_minutes_and_a_click_is_dropped():
    squelch, frame = Squelch(CHANNEL_16, 0.5, 1.5), np.ones(800)
    signals = [True] * 2 + [False] * 20 + [True] * 2700 + [False] * 20 + [True] * 10 + [False] * 20
    spoken = [each for at, on in enumerate(signals) for each in squelch.feed(frame, on, at / 10)]
    assert [each.duration_s for each in spoken] == [60, 60, 60, 60, 32.9, 1.9]
    assert [each.runs_on for each in spoken] == [False, False, False, True, True, False]


def listening():
    listener = Listener(VIEWS[CHANNEL_16], None, most_late_s=1.0)
    assert not listener.busy
    listener.wanted = (CHANNEL_16,)
    return listener


def test_voice_is_given_up_while_the_receiver_is_behind_and_what_was_heard_is_kept():
    listener, carrier = (
        listening(),
        np.exp(2j * np.pi * 30_000 * np.arange(9600) / 96_000).astype(np.complex64),
    )
    lateness_s = [0] * 10 + [1.1, 0.8, 0.3] + [0.1] * 5
    spoken = [
        each for at, late_s in enumerate(lateness_s) for each in listener.feed(carrier, at / 10, late_s)
    ]
    listener.wanted = ()
    spoken += listener.feed(carrier, 2.0)
    assert [each.duration_s for each in spoken] == [1.0, 0.5]
    assert listener.trouble().shed_s == pytest.approx(0.3)
    assert (listener.trouble(), listener.busy) == (None, False)


def test_a_fault_is_reported_and_not_raised_and_listening_begins_again(monkeypatch):
    listener = listening()
    with monkeypatch.context() as patch:
        patch.setattr(listener_module.FmReceiver, "feed", lambda *_: 1 / 0)
        assert listener.feed(NOISE, 0.1) == []
    assert "ZeroDivisionError" in listener.trouble().fault
    carrier = np.exp(2j * np.pi * 30_000 * np.arange(96_000) / 96_000).astype(np.complex64)
    listener.feed(carrier, 11.0)
    assert (len(listener.finish()), listener.trouble()) == (1, None)
