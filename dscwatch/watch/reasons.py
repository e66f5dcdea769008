"""Why a call sounded as it did. Every call gets one of these, so no silence is without a name."""

from enum import Enum, StrEnum


class Sound(StrEnum):
    ALARM = "alarm"
    INDICATION = "indication"
    NONE = "none"


_ALARM, _INDICATION, _NONE = Sound


class Reason(Enum):
    """Keys are stored in the log and shown by the API. Clauses are M.493-16's unless named."""

    NEW_CASUALTY = "new_casualty", _ALARM, "A new casualty", "annex 4 §2.8"
    NEW_NATURE = "new_nature", _ALARM, "A new nature of distress", "annex 4 §2.8"
    UNNAMED_CASUALTY = (
        "unnamed_casualty",
        _ALARM,
        "No casualty is named, and its like was not heard within the hour",
        "§12.1.8",
    )
    CALLED_AFTER_END = "called_after_end", _ALARM, "The casualty calls again after its event had ended", None
    CALLED_AFTER_PAUSE = (
        "called_after_pause",
        _ALARM,
        "The casualty calls again after 15 minutes without news",
        None,
    )
    BEACON_FIRED_AGAIN = (
        "beacon_fired_again",
        _ALARM,
        "The beacon calls again, though it was acknowledged",
        "§16.3",
    )
    RELAYED_TO_US = "relayed_to_us", _ALARM, "This station's first relay to us", "annex 4 §3.2.3.6"
    RELAYED_TO_OUR_AREA = "relayed_to_our_area", _ALARM, "The first relay to our area", "§12.1"
    RELAYED_AFTER_CANCEL = (
        "relayed_after_cancel",
        _ALARM,
        "A coast station relays newer news after the cancel",
        None,
    )
    RELAYED_BY_ANOTHER_SHIP = (
        "relayed_by_another_ship",
        _ALARM,
        "Another ship relays a casualty that is not named",
        None,
    )
    CALLED_FROM_ELSEWHERE = (
        "called_from_elsewhere",
        _ALARM,
        "It comes from too far from the casualty's last position",
        None,
    )
    CORRECTED = "corrected", _ALARM, "It corrects a damaged call", "EN 300 338-1 §8.2.1"
    URGENT = "urgent", _ALARM, "A call of urgency or distress category", "§12.1"

    NOTHING_NEW = "nothing_new", _INDICATION, "A known distress, with nothing new to act on", "§12.1.5"
    CANCELLED = "cancelled", _INDICATION, "The casualty has cancelled", "§12.1.5"
    ANOTHER_STANDS = "another_stands", _INDICATION, "It cancels one alert, but another distress stands", None
    ALREADY_ENDED = "already_ended", _INDICATION, "Its event has ended", "§12.1.5"
    OVERTAKEN = "overtaken", _INDICATION, "It came late, and later news is known", None
    FAR_AWAY = "far_away", _INDICATION, "The casualty is over 500 NM away", "§12.1.6"
    RELAYED_ELSEWHERE = (
        "relayed_elsewhere",
        _INDICATION,
        "It is relayed to an area that we are not in",
        "§12.1",
    )
    HEARD_LATELY = "heard_lately", _INDICATION, "Its like was heard in the last 10 minutes", "§12.1.5"
    NOT_URGENT = "not_urgent", _INDICATION, "A call for us of lesser category", "§12.1.5"

    SAME_ATTEMPT = "same_attempt", _NONE, "A further copy in the same attempt", "§12.1"
    FOR_OTHERS = "for_others", _NONE, "It is not addressed to us", "EN 300 338-1 §8.1 j"
    OUTSIDE_AREA = "outside_area", _NONE, "We are outside the area called", "§12.1"
    VTS = "vts", _NONE, "Vessel traffic service calls never sound", None
    BELOW_LEAST_CATEGORY = "below_least_category", _NONE, "Its category is set not to sound", None
    TOO_LATE = "too_late", _NONE, "It came too late to be answered", None

    def __init__(self, key: str, sound: Sound, words: str, clause: str | None) -> None:
        self.key, self.sound, self.words = key, sound, words
        self.clause = f"M.493 {clause}" if clause and not clause.startswith("EN") else clause


REASONS = {reason.key: reason for reason in Reason}


def reason_record(key: str | None) -> dict[str, str | None]:
    """Format 1 logged no reasons, and a later release may know more."""
    reason = REASONS.get(key or "")
    values = (reason.sound.value, reason.key, reason.words, reason.clause) if reason else (None,) * 4
    return dict(zip(("sound", "reason", "reason_text", "reason_clause"), values, strict=True))
