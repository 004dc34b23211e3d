"""The vocabulary in which a signal is written down."""

from dataclasses import dataclass
from enum import IntEnum

PAUSE_BETWEEN_ROUNDS_S = 5.0


@dataclass(frozen=True, kw_only=True)
class Blast:
    """A sounding at the siren's own pitch: all that a motor can make."""

    seconds: float


@dataclass(frozen=True, kw_only=True)
class Tone:
    seconds: float
    hz: float


@dataclass(frozen=True, kw_only=True)
class Sweep:
    seconds: float
    from_hz: float
    to_hz: float


@dataclass(frozen=True, kw_only=True)
class Silence:
    seconds: float


Step = Blast | Tone | Sweep | Silence


class Urgency(IntEnum):
    """A signal interrupts any of lower urgency."""

    VEHICLE = 0
    ALL_CLEAR = 1
    EVACUATION = 2
    TSUNAMI = 3


@dataclass(frozen=True, kw_only=True)
class Signal:
    """One round is `cycle`, repeated and cut off at `seconds`, then the announcements."""

    name: str
    title: str  # as the regulations call it
    urgency: Urgency
    cycle: tuple[Step, ...]
    seconds: float
    announcements: int = 0

    @property
    def has_voice(self) -> bool:
        return self.announcements > 0

    @property
    def motor_can_play(self) -> bool:
        return not self.has_voice and all(isinstance(step, Blast | Silence) for step in self.cycle)

    @property
    def is_warning(self) -> bool:
        return self.urgency > Urgency.ALL_CLEAR
