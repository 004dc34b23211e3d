"""One queue's worker. Lanes share nothing but the database, so none can hold up another."""

import asyncio
import logging
import math
import time
from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session

from channels.clock import Clock
from gateway.dispatch.attempt import Attempter
from gateway.dispatch.outlet import Outlet
from gateway.store import outbox
from gateway.store.database import Database, Unavailable, once_committed
from gateway.store.outbox import Job, LaneRules, Result

log = logging.getLogger(__name__)

_POLL_S = 1.0  # only the safety net: a commit wakes the lane
_BEGUN_TOGETHER = 100
_OTHERS_HEAD_START = timedelta(seconds=0.5)


class Lane:
    """Turns run on the database's one writing thread, and attempts on the event loop."""

    def __init__(
        self,
        *,
        rules: LaneRules,
        outlets: Sequence[Outlet],
        concurrency: int,
        attempter: Attempter,
        database: Database,
        clock: Clock,
    ) -> None:
        self.rules, self.outlets = rules, outlets
        self._concurrency, self._attempter = concurrency, attempter
        self._database, self._clock = database, clock
        self._loop, self._woken = asyncio.get_running_loop(), asyncio.Event()
        self._attempts: asyncio.TaskGroup | None = None  # while it runs
        self._leased: set[Job] = set()  # from the commit that claims each until it is settled
        self._finished: list[Result] = []  # attempts add to its end, and turns take from its start
        self._renewed = clock.now()
        self._stopping = False
        self.held_back: Sequence[str] = ()  # deliveries that are due, and must wait all the same
        self.last_began = -math.inf  # an attempt, by `time.monotonic`

    @property
    def in_flight(self) -> int:
        return len(self._leased)

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Claims no more, and lets `run` return once the attempts under way are recorded."""
        self._stopping = True
        self.wake()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as self._attempts:
            try:
                await self._keep_taking_turns()
            finally:
                self._stopping, self._attempts = True, None

    def take_turn(self, session: Session) -> bool:
        """Records what has finished and claims what is next, at the end of any write.

        The attempts begin once that is on disk. Returns whether more may be due.
        """
        now, results = self._clock.now(), self._finished.copy()
        outbox.settle(session, self.rules, results, now)
        # Before claiming, so that a jump of the clock cannot make the lane take its own for dead.
        if renews := abs(now - self._renewed) >= self.rules.lease / 3:
            outbox.renew(session, self.rules, self._leased, now)
        room = self._preferred.room(self._free(settled=len(results)))
        jobs, more = (
            outbox.claim(session, self.rules, room, now, self._head_start, self.held_back)
            if room
            else ([], True)
        )

        def go_ahead() -> None:
            self._renewed = now if renews else self._renewed
            self._leased.update(jobs)
            self._leased.difference_update(result.job for result in results)
            del self._finished[: len(results)]
            if jobs:
                self._loop.call_soon_threadsafe(self._begin, jobs)

        once_committed(session, go_ahead)
        return more

    @property
    def _preferred(self) -> Outlet:
        return min(self.outlets, key=lambda outlet: outlet.is_failing)

    @property
    def _head_start(self) -> timedelta:
        """Perhaps only this gateway is cut off, so the others get the first go at each retry."""
        return _OTHERS_HEAD_START * (
            self._database.backend.is_shared and self._preferred.is_failing
        )

    def _free(self, settled: int = 0) -> int:
        is_open = self._attempts and not self._stopping
        return self._concurrency - len(self._leased) + settled if is_open else 0

    async def _keep_taking_turns(self) -> None:
        is_last = False
        while self._leased or not is_last:
            self._woken.clear()
            # A turn that begins after the stop comes after every write that claimed before it.
            is_last = self._stopping
            try:
                more, next_due = await self._database.write(self._take_turn_and_look_ahead)
            except Unavailable as error:
                log.error("%s lane: %s", self.rules.name, error)
                await asyncio.sleep(0.5)
                continue
            if self._leased or not is_last:
                await self._clock.wait(self._woken, min(self._pause_s(more, next_due), _POLL_S))

    def _take_turn_and_look_ahead(self, session: Session) -> tuple[bool, datetime | None]:
        now = self._clock.now()
        more = self.take_turn(session)
        return more, None if more else outbox.next_due(session, self.rules.name, now)

    def _pause_s(self, more: bool, next_due: datetime | None) -> float:
        if more and self._free():
            return self._preferred.busy_for_s
        longest = self._head_start.total_seconds() or _POLL_S
        return min((next_due - self._clock.now()).total_seconds(), longest) if next_due else longest

    def _begin(self, jobs: Sequence[Job]) -> None:
        """Some at a time, so that the first are on their way while the last are made ready."""
        if self._attempts:  # or else the gateway has gone, and their leases will run out
            self.last_began = time.monotonic()
            for job in jobs[:_BEGUN_TOGETHER]:
                self._attempts.create_task(self._attempt(job))
            if rest := jobs[_BEGUN_TOGETHER:]:
                self._loop.call_soon(self._begin, rest)

    async def _attempt(self, job: Job) -> None:
        result = await self._attempter.attempt(job, self.outlets, self.rules)
        self._finished.append(result)
        self.wake()
