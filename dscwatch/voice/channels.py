"""The voice channels: which one a call points to, and whether a radio has it in view."""

from dataclasses import dataclass

from dscwatch.protocol.bands import CHANNEL_70, VOICE_CHANNEL, Band, Channel
from dscwatch.protocol.reception import Integrity, Reception

CLIP_RATE_HZ = 8000
FM_HALF_WIDTH_HZ = 8000
# From the residue at 0 Hz, which would pass for a mistuned carrier. In a sideband it is only a whistle.
FM_CLEARANCE_HZ = 25_000
USB_LOW_HZ, USB_HIGH_HZ = 200, 2800
LOWEST_RATE_HZ = {Band.VHF: 48_000, Band.HF: CLIP_RATE_HZ}
_DUPLEX_HZ = 4_600_000  # from a ship's frequency up to the coast's
_SIMPLEX = {6, *range(8, 18), *range(67, 78), 87, 88}
_TELEPHONY = {Band.VHF: (100, 101), Band.HF: (109,)}  # first telecommands


@dataclass(frozen=True)
class VoiceChannel:
    name: str
    carrier_hz: int  # FM on VHF, and upper sideband on MF/HF

    @property
    def band(self) -> Band:
        return Channel(self.carrier_hz).band

    @property
    def edges_hz(self) -> tuple[int, int]:
        if self.band is Band.VHF:
            return self.carrier_hz - FM_HALF_WIDTH_HZ, self.carrier_hz + FM_HALF_WIDTH_HZ
        return self.carrier_hz + USB_LOW_HZ, self.carrier_hz + USB_HIGH_HZ


CHANNEL_16 = VoiceChannel("channel 16", 156_800_000)
DISTRESS_VOICE = {  # by the names in an event's `listen_on`
    name: CHANNEL_16 if dsc == CHANNEL_70 else VoiceChannel(name, 1000 * int(name.removesuffix(" kHz")))
    for dsc, name in VOICE_CHANNEL.items()
}


@dataclass(frozen=True)
class IqSpan:
    """The IQ of a radio that stays on one tuning."""

    rate_hz: float
    center_hz: float
    width_hz: float  # that is usable

    def holds(self, channel: VoiceChannel) -> bool:
        low_hz, high_hz = (edge_hz - self.center_hz for edge_hz in channel.edges_hz)
        inside = max(-low_hz, high_hz) <= self.width_hz / 2
        on_residue = channel.band is Band.VHF and abs(channel.carrier_hz - self.center_hz) < FM_CLEARANCE_HZ
        return inside and not on_residue and self.rate_hz >= LOWEST_RATE_HZ[channel.band]


def announced_by(reception: Reception) -> VoiceChannel | None:
    """Where the sender will speak: the channel that it names, or else its band's distress channel."""
    call, origin = reception.call, reception.origin
    named = call.frequencies[0]
    if named and reception.integrity is not Integrity.DAMAGED and call.telecommand in _TELEPHONY[origin.band]:
        if named.hertz:
            return VoiceChannel(str(named), named.hertz)
        if channel := vhf_channel(named.vhf_channel or 0, coast=call.sender.kind == "coast station"):
            return channel
    heard_on = CHANNEL_70 if origin.band is Band.VHF else Channel(origin.frequency_hz or 0)
    return DISTRESS_VOICE.get(VOICE_CHANNEL.get(heard_on, ""))


def vhf_channel(number: int, *, coast: bool) -> VoiceChannel | None:
    """Radio Regulations appendix 18. 10xx is simplex on the ship's frequency, and 20xx on the coast's."""
    side, plain = divmod(number, 1000)
    if 1 <= plain <= 28:
        ship_hz = 156_050_000 + 50_000 * (plain - 1)
    elif 60 <= plain <= 88 and plain != 70:
        ship_hz = 156_025_000 + 50_000 * (plain - 60)
    else:
        return None
    upper = plain not in _SIMPLEX and (side == 2 or (coast and not side))
    return VoiceChannel(f"channel {number}", ship_hz + _DUPLEX_HZ * upper)
