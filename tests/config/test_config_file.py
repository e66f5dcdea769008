import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dscwatch.config.document import ConfigError
from dscwatch.config.keys import TABLES, TOP_KEYS
from dscwatch.config.load import Flag, load_settings
from dscwatch.config.settings import Settings
from dscwatch.console.settings import WebSettings
from dscwatch.modem.sample_formats import SampleFormat
from dscwatch.protocol.bands import CHANNEL_70, Channel
from dscwatch.protocol.own_station import OwnStation
from dscwatch.radio.radio import RadioSettings

ROOT = Path(__file__).parents[2]
WHOLE = """# Båt
outputs = ["udp://127.0.0.1:2000"]
strict = true
state_dir = "/state"
[station]
mmsi = "002329999"
groups = ["023500001"]
monitor = true
[[radio]]
name = "Måsen"
source = "rtlsdr:00000001"
channels = ["2187.5k", 8414500]
rate = "2.4M"
ppm = -1.5
gain = 30
bias_tee = true
retune_ms = 80
[[radio]]
command = "rtl_fm -f '156.525M'"
sample_format = "s16"
rate = 48000
channels = "ch70"
"""
PIPE = '[radio]\nsource = "-"\nrate = 48000\n'
AUDIO, IQ = PIPE + 'sample_format = "s16"\n', PIPE + 'sample_format = "cs16"\n'


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "a.toml"

    def load_content(content, *flags):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_settings(path, flags)

    return load_content


def test_every_key_reaches_the_settings(load):
    scanned = (Channel(2_187_500), Channel(8_414_500))
    assert load(WHOLE) == Settings(
        radios=(
            RadioSettings("Måsen", "rtlsdr:00000001", scanned, 2_400_000, -1.5, 30, True, 0.08),
            RadioSettings(
                "command-2",
                "command",
                (CHANNEL_70,),
                48_000,
                command=("rtl_fm", "-f", "156.525M"),
                sample_format=SampleFormat.S16,
            ),
        ),
        outputs=("udp://127.0.0.1:2000",),
        station=OwnStation("002329999", frozenset({"023500001"})),
        monitor=True,
        strict=True,
        state_dir=Path("/state"),
        web=WebSettings("127.0.0.1", 8070),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_however_it_was_saved(load, encoding, newline):
    assert load(WHOLE.replace("\n", newline).encode(encoding)) == load(WHOLE)


@pytest.mark.parametrize(
    ("proper", "typed"),
    [
        ('"002329999"', "002329999"),
        ('"002329999"', "2329999"),
        ('"002329999"', '"00 232 9999"'),
        ('"002329999"', "“002329999”"),
        ('["023500001"]', "[\n023500001, # the club's\n]"),
        ('["023500001"]', "23500001"),
        ('["udp://127.0.0.1:2000"]', '"udp://127.0.0.1:2000"'),
        ('["2187.5k", 8414500]', '"2187.5 kHz, 8414.5 kHz"'),
        ("[station]", "[[station]]"),
        ("true", "True"),
        ("true", '"yes"'),
        (" = ", "\u00a0= "),
        ("rtlsdr", "RTLSDR"),
        ("30\n", '"30 dB"\n'),
    ],
)
def test_however_it_was_typed(load, proper, typed):
    assert load(WHOLE.replace(proper, typed)) == load(WHOLE)


def test_text_in_quotes_is_never_mended(load):
    assert load('[radio]\nname = "True 002329999 “x”"').radios[0].name == "True 002329999 “x”"


def test_a_ship_with_twenty_groups(load):
    groups = [f"0235000{number:02}" for number in range(20)]
    station = load(f"[station]\nmmsi = 235762000\ngroups = [{', '.join(groups)}]").station
    assert station == OwnStation("235762000", frozenset(groups))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("output = []", "line 1, output: .* did you mean outputs"),
        ("[[radios]]", "line 1, radios: .* did you mean radio"),
        ("[[radio]]\n[[radio]]\n\nchanels = 1", "line 4, radio.chanels: .* did you mean channels"),
        ("[station]\noutputs = []", "line 2, station.outputs: .* top of the file"),
        ("mmsi = 235762000", r"line 1, mmsi: .* below \[station\]"),
        ('radio = "rtlsdr"', r"line 1, radio: write \[\[radio\]\]"),
        ("[radio]\n[radio]", "line 2: .* double brackets"),
        ("[radio]\nsource = rtlsdr", 'line 2: .* "quotes"'),
        ('outputs = ["a"', "line 1: .* after the last"),
        ('outputs = ["udp://127.0.0.1:99999"]', "line 1, outputs: .* 1 to 65535"),
        ("[station]\nmmsi = 23576200", "line 2, station.mmsi: .* nine digits"),
        ("[station]\nmmsi = 023500001", "put it in groups"),
        ("[station]\ngroups = 023500001", "set mmsi too"),
        ("[station]\nmmsi = 235762000\ngroups = 235762001", "line 3, .* begin with 0"),
        ("[radio]\nppm = nan", "line 2, radio.ppm: .* -500 to 500"),
        ("[radio]\nrate = 2.4", "out of range"),
        ("[radio]\nchannels = 2187.5", "with their unit"),
        ('[radio]\nchannels = "2182k"', "did you mean 2187.5 kHz"),
        ('[radio]\nchannels = "8412.8k"', "did you mean 8414.5 kHz"),
        ("[radio]\nchannels = []", "name 1 to 32"),
        ('[radio]\nsource = "rtlsrd"', "line 2, radio.source: .*rtlsrd"),
        ('[radio]\ncommand = "one | other"', "no shell"),
        ('[radio]\nchannels = "ch70,hf"', "line 2, radio.channels: channel 70 cannot share"),
        ('[radio]\nchannels = "hf"\nretune_ms = 600', "a scan of . tunings would take"),
        (AUDIO + 'channels = "hf"', "audio holds one channel"),
        (AUDIO + 'channels = "ch70"\ncenter = "2187.5k"', "center"),
        (IQ + 'channels = "hf"', "center"),
        (IQ + 'channels = "2187.5k,4207.5k"\ncenter = "2180k"', "4207.5 kHz lies outside"),
        (AUDIO.replace("[radio]", "[[radio]]") * 2, "line 6, radio.source: two radios read standard input"),
        ('[[radio]]\n[[radio]]\nsource = "rtlsdr:7"', "name each as rtlsdr:SERIAL"),
        ('[[radio]]\nsource = "rtlsdr:7"\n' * 2, "line 4, .* same source"),
        ('[[radio]]\nname = "a"\n[[radio]]\nname = "a"\nsource = "soapy:driver=x"', "line 4, .* rename one"),
        ("[[radio]]\n" * 17, "keep to 16"),
        pytest.param("RIFF\0\0", "is not text", id="binary"),
        pytest.param("#" * 70_000, "over 64 kB", id="large"),
        pytest.param("a = " + "[" * 9000, "too deep", id="deep"),
    ],
)
def test_a_fault_names_its_place_and_cure(load, content, message):
    with pytest.raises(ConfigError, match=rf"a\.toml.*{message}"):
        load(content)


def test_notepads_hidden_extension_is_pointed_out(tmp_path):
    (tmp_path / "a.toml.txt").touch()
    with pytest.raises(ConfigError, match=r"saved as a\.toml\.txt"):
        load_settings(tmp_path / "a.toml")


def test_an_empty_file_is_reported(load, caplog):
    assert load("") == load_settings()
    assert "sets nothing" in caplog.text


@given(
    st.sampled_from([line for line in WHOLE.splitlines() if "=" in line]),
    st.sampled_from(["inf", "1e400", "-1", "[]", "[[1]]", "{a=1}", "1979-05-27", '""', "9" * 5000])
    | st.text().map("'{}'".format),
)
def test_no_value_gives_a_traceback(load, line, value):
    try:
        outcome = len(load(WHOLE.replace(line, f"{line.split()[0]} = {value}")).radios)
    except ConfigError as error:
        outcome = str(error)
    assert outcome == 2 or "a.toml" in outcome


def test_flags_override_only_their_own_keys(load):
    flags = Flag("--channels", "radio.channels", "2187.5k"), Flag("--output", "outputs", ["udp://[::1]:1"])
    settings = load('outputs = "udp://127.0.0.1:2"\n[radio]\nppm = 3\nchannels = "ch70"', *flags)
    assert settings.radios == (RadioSettings("rtlsdr", "rtlsdr", (Channel(2_187_500),), ppm=3),)
    assert settings.outputs == ("udp://[::1]:1",)


def test_of_several_radios_a_source_replaces_all_and_other_flags_are_refused(load):
    assert load(WHOLE, Flag("--source", "radio.source", "rtlsdr")).radios == load_settings().radios
    with pytest.raises(ConfigError, match=r"--channels: .* more than one radio"):
        load(WHOLE, Flag("--channels", "radio.channels", "hf"))


def test_a_recording_reaches_no_plotter_unasked(load):
    assert load(f"[radio]\nsource = 'file:{ROOT}/recordings/1-vhf-distress-alert.wav'").outputs == ()


@pytest.mark.parametrize(("name", "radios"), [("boat", 1), ("coast-watch", 3), ("hf-listener", 1)])
def test_the_examples_load(name, radios):
    assert len(load_settings(ROOT / f"config/{name}.toml").radios) == radios


def test_the_examples_options_work_when_uncommented(load):
    def uncommented(name):
        text = (ROOT / f"config/{name}.toml").read_text().replace('\nchannels = "hf"', "")
        text = text.replace('# source = "soapy', '# or "soapy')  # an alternative to the line above it
        return load(re.sub(r'(?m)^ *# (?=\w+ = |"|\[\[)', "", text))

    assert uncommented("boat").station.mmsi == "235762000"
    assert uncommented("hf-listener").radios[1].command[0] == "arecord"


def test_the_manual_has_every_key():
    manual = (ROOT / "docs/reference/configuration.md").read_text()
    for key in (*TOP_KEYS, *(key for table in TABLES.values() for key in table.keys)):
        assert f"| `{key}` |" in manual
