"""One line of the report."""

from dataclasses import dataclass
from enum import StrEnum

INSTALLER = "run sudo systemd/install.sh in dscwatch's source folder"


class Verdict(StrEnum):
    OK = "ok"
    NOTE = "note"  # does not stop the configured watch
    FAULT = "FAULT"


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    words: str
    cure: str | None = None


def ok(words: str) -> Finding:
    return Finding(Verdict.OK, words)


def trouble(words: str, cure: str | None = None, *, matters: bool = True) -> Finding:
    return Finding(Verdict.FAULT if matters else Verdict.NOTE, words, cure)
