"""The occasion for a plan: something has changed, and these villages must be looked at again."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import Self

from gateway.model.decision import Decision, Status
from gateway.model.places import Villages
from gateway.planning.messages.broadcast_portions import later_portions
from gateway.planning.standing.effect import Effect
from gateway.planning.standing.in_force import NOWHERE, Additions, InForce
from gateway.planning.standing.statements import Release


class Cause(StrEnum):
    DECISION = "decision"
    EXTENSION = "extension"  # a decision that wakes nobody
    RELOAD = "reload"
    TIME = "time"  # or anything else that leaves what stands as it is


@dataclass(frozen=True)
class Change:
    cause: Cause
    in_force: InForce  # with the change, and in a later stage with any that has come since
    villages: Villages
    now: datetime
    # Of a decision:
    release: Release | None = None
    decision: Decision | None = None  # with its warnings, which its release leaves out
    # Of a decision, in its first stage only:
    before: InForce | None = None
    additions: Additions | None = None
    effect: Effect = field(default_factory=Effect)

    @cached_property
    def broadcast_portions(self) -> list[Villages]:
        return later_portions(self.in_force, self.villages)

    @property
    def is_overtaken(self) -> bool:
        """Whether the decision warns, and later warnings hold every slot that it would fill."""
        entries = self.additions.entries if self.additions else {}
        return bool(entries) and not any(
            entry in slots.top(entry.slot)
            for entry, villages in entries.items()
            for slots in self.in_force.grouped(villages)
        )

    @classmethod
    def by(
        cls,
        decision: Decision,
        additions: Additions,
        before: InForce,
        after: InForce,
        cause: Cause = Cause.DECISION,
    ) -> Self:
        release, now = additions.release, additions.release.released
        if decision.status is Status.TEST:
            return cls(cause, before, NOWHERE, now, release, decision)
        villages, effect = additions.villages, Effect.of(additions, before, after)
        return cls(cause, after, villages, now, release, decision, before, additions, effect)
