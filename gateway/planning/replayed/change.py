"""The occasion for a plan: something has changed, and these places must be looked at again."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto
from typing import Self

from gateway.planning.replayed.effect import Effect
from gateway.planning.replayed.in_force import InForce
from gateway.planning.replayed.statements import Cells, Record


class Cause(Enum):
    DECISION = auto()
    EXTENSION = auto()  # a decision that wakes nobody
    RELOAD = auto()
    TIME = auto()  # a warning has expired or begun, or somebody has confirmed it


@dataclass(frozen=True)
class Change:
    cause: Cause
    in_force: InForce  # with the change
    cells: Cells
    now: datetime
    record: Record | None = None
    effect: Effect = field(default_factory=Effect)

    @classmethod
    def by(
        cls, record: Record, before: InForce, now: datetime, cause: Cause = Cause.DECISION
    ) -> Self:
        after = before.including(record)
        effect = Effect.of(record, before, after, now)
        return cls(cause, after, after.cells_of(record), now, record, effect)
