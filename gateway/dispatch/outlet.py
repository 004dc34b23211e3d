"""One provider as a lane sees it: its pace, and whether it has been failing."""

import asyncio
import time
from typing import Any

from channels.outcome import Accepted, Outcome, Refused
from channels.provider import Provider

_LOOK_AHEAD_S = 0.1
_SECOND_CHOICE_FOR_S = 30.0


class Outlet:
    """It keeps real time, as the provider's own limit does."""

    def __init__(self, provider: Provider[Any]) -> None:
        self.provider = provider
        self.label = provider.settings.label
        self.rate = provider.settings.rate_per_s
        self._next_turn = 0.0
        self._failing_until = 0.0

    @property
    def is_failing(self) -> bool:
        return time.monotonic() < self._failing_until

    @property
    def busy_for_s(self) -> float:
        return max(self._next_turn - time.monotonic() - _LOOK_AHEAD_S, 0.0)

    def room(self, most: int) -> int:
        """Only what can leave at once is claimed, so a more urgent message can still go next."""
        if not self.rate:
            return most
        return 0 if self.busy_for_s else min(most, max(1, int(self.rate * _LOOK_AHEAD_S)))

    async def wait_for_turn(self, cost: int) -> None:
        if self.rate:
            now = time.monotonic()
            turn = max(self._next_turn, now)
            self._next_turn = turn + cost / self.rate
            if turn > now:
                await asyncio.sleep(turn - now)

    def note(self, outcome: Outcome) -> None:
        if isinstance(outcome, Accepted):
            self._failing_until = 0.0
        elif not isinstance(outcome, Refused):  # which says more of the message than the provider
            self._failing_until = time.monotonic() + _SECOND_CHOICE_FOR_S
