"""A running gateway without its web server: all that a request or a chore can ask of it."""

from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from typing import Concatenate, ParamSpec, TypeVar

from sqlmodel import Session

from channels.clock import Clock
from gateway.dispatch.dispatcher import Dispatcher, open_providers
from gateway.dispatch.messages import Composer
from gateway.dispatch.printer import Printer
from gateway.intake.deployment import Deployment
from gateway.intake.settings import Settings
from gateway.planning.setup import Setup
from gateway.store import outbox
from gateway.store.database import Database, open_database
from gateway.store.decisions import Decisions

T = TypeVar("T")
P = ParamSpec("P")


@dataclass(frozen=True, kw_only=True)
class Core:
    settings: Settings
    clock: Clock
    database: Database
    decisions: Decisions
    composer: Composer
    dispatcher: Dispatcher

    @property
    def setup(self) -> Setup:
        return self.decisions.setup

    async def commit(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Writes something that may have put deliveries in the outbox."""
        try:
            return await self.database.write(work, *args, **kwargs)
        finally:  # even if the caller has gone, the work may have committed
            self.dispatcher.wake()


@asynccontextmanager
async def open_core(deployment: Deployment, clock: Clock, public_url: str) -> AsyncIterator[Core]:
    settings = deployment.settings
    async with AsyncExitStack() as stack:
        url = settings.database.url.get_secret_value()
        database = await stack.enter_async_context(open_database(url))
        stack.enter_context(database.sole_gateway())
        await database.write(outbox.end_leases, clock.now())

        decisions = Decisions(deployment.setup)
        thread = stack.enter_context(ThreadPoolExecutor(1, thread_name_prefix="fax"))
        composer = Composer(
            decisions=decisions,
            database=database,
            printer=Printer(deployment.folder, database, thread),
            public_url=public_url,
        )
        providers = await stack.enter_async_context(open_providers(settings, clock))
        yield Core(
            settings=settings,
            clock=clock,
            database=database,
            decisions=decisions,
            composer=composer,
            dispatcher=Dispatcher(settings, providers, composer, clock),
        )
