"""A warning may have been lifted while the gateway was down, so overdue sirens wait a little."""

import asyncio
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager

from channels.clock import Clock
from channels.tasks import in_background
from gateway.dispatch.lane import Lane
from gateway.model.delivery import Channel
from gateway.store import sirens
from gateway.store.database import Database

_LONGEST_WAIT_S = 30


class FirstPolls:
    def __init__(self) -> None:
        self._awaited: set[str] = set()
        self._over = asyncio.Event()  # for good: a reload holds nothing back

    def note(self, source: str) -> None:
        """It has answered, and what it lists has been taken in."""
        self._awaited.discard(source)
        if not self._awaited:
            self._over.set()

    @asynccontextmanager
    async def holding_back_sirens(
        self, sources: Collection[str], lanes: Collection[Lane], database: Database, clock: Clock
    ) -> AsyncIterator[None]:
        """Stops, and whatever is ordered meanwhile, go at once."""
        lane = next((lane for lane in lanes if lane.rules.name == Channel.SIREN), None)
        if self._over.is_set() or not (sources and lane):
            self._over.set()
            yield
            return
        self._awaited = set(sources)
        lane.held_back = await database.read(sirens.overdue, clock.now())

        async def release() -> None:
            await clock.wait(self._over, _LONGEST_WAIT_S)
            self._over.set()
            lane.held_back = ()
            lane.wake()

        async with in_background(release()):
            yield
