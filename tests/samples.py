"""One call of every kind, as information characters written out by hand. The identities are invented."""

from dscwatch.protocol.bands import Band
from dscwatch.protocol.call import parse_call
from dscwatch.protocol.reception import Integrity, Origin, Reception

SHIP = (23, 57, 62, 0, 0)  # 235762000
OTHER_SHIP = (21, 19, 87, 65, 0)  # 211987650
COAST = (0, 23, 29, 87, 60)  # 002329876
FLEET = (2, 32, 98, 76, 50)  # 023298765
BEACON = (97, 29, 87, 65, 40)  # 972987654, a man-overboard device
SEA_AREA = (15, 50, 10, 10, 15)  # 55°N 010°W, 10° south and 15° east
SOLENT = (15, 5, 10, 1, 18)  # 50°51'N 001°18'W
NOWHERE = (99, 99, 99, 99, 99)
SINKING = (105, *SOLENT, 14, 21, 100)  # at 14:21 UTC, radio telephone to follow
NOTHING = (126, 126, 126)

ALERT = (112, *SHIP, *SINKING, 127)
HF_ALERT = (112, *SHIP, 105, *SOLENT, 14, 21, 109, 127)
ALERT_WITHOUT_POSITION = (112, *SHIP, 107, *NOWHERE, 88, 88, 100, 127)
MAN_OVERBOARD = (112, *BEACON, 110, *NOWHERE, 88, 88, 126, 127)
ACK = (116, 112, *COAST, 110, *SHIP, *SINKING, 127)
CANCEL = (116, 112, *SHIP, 110, *SHIP, *SINKING, 127)
RELAY = (116, 112, *COAST, 112, *SHIP, *SINKING, 127)
UNKNOWN_CASUALTY_RELAY = (116, 112, *COAST, 112, 126, 126, 126, 126, 126, *SINKING, 127)
ADDRESSED_RELAY = (120, *COAST, 112, *OTHER_SHIP, 112, *SHIP, *SINKING, 117)
RELAY_ACK = (120, *OTHER_SHIP, 112, *COAST, 112, *SHIP, *SINKING, 122)
AREA_RELAY = (102, *SEA_AREA, 112, *COAST, 112, *SHIP, *SINKING, 127)
MAN_OVERBOARD_RELAY = (114, *FLEET, 112, *BEACON, 112, *BEACON, 110, *SOLENT, 14, 21, 126, 127)
ALL_SHIPS = (116, 108, *COAST, 100, 126, 90, 0, 16, *NOTHING, 127)  # safety, channel 16
URGENCY = (116, 110, *SHIP, 100, 126, 90, 0, 16, *NOTHING, 127)
AREA_CALL = (102, *SEA_AREA, 108, *COAST, 109, 126, 2, 18, 20, *NOTHING, 127)  # 2182 kHz
GROUP_CALL = (114, *FLEET, 100, *SHIP, 100, 126, 90, 0, 6, *NOTHING, 127)
ROUTINE = (120, *OTHER_SHIP, 100, *SHIP, 100, 126, 90, 0, 72, *NOTHING, 117)  # channel 72
ROUTINE_ACK = (120, *SHIP, 100, *OTHER_SHIP, 100, 126, 90, 0, 72, *NOTHING, 122)
ROUTINE_WITH_POSITION = (120, *COAST, 100, *SHIP, 109, 126, 55, *SOLENT, 117)
FINE_FREQUENCY = (120, *SHIP, 100, *COAST, 113, 126, 40, 41, 72, 55, 40, 42, 10, 55, 117)
UNABLE_TO_COMPLY = (120, *SHIP, 100, *OTHER_SHIP, 104, 102, 90, 0, 72, *NOTHING, 122)  # busy
TEST_CALL = (120, *COAST, 108, *SHIP, 118, 126, *NOTHING, *NOTHING, 117)
TEST_ACK = (120, *SHIP, 108, *COAST, 118, 126, *NOTHING, *NOTHING, 122)
POLLING = (120, *SHIP, 100, *COAST, 103, 126, *NOTHING, *NOTHING, 117)
POLLING_ACK = (120, *COAST, 100, *SHIP, 103, 126, *NOTHING, *NOTHING, 122)
POSITION_REQUEST = (120, *SHIP, 108, *COAST, 121, 126, *NOTHING, *NOTHING, 117)
POSITION_REPLY = (120, *COAST, 108, *SHIP, 121, 126, *SOLENT, 126, 14, 21, 122)
AUTOMATIC = (123, *COAST, 100, *SHIP, 101, 126, 90, 0, 26, 106, 0, 12, 34, 56, 117)  # dials 00123456
AUTOMATIC_ACK = (123, *SHIP, 100, *COAST, 101, 126, 90, 0, 26, 106, 0, 12, 34, 56, 122)
# Its second telecommand, "two transmissions to come", has the value of an EOS.
CONNECTION = (120, *COAST, 106, *SHIP, 109, 122, 8, 29, 40, 8, 29, 40, 117)
ATIS = (121, 92, 44, 1, 98, 76, 127)  # 9244019876

CALLS = {
    name: symbols
    for name, symbols in dict(globals()).items()
    if isinstance(symbols, tuple) and symbols[-1] in (117, 122, 127)
}

# Expansions: specifiers and data, without the EOS.
REFINEMENT = (100, 12, 34, 56, 78)  # makes SOLENT 50°51.1234'N 001°18.5678'W
FULL_EXPANSION = (
    *REFINEMENT,
    *(101, 2, 15, 0),  # GPS, DOP 1.5, WGS-84
    *(102, 1, 24),  # 12.4 kn
    *(103, 27, 5),  # 270.5°
    *(104, 29, 15, 11, 41, 16, 25, 34),  # SEA FOX
    *(106, 0, 12),  # persons on board
)


def reception(symbols, expansion=(), integrity=None, **origin):
    """Checked, or damaged when a symbol is None, unless `integrity` says otherwise. VHF by default."""
    integrity = Integrity(integrity or ("damaged" if None in symbols else "checked"))
    call = parse_call(symbols, expansion, damaged=integrity is Integrity.DAMAGED)
    return Reception(call, integrity, Origin(**{"source": "test", "band": Band.VHF, **origin}))
