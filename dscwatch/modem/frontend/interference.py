"""The kinds of interference that an owner is told of."""

from dataclasses import dataclass
from enum import Enum


class InterferenceKind(Enum):
    SPARKS = "sparks or mains buzz", "an engine's ignition, an alternator, a motor or an inverter"
    LINES = "steady lines", "a charger, an LED lamp, a solar controller or a screen"
    CRASHES = "static crashes", "lightning, or a loose connection"
    STEADY = "a strong steady signal", "a stuck microphone, or another transmitter"

    def __init__(self, words: str, causes: str) -> None:
        self.words, self.causes = words, causes


@dataclass(frozen=True)
class Interference:
    kind: InterferenceKind
    lift_db: float  # of the channel's power with this kind alone, over its clean noise
