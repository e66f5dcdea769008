"""Sound and video files, made by the ffmpeg command, from the bytes to the call."""

import json
import os
import random
import select
import shutil
import socket
import struct
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from dscwatch import decode_file
from dscwatch.cli.app import app
from dscwatch.modem.sample_formats import SampleFormat, to_bytes
from dscwatch.recording.formats import Hints, RecordingError, containers, open_recording

ALERT = Path(__file__).parents[2] / "recordings/1-vhf-distress-alert.wav"
ACK = ALERT.with_name("2-vhf-distress-ack.wav")
PICTURE = "-f lavfi -i color=size=32x32:rate=5:duration=1"
HISS = "-f lavfi -i anoisesrc=duration=10:sample_rate=8000:seed=1 -map 1"
KINDS = {
    "m4a": "-f ipod",
    "mp4": f"{PICTURE} -ac 2 -c:v mpeg4 -f mp4",
    "mov": f"{PICTURE} -c:v mpeg4 -c:a pcm_s16be -f mov",
    "webm": f"{PICTURE} -c:v libvpx -live 1 -f webm",
    "aac": "-f adts",
    "aiff": "-f aiff",
    "caf": "-c:a alac -f caf",
    "au": "-f au",
    "wma": "-ar 44100 -c:a wmav2 -f asf",
    "adpcm": "-c:a adpcm_ms -f wav",
    "flac": "-f flac",
    "vorbis": "-c:a libvorbis -ac 2 -f ogg",
    "opus": "-f opus",
    "mp3": "-id3v2_version 0 -f mp3",
}


@pytest.fixture(scope="module")
def made(require, tmp_path_factory):
    require(shutil.which("ffmpeg") is not None, "ffmpeg")
    path = tmp_path_factory.mktemp("ffmpeg") / "made"

    @cache
    def make(options, source=ALERT):
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", source, *options.split(), path], check=True)
        return path.read_bytes()

    return make


@pytest.fixture
def saved(tmp_path):
    def save(content, name="recording"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


def kinds(path, **keywords):
    return [each.record()["kind"] for each in decode_file(path, band="vhf", **keywords)]


def samples(path):
    return np.concatenate(list(open_recording(path, Hints()).blocks()))


def replay(*arguments):
    return CliRunner().invoke(app, ["replay", "--format=json", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_known_by_its_content(made, saved, caplog, kind):
    assert kinds(saved(made(KINDS[kind]))) == ["distress_alert"]
    assert not caplog.text


@pytest.mark.parametrize(
    ("kind", "name"),
    [("m4a", "a.mp3"), ("m4a", "a.cu8"), ("aac", "a.mp3"), ("mp3", "a.wav"), ("au", "a.flac")],
)
def test_a_wrong_ending_does_not_matter(made, saved, kind, name):
    assert kinds(saved(made(KINDS[kind]), name)) == ["distress_alert"]


@pytest.mark.parametrize("options", [*map(KINDS.get, ("m4a", "adpcm", "mp3", "opus")), "-ac 2 -f wav"])
def test_through_a_pipe(made, tmp_path, caplog, options):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[made(options)], daemon=True).start()
    assert kinds(pipe) == ["distress_alert"]
    assert not caplog.text


@pytest.mark.parametrize("kind", KINDS)
def test_files_joined_end_to_end_are_read_whole(made, saved, kind):
    one = len(samples(saved(made(KINDS[kind]))))
    assert len(samples(saved(made(KINDS[kind]) * 3))) == pytest.approx(3 * one, rel=0.1)


@pytest.mark.parametrize("kind", ["mp3", "aac", "flac"])
def test_a_change_of_rate_and_channels_keeps_the_calls_and_the_clock(made, saved, kind):
    second = made(f"-ar 22050 -af pan=stereo|c1=c0 {KINDS[kind]}", ACK)
    heard = [each.record() for each in decode_file(saved(made(KINDS[kind]) + second), band="vhf")]
    assert [each["kind"] for each in heard] == ["distress_alert", "distress_ack"]
    first = open_recording(ALERT, Hints())
    assert heard[1]["offset_s"] == pytest.approx(first.length / first.rate_hz + 0.27, abs=0.2)


@pytest.mark.parametrize("kind", ["flac", "opus", "aiff", "wma"])
def test_a_file_cut_short_is_read_with_a_warning(made, saved, caplog, kind):
    whole = made(f"-af apad=pad_dur=3 {KINDS[kind]}")
    assert kinds(saved(whole[:-200] if kind in ("flac", "opus") else whole[: len(whole) // 2])) == [
        "distress_alert"
    ]
    assert caplog.text.count("cut short") == 1


def test_flac_is_read_on_beyond_damage(made, saved, caplog):
    content = bytearray(made(f"{HISS} -f flac"))
    whole = samples(saved(content))
    content[50_000:50_300] = bytes(300)
    assert np.array_equal(samples(saved(content))[50_000:], whole[50_000:])
    assert "damaged" in caplog.text


def test_a_gap_in_the_timestamps_keeps_the_clock(made, saved):
    content = made("-af adelay=1000,asetpts=PTS+gte(T\\,0.5)*7/TB -c:a flac -f matroska")
    assert [each.origin.offset_s for each in decode_file(saved(content))] == [pytest.approx(8.27, abs=0.02)]


@pytest.mark.parametrize(
    ("options", "end", "words"),
    [
        ("-f ipod", -900, "index or its sound is missing"),
        (f"{PICTURE} -an -c:v mpeg4 -f mp4", None, "a picture but no sound"),
        ("-f caf", 30, "damaged or cut short"),
    ],
)
def test_refusals_name_their_cause(made, saved, options, end, words):
    result = replay(saved(made(options)[:end]))
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_every_track_is_heard_and_each_call_given_once(made, saved):
    tracks = f"-i {ACK} -map 0 -map 1 -map 0 -filter:a:1 adelay=2000 -ar:a:1 16000 -f mp4"
    assert kinds(saved(made(tracks))) == ["distress_alert", "distress_ack"]


@pytest.mark.parametrize("options", ["pan=5.1|FC=c0 -f ipod", "pan=7.1|SR=c0|BL=0.5*c0 -f wav"])
def test_surround_sound(made, saved, options):
    assert kinds(saved(made(f"-af {options}"))) == ["distress_alert"]


def test_a_creation_time_is_offered_but_not_stated_as_the_calls(made, saved):
    path = saved(made("-metadata creation_time=2026-03-01T14:21:30Z -f ipod"))
    result = replay(path)
    assert json.loads(result.stdout)["time"] is None
    assert "dated 2026-03-01T14:21:30Z" in result.stderr
    assert "dated" not in replay(path, "--start=2026-03-01T14:21:30Z").stderr


def test_a_title_that_is_not_utf_8(made, saved):
    content = made("-metadata title=Ouessant -f aiff").replace(b"Ouessant", b"\xcele d'Ye")
    assert kinds(saved(content)) == ["distress_alert"]


def test_a_folder_gives_up_its_sound_and_not_its_photographs(made, saved, tmp_path):
    saved(made(KINDS["m4a"]), "memo")
    saved(made("-f ac3"), "radio.ac3")
    saved(made(f"{PICTURE} -an -c:v mpeg4 -f mp4"), "photo.heic")
    saved(made(f"{PICTURE} -an -frames:v 1 -f mjpeg"), "photo.jpg")
    assert "2 calls in 2 files" in (said := replay(tmp_path).stderr)
    assert "Passed over 2 other files" in said


def test_raw_samples_are_not_mistaken_for_a_format(saved):
    chance = np.random.default_rng(0)
    for at in range(150):
        count, size = int(10 ** chance.uniform(2.5, 4.5)), 10 ** chance.uniform(-4.5, 0)
        tone = np.exp(2j * np.pi * np.arange(count) * chance.choice([0, 1 / 8, chance.random() / 2]))
        sound = size * (tone + chance.choice([0, 0.01, 0.3]) * chance.normal(size=count))
        form = list(SampleFormat)[at % 6]
        with pytest.raises(RecordingError, match="give sample_format and rate_hz"):
            open_recording(saved(to_bytes(sound if form.iq else sound.real, form)), Hints())


def test_the_users_word_outweighs_a_guess(made, saved):
    recording = open_recording(saved(made(KINDS["mp3"]), "a.raw"), Hints(8000, None, SampleFormat.S16))
    assert recording.headerless


@pytest.mark.parametrize("kind", ["m4a", "webm", "caf", "wma", "opus", "mp3"])
def test_fuzzed_files_are_read_or_refused(made, saved, kind):
    chance, whole = random.Random(1), made(KINDS[kind])
    for _ in range(int(os.environ.get("DSCWATCH_MUTATIONS", 15))):
        content = bytearray(whole)
        for _ in range(chance.randint(1, 6)):
            at = chance.choice([chance.randrange(len(whole)), chance.randrange(-900, 600)])
            content[at] = chance.choice([0, 255, chance.randrange(256)])
        with suppress(RecordingError):
            assert all(np.isfinite(block).all() for block in open_recording(saved(content), Hints()).blocks())


def test_wav_and_raw_files_do_not_load_ffmpeg(saved):
    raw = saved(bytes(1000), "a_8000_s16le.raw")
    script = "import sys, dscwatch; [*map(dscwatch.decode_file, sys.argv[1:])]; sys.exit('av' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, ALERT, raw], check=True)


class Bait:
    """A listener on loopback, and a file, that each know whether they were opened."""

    def __init__(self, folder):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port, self.touched = self.server.getsockname()[1], []
        os.mkfifo(path := folder / "other.mp3")
        self.path, self._done = path, threading.Event()
        self._thread = threading.Thread(target=self._watch)
        self._thread.start()

    def _watch(self):
        while not self._done.is_set():
            if select.select([self.server], [], [], 0.005)[0]:
                self.touched.append("socket")
                self.server.accept()[0].close()
            with suppress(OSError):  # a pipe opens for writing only while someone reads it
                descriptor = os.open(self.path, os.O_WRONLY | os.O_NONBLOCK)
                self.touched.append("file")
                os.close(descriptor)

    def close(self):
        self._done.set()
        self._thread.join()
        self.server.close()


@pytest.fixture
def bait(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield (bait := Bait(tmp_path))
    bait.close()


HLS = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n"
LISTS = {
    "url.m3u8": HLS.format("http://127.0.0.1:{port}/other.mp3"),
    "file.m3u8": HLS.format("{path}"),
    "a.m3u": "#EXTM3U\n{path}\n",
    "a.ffconcat": "ffconcat version 1.0\nfile other.mp3\n",
    "a.sdp": "v=0\nc=IN IP4 127.0.0.1\nm=audio {port} RTP/AVP 0\n",
    "a.mpd": (
        '<MPD profiles="urn:mpeg:dash:profile:isoff-on-demand:2011"><Period>'
        '<AdaptationSet mimeType="audio/mp4">'
        "<Representation><BaseURL>http://127.0.0.1:{port}/other.mp3</BaseURL></Representation>"
        "</AdaptationSet></Period></MPD>"
    ),
}


@pytest.mark.parametrize(("name", "touched"), [("url.m3u8", "socket"), ("a.ffconcat", "file")])
def test_the_bait_is_taken_by_ffmpeg_left_to_itself(bait, saved, name, touched):
    import av

    with suppress(av.FFmpegError):
        av.open(
            str(saved(LISTS[name].format(**vars(bait)).encode(), name)),
            options={"protocol_whitelist": "file,http,tcp"},
        )
    assert touched in bait.touched


@pytest.mark.parametrize("name", LISTS)
def test_a_playlist_opens_nothing(bait, saved, name):
    content = LISTS[name].format(**vars(bait)).encode()
    with pytest.raises(RecordingError, match="it is a playlist"):
        decode_file(saved(content, name))
    with pytest.raises(RecordingError):  # FFmpeg looks past a tag, and our own check does not
        decode_file(saved(b"ID3\4\0\0\0\0\0\x0a" + bytes(10) + content, name))
    assert not bait.touched


@pytest.mark.parametrize("name", ["url.m3u8", "file.m3u8", "a.ffconcat", "a.sdp"])
def test_nor_would_a_kind_of_playlist_that_was_not_barred(bait, saved, monkeypatch, name):
    import av

    def open_unbarred(*arguments, container_options, av_open=av.open, **options):
        unbarred = container_options | {"format_whitelist": "hls,concat,sdp,mp3,rtp"}
        return av_open(*arguments, container_options=unbarred, **options)

    monkeypatch.setattr(av, "open", open_unbarred)
    path = saved(LISTS[name].format(**vars(bait)).encode(), name)
    forced = {".m3u8": "hls", ".ffconcat": "concat", ".sdp": "sdp"}[path.suffix]
    with path.open("rb") as file, pytest.raises((av.FFmpegError, RecordingError)):  # noqa: SIM117
        with containers.opened(file, range(path.stat().st_size), forced):
            pass
    assert not bait.touched


@pytest.mark.parametrize("name", ["concat:other.mp3", "file:other.mp3", "other%d.mp3", "other%03d.png"])
def test_a_name_is_only_a_name(made, bait, saved, name):
    saved(made(KINDS["mp3"]), name)
    assert (kinds(name), bait.touched) == (["distress_alert"], [])


def test_a_movie_that_refers_to_another_file_does_not_open_it(made, bait, saved):
    movie = made("-c:a pcm_s16be -f mov")
    target = bytes(bait.path)
    alias = bytes(10) + b"\1v".ljust(40, b"\0") + b"\x09other.mp3".ljust(80, b"\0") + b"\0\1\0\1" + bytes(16)
    alias += (
        struct.pack(">HH", 2, len(target) + 1)
        + b"v"
        + target
        + bytes((len(target) + 1) % 2)
        + b"\xff\xff\0\0"
    )
    entry = struct.pack(">I4sI", 12 + len(alias), b"alis", 0) + alias
    start = movie.index(b"dref") + 12
    content = bytearray(movie[:start] + entry + movie[start + 12 :])
    for box in (b"moov", b"trak", b"mdia", b"minf", b"dinf", b"dref"):
        at = movie.index(box) - 4
        struct.pack_into(">I", content, at, struct.unpack_from(">I", movie, at)[0] + len(alias))
    with pytest.raises(RecordingError):
        decode_file(saved(content, "a.mov"))
    assert not bait.touched
