"""The database, and the threads that keep its waits off the event loop."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import (
    AbstractContextManager,
    asynccontextmanager,
    closing,
    contextmanager,
)
from functools import partial
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection
from sqlalchemy.exc import DataError, DBAPIError, IntegrityError
from sqlmodel import Session

from gateway.model.errors import Failed
from gateway.store.backends.interface import Backend
from gateway.store.backends.sqlite import Sqlite

T = TypeVar("T")
P = ParamSpec("P")


class Unavailable(Failed):
    """The database did not confirm the work, so it must be taken as not done."""


class Database:
    """Each piece of work is a plain function of a session, run as one transaction."""

    def __init__(self, backend: Backend, writer: Executor, readers: Executor) -> None:
        self.backend, self._writer, self._readers = backend, writer, readers
        self._first_steps: list[Callable[[Session], None]] = []
        self.plans_under_way = 0

    @contextmanager
    def beginning_each_with(self, step: Callable[[Session], None]) -> Iterator[None]:
        """For a cache that no transaction may find out of date."""
        self._first_steps.append(step)
        try:
            yield
        finally:
            self._first_steps.remove(step)

    async def read(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        transact = self._transaction(self.backend.reading, lambda s: work(s, *args, **kwargs))
        return await asyncio.get_running_loop().run_in_executor(self._readers, transact)

    async def write(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Returns once the work is on disk. Writes take turns, so it must be short."""
        writing = partial(self.backend.writing, announce=False)
        transact = self._transaction(writing, lambda s: work(s, *args, **kwargs))
        return await asyncio.get_running_loop().run_in_executor(self._writer, transact)

    async def announce(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """A write that wakes the other gateways."""
        writing = partial(self.backend.writing, announce=True)
        transact = self._transaction(writing, lambda s: work(s, *args, **kwargs))
        self.plans_under_way += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._writer, transact)
        finally:
            self.plans_under_way -= 1

    def _transaction(
        self,
        begin: Callable[[], AbstractContextManager[Connection]],
        work: Callable[[Session], T],
    ) -> Callable[[], T]:
        first_steps = tuple(self._first_steps)  # as of now, for work that then waits its turn

        def transact() -> T:
            try:
                with (
                    begin() as connection,
                    Session(connection, expire_on_commit=False) as session,
                ):
                    for step in first_steps:
                        step(session)
                    result = work(session)
                    session.flush()
            except (IntegrityError, DataError):
                raise  # a bug, not an outage
            except DBAPIError as error:
                cause = " ".join(str(error.orig).split())
                raise Unavailable(f"the database is not available: {cause}") from None
            for step in session.info.get(once_committed, ()):
                step()
            return result

        return transact


def once_committed(session: Session, step: Callable[[], None]) -> None:
    """Runs `step` if this write reaches the disk, and before this gateway begins its next."""
    session.info.setdefault(once_committed, []).append(step)


@asynccontextmanager
async def open_database(url: str, *, as_it_is: bool = False) -> AsyncIterator[Database]:
    """Creates the tables, or brings them up to date, unless it is wanted `as_it_is`."""
    with (
        closing(_backend(url)) as backend,
        ThreadPoolExecutor(1, thread_name_prefix="write") as writer,
        ThreadPoolExecutor(3, thread_name_prefix="read") as readers,
    ):
        database = Database(backend, writer, readers)
        if not as_it_is:
            await database.write(lambda session: migrate(session.connection()))
        yield database


def _backend(url: str) -> Backend:
    if url.startswith("sqlite:"):
        return Sqlite(url)
    from gateway.store.backends.postgresql import PostgreSql

    return PostgreSql(url)


def migrate(connection: Connection, to: str = "head") -> None:
    config = Config(attributes={"connection": connection})
    folder = str(Path(__file__).parent / "migrations")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        command.upgrade(config, to)
    except CommandError as error:
        raise Failed(f"the database was written by a newer Tocsin ({error})") from None
