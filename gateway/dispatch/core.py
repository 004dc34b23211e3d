"""A running gateway without its web server: all that a request or a watcher can ask of it."""

import asyncio
import secrets
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Concatenate, ParamSpec, TypeVar

from sqlmodel import Session

from channels.clock import Clock
from gateway.deployment.folder import Deployment
from gateway.deployment.settings.gateway import Settings
from gateway.desk import stages
from gateway.desk.decisions import Decisions
from gateway.desk.directory.live import LiveDirectory
from gateway.dispatch.dispatcher import Dispatcher
from gateway.dispatch.first_polls import FirstPolls
from gateway.dispatch.messages import Composer
from gateway.dispatch.metrics import Metrics
from gateway.intake.reading import Reading
from gateway.model.access import Caller
from gateway.planning.setup import Setup
from gateway.store import decision_rows, duties
from gateway.store.database import Database, Unavailable
from gateway.store.tables import DecisionRow

T = TypeVar("T")
P = ParamSpec("P")


@dataclass(kw_only=True)
class Core:
    deployment: Deployment
    clock: Clock
    database: Database
    # Each reload replaces these three, and the deployment.
    directory: LiveDirectory = field(init=False)
    composer: Composer = field(init=False)
    dispatcher: Dispatcher = field(init=False)
    reload: Callable[[], Awaitable[None]] = field(init=False)
    metrics: Metrics = field(default_factory=Metrics)
    first_polls: FirstPolls = field(default_factory=FirstPolls)
    node: str = field(default_factory=lambda: secrets.token_hex(6))
    fault_of_the_clock: str | None = None  # why what the time brings cannot be planned
    _committed: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def settings(self) -> Settings:
        return self.deployment.settings

    @property
    def setup(self) -> Setup:
        """With the edits to the directory, which `deployment.setup` lacks."""
        return self.decisions.setup

    @property
    def decisions(self) -> Decisions:
        return self.composer.decisions

    async def commit(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Writes something that the lanes or a watcher should look at.

        If it leaves phones and faxes owed, it returns after their last batch.
        """

        def first(session: Session) -> tuple[T, set[str]]:
            result = work(session, *args, **kwargs)
            self.dispatcher.claim_what_cannot_wait(session)
            return result, stages.incurred(session)

        with self._waking():
            result, origins = await self.database.announce(first)
        for origin in origins:
            await self.plan_what_is_owed(origin)
        return result

    async def submit(self, reading: Reading, caller: Caller) -> tuple[DecisionRow, bool]:
        """Returns the decision as stored, and whether it is new."""
        desk = self.decisions
        row, is_new = await self.commit(lambda s: desk.submit(s, reading, caller, self.clock.now()))
        if not is_new:  # its first try may have been cut short
            owed = await self.database.read(stages.next_owed, self.clock.now(), row.id)
            if owed:
                await self.plan_what_is_owed(row.id)
        return await self.database.read(decision_rows.find, row.id), is_new

    async def act(self, work: Callable[[Session, Decisions, datetime], T]) -> T:
        """Reads the clock in its turn: a siren refuses an order dated before the last."""
        desk = self.decisions
        return await self.commit(lambda session: work(session, desk, self.clock.now()))

    async def plan_what_is_owed(self, origin: str | None = None) -> None:
        """A batch that fails stays owed and is reported. The rest go on, and then it is raised."""
        faults: list[Exception] = []
        in_hand: list[int] = []

        def next_batch(session: Session) -> bool:
            if row := stages.next_owed(session, self.clock.now(), origin):
                in_hand.append(row.number or 0)
                stages.advance(session, self.decisions, row, self.clock.now())
                self.dispatcher.claim_what_cannot_wait(session)
            return stages.next_owed(session, self.clock.now(), origin) is not None

        while True:
            in_hand.clear()
            await self.dispatcher.let_the_urgent_leave()
            try:
                with self._waking():
                    if not await self.database.announce(next_batch):
                        break
            except Exception as fault:
                if isinstance(fault, Unavailable) or not in_hand:
                    raise
                faults.append(fault)
                name = type(fault).__name__  # its message may hold somebody's number
                await self.database.write(stages.note_fault, in_hand[0], name, self.clock.now())
        if faults:
            raise faults[0]

    async def planning_fault(self) -> str | None:
        faults = await self.database.read(stages.faults)
        if fault := self.fault_of_the_clock:
            faults.append(f"expiries and scheduled changes are not being planned ({fault})")
        return next(iter(faults), None)

    @contextmanager
    def _waking(self) -> Iterator[None]:
        try:
            yield
        finally:  # even if the caller has gone, the work may have committed
            self.wake()

    def wake(self) -> None:
        if hasattr(self, "dispatcher"):
            self.dispatcher.wake()
        self._committed.set()
        self._committed = asyncio.Event()

    def next_commit(self) -> asyncio.Event:
        """Set by the next `commit` on any gateway. Take it before looking, and wait on it after."""
        return self._committed

    async def is_on_duty(self, duty: str, term: timedelta = duties.TERM) -> bool:
        """Whether this is the one gateway that does this work. Ask again within `term`."""
        return await self.database.write(duties.hold, duty, self.node, self.clock.now(), term)

    async def resign(self) -> None:
        """Lets another gateway take over at once. Failing that, the terms run out."""
        with suppress(Unavailable):
            await self.database.write(duties.resign, self.node)
