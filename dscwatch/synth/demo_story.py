"""The demonstration's traffic. The vessels, the stations and the events are invented."""

from datetime import UTC, datetime

from dscwatch.protocol.bands import CHANNEL_70, HF_DISTRESS_CHANNELS, Channel
from dscwatch.protocol.geography import Point
from dscwatch.radio.radio import RadioSettings
from dscwatch.radio.simulated import Air, Transmission
from dscwatch.synth.ais import ScriptedFeed, position_report, static_report
from dscwatch.synth.demo_mayday import mayday
from dscwatch.synth.terms import call_from_terms

LENGTH_S = 48.0
OWN_POSITION = Point(50.62, -1.74)
VHF_PPM = 47.0  # a plain dongle, which has to find that out
RADIOS = (
    RadioSettings("vhf", "simulated", (CHANNEL_70,), rate_hz=768_000),  # with channel 16 in view
    RadioSettings("hf", "simulated", HF_DISTRESS_CHANNELS, rate_hz=48_000),
)

_YACHT, _FERRY, _TRAWLER, _COAST, _FAR_COAST = "235999001", "227999002", "244999003", "002329999", "002579999"
_BEACON = "972999004"
_DISTRESS = {"nature": "sinking", "position": "50.4712,-1.5034", "position-utc": f"{datetime.now(UTC):%H:%M}"}
_ABOUT_YACHT = {"casualty": _YACHT, **_DISTRESS}
_MF, _HF_8 = Channel(2_187_500), Channel(8_414_500)


def _sent(start_s: float, channel: Channel, ebn0_db: float, **terms: object) -> Transmission:
    terms["from"], repeats = terms.pop("sender"), 5 if terms["kind"] == "distress_alert" else 1
    return Transmission.of(call_from_terms(terms, channel.band), channel, start_s, ebn0_db, repeats)


def air(*, loop: bool) -> Air:
    working, broadcast = {"receive-on": "ch72"}, {"receive-on": "8291k"}
    transmissions = [
        _sent(2, CHANNEL_70, 30, kind="individual", sender=_FERRY, to=_TRAWLER, **working),
        _sent(3, _HF_8, 17, kind="area", sender=_FAR_COAST, area="52,-6,4,8", **broadcast),
        _sent(5, CHANNEL_70, 24, kind="individual_ack", sender=_TRAWLER, to=_FERRY, **working),
        _sent(9, CHANNEL_70, 21, kind="distress_alert", sender=_YACHT, refine=True, persons=4, **_DISTRESS),
        _sent(21, CHANNEL_70, 30, kind="distress_relay", sender=_FERRY, to=_COAST, **_ABOUT_YACHT),
        _sent(22, _MF, 20, kind="distress_relay", sender=_COAST, **_ABOUT_YACHT),
        _sent(27, CHANNEL_70, 18, kind="distress_alert", sender=_BEACON, nature="man_overboard"),
        _sent(38, CHANNEL_70, 28, kind="distress_ack", sender=_COAST, **_ABOUT_YACHT),
        _sent(43, CHANNEL_70, 22, kind="test", sender=_TRAWLER, to=_COAST),
    ]
    return Air(transmissions, _period_s(loop), talk=[mayday(14)])


def ais(epoch_s: float, *, loop: bool) -> ScriptedFeed:
    """The beacon reports only when it has found its position, some time after its alert."""
    script = [
        (0, static_report(_YACHT, "SEA LARK", "MZZZ9", 36)),
        (0, static_report(_FERRY, "BELLE ETOILE", "FZZZ9", 60)),
        (0, static_report(_TRAWLER, "NOORDZEE 9", "PZZZ9", 30)),
        (6, position_report(_YACHT, Point(50.4712, -1.5034), 75, 1.2)),
        (35, position_report(_BEACON, Point(50.4706, -1.5921), 80, 0.9)),
    ]
    return ScriptedFeed(script, epoch_s, _period_s(loop))


def _period_s(loop: bool) -> float:
    return LENGTH_S if loop else float("inf")
