"""The database, and the threads that keep its waits off the event loop."""

import asyncio
import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, contextmanager
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import Connection, Engine, create_engine, event
from sqlalchemy.exc import DatabaseError, IntegrityError
from sqlmodel import Session

from gateway.model.errors import Failed

T = TypeVar("T")
P = ParamSpec("P")


class Unavailable(Failed):
    """The database could not do the work, and none of it was kept."""


class Database:
    """Each piece of work is a plain function of a session, run as one transaction."""

    def __init__(self, engine: Engine, writer: Executor, readers: Executor) -> None:
        self.engine = engine
        self._writing = engine.execution_options(writes=True)
        self._writer, self._readers = writer, readers

    async def write(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Returns once the work is on disk."""
        return await self._run(self._writer, self._writing, lambda s: work(s, *args, **kwargs))

    async def read(
        self, work: Callable[Concatenate[Session, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        return await self._run(self._readers, self.engine, lambda s: work(s, *args, **kwargs))

    async def _run(self, threads: Executor, engine: Engine, work: Callable[[Session], T]) -> T:
        def transact() -> T:
            with _plain_errors(), Session(engine, expire_on_commit=False) as s, s.begin():
                return work(s)

        return await asyncio.get_running_loop().run_in_executor(threads, transact)

    @contextmanager
    def sole_gateway(self) -> Iterator[None]:
        """Keeps a second gateway off this file. The lock dies with the process."""
        with closing(sqlite3.connect(f"{self.engine.url.database}.lock", timeout=0)) as lock:
            try:
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError:
                raise Failed(f"another gateway is using {self.engine.url.database}") from None
            yield


@asynccontextmanager
async def open_database(url: str) -> AsyncIterator[Database]:
    """Creates the database, or brings it up to date."""
    engine = _engine(url)
    try:
        with (
            ThreadPoolExecutor(1, thread_name_prefix="write") as writer,
            ThreadPoolExecutor(2, thread_name_prefix="read") as readers,
        ):
            database = Database(engine, writer, readers)
            await database.write(lambda session: migrate(session.connection()))
            yield database
    finally:
        engine.dispose()


def migrate(connection: Connection, to: str = "head") -> None:
    config = Config(attributes={"connection": connection})
    folder = str(Path(__file__).parent / "migrations")
    config.set_main_option("script_location", folder.replace("%", "%%"))
    try:
        command.upgrade(config, to)
    except CommandError as error:
        raise Failed(f"the database was written by a newer Tocsin ({error})") from None


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except IntegrityError:
        raise  # a bug, not an outage
    except DatabaseError as error:
        raise Unavailable(f"the database is not available: {error.orig}") from None


def _engine(url: str) -> Engine:
    # Parameters hold phone numbers, so they stay out of error messages.
    engine = create_engine(url, hide_parameters=True, connect_args={"timeout": 10})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.isolation_level = None  # so that `begin` below says when and how
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A write takes its lock first. Asking halfway fails at once if another process has it.
        writes = connection.get_execution_options().get("writes")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")

    return engine
