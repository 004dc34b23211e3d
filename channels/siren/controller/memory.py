"""What a controller must still know after a restart. No I/O."""

import secrets
from datetime import datetime, timedelta
from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field

from channels.siren.command import Command
from signals.pattern import Urgency
from signals.statutory import SIGNALS

# Bounded by count and not by age, because a wrong clock must not be able to empty the memory.
_MOST_IDS = 1000
# A fence this far ahead of a fresh command was set by a gateway whose clock has since been put
# right. Honouring it would leave the siren deaf until that day came.
_FENCE_REACH = timedelta(minutes=5)

State = Literal["sounding", "finished", "failed"]


class Record(BaseModel):
    state: State
    reason: str | None = None
    attempt: AwareDatetime  # the newest one seen


class Memory(BaseModel):
    # Part of the MQTT client id. Whoever could guess that id could knock this siren off the broker.
    client_suffix: str = Field(default_factory=lambda: secrets.token_hex(6))
    obeyed: dict[str, Record] = {}
    replaced: list[str] = []
    all_stopped_at: AwareDatetime | None = None
    last_warned_at: AwareDatetime | None = None

    def remember(self, command: Command, state: State, reason: str | None = None) -> None:
        earlier = self.obeyed.pop(command.id, None)
        attempt = max(earlier.attempt, command.issued) if earlier else command.issued
        self.obeyed[command.id] = Record(state=state, reason=reason, attempt=attempt)
        if len(self.obeyed) > _MOST_IDS:
            del self.obeyed[next(iter(self.obeyed))]

    def repeated(self, command: Command) -> Record | None:
        """What came of it before. A failure may be tried again, but only by a newer attempt."""
        record = self.obeyed.get(command.id)
        if record and record.state == "failed" and command.issued > record.attempt:
            return None
        return record

    def learn_from(self, command: Command) -> None:
        """What a command says about others holds whether or not it can itself be obeyed."""
        self.replaced = list(dict.fromkeys([*self.replaced, *command.replaces]))[-_MOST_IDS:]
        if command.stops_everything and not _fenced(command, self.all_stopped_at):
            self.all_stopped_at = command.decided
        signal = SIGNALS.get(command.signal or "")
        warns = command.action == "sound" and signal is not None and signal.is_warning
        if warns and not _fenced(command, self.last_warned_at):
            self.last_warned_at = command.decided

    def supersedes(self, command: Command) -> bool:
        signal = SIGNALS.get(command.signal or "")
        clears = signal is not None and signal.urgency is Urgency.ALL_CLEAR
        return (
            command.id in self.replaced
            or _fenced(command, self.all_stopped_at)
            or (clears and _fenced(command, self.last_warned_at))
        )


def _fenced(command: Command, fence: datetime | None) -> bool:
    return fence is not None and command.decided < fence <= command.issued + _FENCE_REACH
