"""Why a burst was not taken for a call."""

from dataclasses import dataclass
from enum import StrEnum

from dscwatch.protocol.reception import Origin


class RejectionReason(StrEnum):
    NO_PHASING = "no_phasing"
    FORMAT_LOST = "format_lost"
    FORMAT_NOT_ALLOWED = "format_not_allowed"
    FORMAT_ONLY_ONCE = "format_only_once"
    ADDRESS_LOST = "address_lost"
    NO_END = "no_end"


_EXPLANATIONS = {
    RejectionReason.NO_PHASING: "too few phasing words were right (EN 300 338-1 §8.1 c)",
    RejectionReason.FORMAT_LOST: "the format specifier was in error in all four places (EN 300 338-1 §8.1 f)",
    RejectionReason.FORMAT_NOT_ALLOWED: "the format specifier is not one that DSC uses (EN 300 338-1 §8.1 g)",
    RejectionReason.FORMAT_ONLY_ONCE: "a distress or all-ships format came only once (EN 300 338-1 §8.1 h)",
    RejectionReason.ADDRESS_LOST: "a character of the address was in error (EN 300 338-1 §8.1 j)",
    RejectionReason.NO_END: "no end of sequence was received (EN 300 338-1 §8.1 o)",
}


@dataclass(frozen=True)
class Rejection:
    origin: Origin
    reason: RejectionReason
    within_call: bool = False  # so it is likely an echo or another part of a call that was decoded

    @property
    def explanation(self) -> str:
        return _EXPLANATIONS[self.reason]


class RejectedError(Exception):
    def __init__(self, reason: RejectionReason) -> None:
        super().__init__(_EXPLANATIONS[reason])
        self.reason = reason
