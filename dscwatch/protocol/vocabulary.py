"""What each symbol means, in every edition of ITU-R M.493, in the words of EN 300 338-1 §4.1."""

from dataclasses import dataclass

from dscwatch.protocol.symbols import Symbol


@dataclass(frozen=True)
class Vocabulary:
    """Symbols with their key, for programs, and their words, for people."""

    terms: dict[int, tuple[str, str]]

    def key(self, symbol: Symbol) -> str | None:
        if symbol is None:
            return None
        return self.terms[symbol][0] if symbol in self.terms else f"symbol_{symbol}"

    def words(self, symbol: Symbol) -> str:
        if symbol is None:
            return "?"
        return self.terms[symbol][1] if symbol in self.terms else f"unassigned symbol {symbol}"

    @property
    def symbols(self) -> dict[str, int]:
        return {key: symbol for symbol, (key, _) in self.terms.items()}


FORMAT = Vocabulary(
    {
        102: ("area", "area"),
        103: ("vts_group", "VTS group"),
        112: ("distress", "distress"),
        114: ("group", "group"),
        116: ("all_ships", "all ships"),
        120: ("individual", "individual"),
        121: ("atis", "ATIS"),
        123: ("automatic", "automatic service"),
    }
)

CATEGORY = Vocabulary(
    {
        100: ("routine", "Routine"),
        103: ("vts", "VTS"),
        106: ("business", "Ship's business or automatic connection"),
        108: ("safety", "Safety"),
        110: ("urgency", "Urgency"),
        112: ("distress", "Distress"),
    }
)

NATURE = Vocabulary(
    {
        100: ("fire", "Fire or explosion"),
        101: ("flooding", "Flooding"),
        102: ("collision", "Collision"),
        103: ("grounding", "Grounding"),
        104: ("listing", "Listing, in danger of capsizing"),
        105: ("sinking", "Sinking"),
        106: ("adrift", "Disabled and adrift"),
        107: ("undesignated", "Undesignated distress"),
        108: ("abandoning_ship", "Abandoning ship"),
        109: ("piracy", "Piracy or armed robbery"),
        110: ("man_overboard", "Man overboard"),
        112: ("epirb", "EPIRB emission"),
    }
)

FIRST_TELECOMMAND = Vocabulary(
    {
        100: ("fm_telephone", "radio telephone"),
        101: ("fm_duplex_telephone", "duplex radio telephone"),
        103: ("polling", "polling"),
        104: ("unable_to_comply", "unable to comply"),
        105: ("end_of_call", "end of call"),
        106: ("data", "data"),
        109: ("ssb_telephone", "radio telephone (SSB)"),
        110: ("distress_ack", "distress acknowledgement"),
        111: ("am_telephone", "radio telephone (AM compatible)"),
        112: ("distress_relay", "distress relay"),
        113: ("telex_fec", "telex (FEC)"),
        115: ("telex_arq", "telex (ARQ)"),
        116: ("telex_receive", "telex (receive only)"),
        118: ("test", "test"),
        119: ("telex", "telex"),
        120: ("morse_recorder", "Morse (tape recorder)"),
        121: ("position", "ship's position"),
        123: ("morse", "Morse"),
        124: ("fax", "facsimile"),
        126: ("no_information", "no information"),
    }
)

SECOND_TELECOMMAND = Vocabulary(
    {
        100: ("no_reason", "no reason given"),
        101: ("congestion", "congestion at the switching centre"),
        102: ("busy", "busy"),
        103: ("queue", "in the queue"),
        104: ("barred", "station barred"),
        105: ("no_operator", "no operator available"),
        106: ("operator_away", "operator temporarily unavailable"),
        107: ("equipment_disabled", "equipment disabled"),
        108: ("channel_unusable", "unable to use the proposed channel"),
        109: ("mode_unusable", "unable to use the proposed mode"),
        110: ("neutral", "ship or aircraft of a state not party to an armed conflict"),
        111: ("medical", "medical transport"),
        112: ("pay_phone", "pay-phone or public call office"),
        113: ("fax_or_data", "facsimile or data"),
        115: ("v21", "data (V.21)"),
        116: ("v22", "data (V.22)"),
        118: ("v22bis", "data (V.22 bis)"),
        119: ("v23", "data (V.23)"),
        120: ("v26bis", "data (V.26 bis)"),
        121: ("v26ter", "data (V.26 ter)"),
        123: ("v27ter", "data (V.27 ter)"),
        124: ("v32", "data (V.32)"),
        126: ("no_information", "no information"),
    }
)

# In the automatic connection system of M.493-16, 120 to 125 count down instead.
CONNECTION_TELECOMMAND = Vocabulary(
    SECOND_TELECOMMAND.terms
    | {120 + count: (f"{count}_to_come", f"transmissions to come: {count}") for count in range(6)}
)

END_OF_SEQUENCE = Vocabulary(
    {
        117: ("ack_requested", "acknowledgement requested"),
        122: ("ack_given", "acknowledgement"),
        127: ("plain", "no acknowledgement requested"),
    }
)

POSITION_SOURCE = Vocabulary(
    {
        0: ("invalid", "invalid"),
        1: ("differential_gps", "differential GPS"),
        2: ("gps", "GPS"),
        3: ("differential_loran", "differential Loran-C"),
        4: ("loran", "Loran-C"),
        5: ("glonass", "GLONASS"),
        6: ("radar", "radar fix"),
        7: ("decca", "Decca"),
        8: ("other", "other source"),
    }
)

DATUM = Vocabulary({0: ("wgs84", "WGS-84"), 1: ("wgs72", "WGS-72"), 2: ("other", "other datum")})
